import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { Views } from '../../../binary/views';
import { Failure } from '../../../errors';
import { pause } from '../../../ops/signals';
import type { Outbox } from '../client/outbox';
import { partitionOfKey } from '../client/partitioner';
import type { Deployment } from '../deployment/deployment';
import { appenderOf } from '../records/parts';
import { digestAt, OPENING_REVIEWS, withSchemaId, type Encoded } from './encoded-reviews';
import type { SourcePosition } from './positions';
import type { Resumption } from './source-identity';
import type { SourceWriter } from './source-writer';

/** A file that is mostly rejected is held back, up to this much. */
const HELD_BYTES = 16 << 20;
const LINGER_MS = 100;

export interface Ingested {
  added: number;
  skipped: number;
}

/** Sends one source on from its committed position, one transaction behind the reading. */
export class SourceIngest {
  private readonly key: string;
  private readonly earlier: SourcePosition;
  /** Where the source stands once the outbox is committed. */
  private readonly position: SourcePosition;
  private outbox: Outbox;
  private flowing?: Promise<void>;
  private taken?: () => void;
  private stopLingering = new AbortController();
  private released = false;

  constructor(
    private readonly deployment: Deployment,
    private readonly writer: SourceWriter,
    { key, position }: Resumption,
  ) {
    this.key = key;
    this.earlier = position;
    this.position = { ...position };
    this.outbox = writer.outbox();
  }

  get ingested(): Ingested {
    const skipped = this.earlier.reviews;
    return { added: (this.writer.positions.get(this.key)?.reviews ?? 0) - skipped, skipped };
  }

  /** Takes the file's next chunk. What is before the committed position is passed over. */
  async add(chunk: Encoded): Promise<void> {
    const { position, earlier } = this;
    if ((digestAt(chunk, earlier.reviews) ?? earlier.digest) !== earlier.digest) {
      throw new Failure(`${earlier.name} has changed while it was read. Run the command again.`);
    }
    this.addRejections(chunk);
    const reviewsRead = chunk.reviewsBefore + chunk.ends.length;
    // While most of a file is rejected it may yet be refused, and then read again with other flags.
    this.released = reviewsRead >= earlier.reviews && (!chunk.isMostlyRejected || this.outbox.bytes >= HELD_BYTES);
    const bytes = withSchemaId(chunk, this.deployment.codec.schemaIds.reviews);
    do {
      this.addReviews(chunk, bytes, this.released ? this.writer.pace.transactionBytes - this.outbox.bytes : Infinity);
      await this.pump();
    } while (position.reviews < reviewsRead);
  }

  /** Waits for what was released to be committed. */
  async settle(): Promise<void> {
    this.stopLingering.abort();
    await this.flowing;
  }

  private addRejections({ rejections }: Encoded): void {
    const { position } = this;
    for (const value of rejections.filter(({ line }) => line > this.earlier.lastRejectedLine)) {
      this.deployment.post(this.outbox, { topic: 'dead-letters', key: this.key, value });
      position.rejected++;
      position.lastRejectedLine = Math.max(position.lastRejectedLine, value.line);
    }
  }

  /** Adds the chunk's next reviews, until they have taken up the room. */
  private addReviews(chunk: Encoded, bytes: Buffer, room: number): void {
    const { deployment, position, outbox } = this;
    const { ends, keys, reviewsBefore } = chunk;
    const topic = deployment.name('reviews');
    const appenders = Array.from({ length: deployment.settings.partitions }, (_, partition) =>
      appenderOf(outbox, topic, partition),
    );
    const views = new Views();
    let next = position.reviews - reviewsBefore;
    let start = ends[next - 1] ?? 0;
    const limit = start + room;
    for (; next < ends.length && start < limit; next++) {
      const key = keys ? Buffer.from(keys[next].key) : null;
      const partition = key ? partitionOfKey(key, appenders.length) : position.reviews % appenders.length;
      appenders[partition](key, keys?.[next].isDeletion ? null : views.of(bytes, start, ends[next]));
      position.reviews++;
      start = ends[next];
    }
    position.digest = digestAt(chunk, position.reviews) ?? position.digest;
    if (position.reviews >= OPENING_REVIEWS) position.opening ??= digestAt(chunk, OPENING_REVIEWS);
  }

  private get isFull(): boolean {
    return this.outbox.bytes >= this.writer.pace.transactionBytes;
  }

  /** Reading pauses while a full transaction waits for the one before it. */
  private async pump(): Promise<void> {
    if (!this.released || !this.outbox.bytes) return;
    this.flowing ??= this.flow();
    if (this.isFull) this.stopLingering.abort();
    // Racing also brings a failed commit to the reader.
    await Promise.race([
      this.flowing,
      this.isFull
        ? new Promise<void>((resolve) => {
            this.taken = resolve;
          })
        : yieldToEvents(),
    ]);
  }

  private async flow(): Promise<void> {
    do {
      await pause(LINGER_MS, this.stopLingering.signal);
      if (!this.released) break;
      const { outbox } = this;
      const position = { ...this.position };
      const wasWaitedFor = this.taken !== undefined;
      this.outbox = this.writer.outbox();
      this.stopLingering = new AbortController();
      this.taken?.();
      this.taken = undefined;
      await this.writer.commit(outbox, this.key, position, wasWaitedFor);
    } while (this.outbox.bytes);
    this.flowing = undefined;
  }
}
