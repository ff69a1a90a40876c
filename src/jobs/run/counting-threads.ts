import path from 'node:path';
import { recycleBlock } from '../../formats/input/bytes/blocks';
import { transferablesOf, type Chunk } from '../../formats/input/chunk';
import type { Driver } from '../../runtime/embedded/driver';
import { transferablesOfSummary, type ChunkSummary } from '../../runtime/input-monitor';
import { Thread } from '../../runtime/thread';
import { ThreadPool } from '../../runtime/thread-pool';
import { sizeOfDelta } from '../../stages/messages';
import type { Output } from '../../stages/stage';
import type { CountingAnswer, CountingRequest, CountingSetup } from './counting-worker';

/** Enough that no thread runs dry while this one is busy. */
const CHUNKS_PER_THREAD = 8;

/** Generous sizes of any answer, and of a rejected record beside its text. */
const ANSWER_BYTES = 128 << 10;
const REJECTION_BYTES = 512;

function bytesOf({ outputs, summary }: CountingAnswer): number {
  let bytes = transferablesOfSummary(summary).reduce((sum, { byteLength }) => sum + byteLength, ANSWER_BYTES);
  for (const { topic, value } of outputs) {
    if (topic === 'vectors') bytes += value.tokens.byteLength + value.terms.length;
    if (topic === 'dead-letters') bytes += REJECTION_BYTES + 2 * value.raw.length;
    if (topic === 'term-deltas') bytes += sizeOfDelta(value);
  }
  return bytes;
}

type CountingThread = Thread<CountingRequest, CountingAnswer>;

/**
 * Runs tokenize and count on worker threads, and passes the deltas from the one to the other. All other outputs go to
 * a driver on this thread, in the order of the chunks.
 */
export class CountingThreads {
  private readonly pool: ThreadPool<CountingRequest, CountingAnswer>;
  /** The shards are dealt among the threads that have been started when the first delta comes. */
  private hosts?: CountingThread[];
  private readonly unanswered = new Set<Promise<unknown>>();
  /** The deliveries that are not done, oldest first. One that has failed stays, and fails all that come after it. */
  private readonly deliveries: Promise<void>[] = [];
  private hasFailed = false;
  private heldBytes = 0;

  constructor(
    private readonly size: number,
    setup: Omit<CountingSetup, 'partition'>,
    private readonly driver: Driver,
    private readonly mostHeldBytes: number,
  ) {
    const script = path.join(__dirname, 'counting-worker.js');
    this.pool = new ThreadPool(size, CHUNKS_PER_THREAD, (partition) => new Thread(script, { ...setup, partition }));
  }

  /** Returns as soon as there is room for another chunk. */
  async add(chunk: Chunk, onSummary: (summary: ChunkSummary) => void): Promise<void> {
    const { unanswered, deliveries } = this;
    const answer = this.pool.idlest().ask(chunk, transferablesOf(chunk));
    const arrival: Promise<unknown> = answer
      .then((arrived) => {
        arrived.spent!.forEach(recycleBlock);
        this.heldBytes += bytesOf(arrived);
      })
      .catch(() => undefined)
      .finally(() => unanswered.delete(arrival));
    unanswered.add(arrival);
    this.inTurn(async () => {
      const arrived = await answer;
      // Whoever gets the summary may hand its memory on.
      const bytes = bytesOf(arrived);
      onSummary(arrived.summary!);
      await this.deliver(arrived.outputs);
      this.heldBytes -= bytes;
    });
    if (unanswered.size > CHUNKS_PER_THREAD * this.size) await Promise.race(unanswered);
    while (this.heldBytes > this.mostHeldBytes || this.hasFailed) await deliveries[0];
  }

  /** Ends the input. The driver then gets the last ranking of each shard. */
  async finish(): Promise<void> {
    for (const request of ['finish tokenize', 'finish count'] as const) {
      for (const answer of this.pool.threads.map((thread) => thread.ask(request))) {
        this.inTurn(async () => this.deliver((await answer).outputs));
      }
      await this.settle();
    }
  }

  /** Waits for all that has been added to be delivered. */
  async settle(): Promise<void> {
    await this.deliveries.at(-1);
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  private inTurn(deliver: () => Promise<void>): void {
    const delivery = (this.deliveries.at(-1) ?? Promise.resolve()).then(deliver);
    delivery.then(
      () => void this.deliveries.shift(),
      () => {
        this.hasFailed = true;
      },
    );
    this.deliveries.push(delivery);
  }

  private async deliver(outputs: Output[]): Promise<void> {
    const counting: Promise<CountingAnswer>[] = [];
    for (const output of outputs) {
      if (output.topic !== 'term-deltas') await this.driver.deliver([output]);
      else counting.push(this.hostOf(output.partition!).ask({ shard: output.partition!, delta: output.value }));
    }
    for (const answer of counting) await this.driver.deliver((await answer).outputs);
  }

  private hostOf(shard: number): CountingThread {
    this.hosts ??= [...this.pool.threads];
    return this.hosts[shard % this.hosts.length];
  }
}
