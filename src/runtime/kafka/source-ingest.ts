import { setImmediate as yieldToEvents, setTimeout as sleep } from 'node:timers/promises';
import { crc32 } from '@node-rs/crc32';
import type { Rejection } from '../../formats/review';
import { Outbox } from './client/producer';
import { appendMessage } from './parts';
import type { Pipeline } from './pipeline';
import { startOf, type Position, type SourceWriter } from './positions';

/** Reading pauses when this much waits for the transaction before it. */
const TRANSACTION_BYTES = 16 << 20;
const LINGER_MS = 100;

export interface Ingested { added: number; skipped: number }

/** A chunk's reviews in the wire format, one after another, and where each ends. */
export interface Encoded { bytes: Buffer; ends: number[]; rejections: Rejection[] }

/** The file starts like one that was ingested, and is not that file or a longer version of it. */
export class Differs extends Error {
  constructor(readonly earlier: string) {
    super();
  }
}

/** Sends one source on from its committed position, one transaction behind the reading. */
export class SourceIngest {
  private readonly earlier: Position;
  private position: Position;
  private outbox = new Outbox();
  private flowing?: Promise<void>;
  private taken?: () => void;
  private hurry = new AbortController();
  private released = false;

  constructor(private readonly pipeline: Pipeline, private readonly writer: SourceWriter, private readonly key: string, name: string) {
    this.earlier = writer.position ?? startOf(name);
    this.position = { ...this.earlier, name, reviews: 0, digest: 0 };
  }

  get ingested(): Ingested {
    return { added: (this.writer.position?.reviews ?? 0) - this.earlier.reviews, skipped: this.earlier.reviews };
  }

  async add({ bytes, ends, rejections }: Encoded): Promise<void> {
    const { pipeline, position, earlier } = this;
    const partitions = Array.from({ length: pipeline.settings.partitions }, (_, partition) => this.outbox.to(pipeline.name('reviews'), partition));
    const lastEarlier = ends[earlier.reviews - position.reviews - 1];
    if (lastEarlier !== undefined && crc32(bytes.subarray(0, lastEarlier), position.digest) !== earlier.digest) throw new Differs(earlier.name);
    position.digest = crc32(bytes, position.digest);
    let start = 0;
    for (const end of ends) {
      if (position.reviews >= earlier.reviews) appendMessage(partitions[position.reviews % partitions.length], undefined, bytes.subarray(start, end));
      position.reviews++;
      start = end;
    }
    for (const value of rejections.filter(({ line }) => line > earlier.lastRejectedLine)) {
      pipeline.post(this.outbox, { topic: 'dead-letters', key: this.key, value });
      position.rejected++;
      position.lastRejectedLine = Math.max(position.lastRejectedLine, value.line);
    }
    // While most of a file is rejected it may yet be refused, and then read again with other flags.
    this.released = position.reviews >= earlier.reviews && (position.rejected <= position.reviews || this.outbox.bytes >= TRANSACTION_BYTES);
    await this.pump();
  }

  /** Commits what is left. */
  async finish(): Promise<void> {
    if (this.position.reviews < this.earlier.reviews) throw new Differs(this.earlier.name);
    await this.settle();
  }

  /** Waits for what was released to be committed. */
  async settle(): Promise<void> {
    this.hurry.abort();
    await this.flowing;
  }

  private async pump(): Promise<void> {
    if (!this.released || !this.outbox.bytes) return;
    this.flowing ??= this.flow();
    if (this.outbox.bytes >= TRANSACTION_BYTES) this.hurry.abort();
    // Racing also brings a failed commit to the reader.
    await Promise.race([this.flowing, this.outbox.bytes >= TRANSACTION_BYTES ? new Promise<void>((resolve) => (this.taken = resolve)) : yieldToEvents()]);
  }

  private async flow(): Promise<void> {
    do {
      await sleep(LINGER_MS, undefined, { signal: this.hurry.signal }).catch(() => undefined);
      if (!this.released) break;
      const { outbox } = this;
      [this.outbox, this.hurry] = [new Outbox(), new AbortController()];
      this.taken?.();
      await this.writer.commit(outbox, { ...this.position });
    } while (this.outbox.bytes);
    this.flowing = undefined;
  }
}
