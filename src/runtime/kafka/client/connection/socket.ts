import { connect, isIP, type OnReadOpts, type Socket } from 'node:net';
import { connect as connectTls, type ConnectionOptions } from 'node:tls';

const KEEP_ALIVE_MS = 60_000;
const SIZE_BYTES = 4;
const SCRATCH_BYTES = 1 << 16;
/** What claims to be larger is hardly Kafka's answer, and gets no memory in advance. */
const MOST_ANSWER_BYTES = 1 << 28;

/** What kafkajs asks a socket factory for. */
export interface Target {
  host: string;
  port: number;
  ssl?: ConnectionOptions | null;
  onConnect(): void;
}

/**
 * Has the socket read each large answer straight into a buffer of its size. Node's pieces of 64 KiB, and kafkajs's
 * joining of them, would allocate every fetched byte twice. Small answers are passed on as they come.
 */
export class AnswerReader implements OnReadOpts {
  private readonly scratch = Buffer.allocUnsafeSlow(SCRATCH_BYTES);
  private large?: Buffer;
  private filled = 0;
  /** What is still to come of a small answer. */
  private left = 0;
  /** The first bytes of a size. */
  private held = Buffer.alloc(0);

  constructor(private readonly onData: (data: Buffer) => void) {}

  /** Where the next bytes go. */
  readonly buffer = (): Buffer => this.large?.subarray(this.filled) ?? this.scratch;

  readonly callback = (length: number): boolean => {
    const { large } = this;
    if (!large) {
      this.takeSmall(Buffer.concat([this.held, this.scratch.subarray(0, length)]));
      return true;
    }
    this.filled += length;
    if (this.filled === large.length) {
      this.large = undefined;
      this.onData(large);
    }
    return true;
  };

  private takeSmall(data: Buffer<ArrayBuffer>): void {
    let at = this.left;
    while (at + SIZE_BYTES <= data.length) {
      const size = SIZE_BYTES + data.readUInt32BE(at);
      if (at + size > data.length && size > SCRATCH_BYTES && size <= MOST_ANSWER_BYTES) {
        this.large = Buffer.allocUnsafeSlow(size);
        this.filled = data.copy(this.large, 0, at);
        break;
      }
      at += size;
    }
    this.left = Math.max(at - data.length, 0);
    this.held = data.subarray(this.large ? data.length : at);
    if (at > 0) this.onData(data.subarray(0, at));
  }
}

export function openSocket({ host, port, ssl, onConnect }: Target, onData: (data: Buffer) => void): Socket {
  const options = { host, port, onread: new AnswerReader(onData) };
  const socket = ssl
    ? connectTls({ ...options, servername: isIP(host) ? undefined : host, ...ssl }, onConnect)
    : connect(options, onConnect);
  return socket.setKeepAlive(true, KEEP_ALIVE_MS).setNoDelay(true);
}
