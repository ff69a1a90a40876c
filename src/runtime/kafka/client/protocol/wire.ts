import type { Request } from 'kafkajs/src/broker';
import Decoder from 'kafkajs/src/protocol/decoder';
import Encoder from 'kafkajs/src/protocol/encoder';
import { API_KEYS } from './apis';
import type { TopicPartition } from './errors';

/*
 * For the requests that kafkajs lacks, or has only in versions that say too little. An API's later versions are
 * "flexible" (KIP-482): their lengths are varints, and each structure ends with tagged fields.
 */

export const UUID_BYTES = 16;

export class WireWriter extends Encoder {
  constructor(private readonly flexible: boolean) {
    super();
  }

  string(value: string): this {
    return this.flexible ? this.writeUVarIntString(value) : this.writeString(value);
  }

  array<T>(items: T[], write: (item: T) => void): this {
    if (this.flexible) this.writeUVarInt(items.length + 1);
    else this.writeInt32(items.length);
    for (const item of items) write(item);
    return this;
  }

  /** A list of topics and their partitions that has this one alone. `writeFields` adds to the partition's number. */
  writePartition({ topic, partition }: TopicPartition, writeFields: () => void): this {
    return this.array([topic], () => {
      this.string(topic).array([partition], () => {
        this.writeInt32(partition);
        writeFields();
      });
      this.endStructure();
    });
  }

  endStructure(): this {
    return this.flexible ? this.writeUVarInt(0) : this;
  }
}

export class WireReader extends Decoder {
  constructor(
    buffer: Buffer,
    private readonly flexible: boolean,
  ) {
    super(buffer);
  }

  /** A null string is read as empty. */
  string(): string {
    return (this.flexible ? this.readUVarIntString() : this.readString()) ?? '';
  }

  long(): number {
    return Number(this.readInt64());
  }

  array<T>(read: () => T): T[] {
    return Array.from({ length: this.arrayLength() }, read);
  }

  /** Moves to the first partition of the first topic, in an answer about one partition. False if it has none. */
  enterPartition(): boolean {
    if (this.arrayLength() === 0) return false;
    this.string();
    return this.arrayLength() > 0;
  }

  /** An array of structures, whose tagged fields are skipped. */
  structures<T>(read: () => T): T[] {
    return this.array(() => {
      const item = read();
      this.endStructure();
      return item;
    });
  }

  endStructure(): void {
    for (let tags = this.flexible ? this.readUVarInt() : 0; tags > 0; tags--) {
      this.readUVarInt();
      this.forward(this.readUVarInt());
    }
  }

  private arrayLength(): number {
    return Math.max(0, this.flexible ? this.readUVarInt() - 1 : this.readInt32());
  }
}

export interface Exchange<T> {
  api: string;
  version: number;
  flexible?: boolean;
  write(out: WireWriter): void;
  /** Reads what follows the throttle time, with which each of these answers begins. It may stop before the end. */
  read(input: WireReader): T;
}

/** The exchange in the form that a kafkajs connection sends. */
export function requestOf<T>({ api, version, flexible = false, write, read }: Exchange<T>): Request {
  return {
    request: {
      apiKey: API_KEYS[api],
      apiName: api,
      apiVersion: version,
      encode(): Encoder {
        // The first call ends the header.
        const out = new WireWriter(flexible).endStructure();
        write(out);
        return out.endStructure();
      },
    },
    response: responseOf(flexible, read),
  };
}

export function responseOf<T>(flexible: boolean, read: Exchange<T>['read']): Request['response'] {
  return {
    decode(payload: Buffer) {
      const input = new WireReader(payload, flexible);
      input.endStructure();
      return { clientSideThrottleTime: input.readInt32(), input };
    },
    parse: ({ input }: { input: WireReader }) => read(input),
  };
}

/** One of kafkajs's requests, with its error codes left in the answer: kafkajs would drop what they are about. */
export function unchecked({ request, response }: Request): Request {
  return { request, response: { ...response, parse: (answer: unknown) => answer } };
}
