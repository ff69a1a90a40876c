import type { Fetched, PartitionReader } from './client/reader';
import type { KafkaRecord } from './client/record-batch';
import { Assembler } from './parts';

/** How long the broker holds a fetch that finds nothing. New records end it at once. */
const IDLE_FETCH_MS = 10_000;
const [LEAST_FETCH_BYTES, MOST_FETCH_BYTES] = [1 << 20, 4 << 20];

/** A task's input: whole messages, fetched one step ahead of their use. */
export class Feed {
  /** The offset after the messages handed out. */
  position: number;
  stable = 0;
  caughtUp = false;
  private readonly assembler = new Assembler();
  private fetched?: { value: Fetched } | { error: unknown };
  private wakeUp?: () => void;

  constructor(private readonly reader: PartitionReader, private readonly budgetBytes: () => number) {
    this.position = reader.position;
    this.fetch(0);
  }

  /** A position in the middle of a message is no place to go on from. */
  get canCommit(): boolean {
    return !this.assembler.waiting;
  }

  /** The next messages, possibly none but a new position. Undefined if nothing came in time. */
  async next(waitMs: number): Promise<KafkaRecord[] | undefined> {
    if (!this.fetched) {
      const timer = setTimeout(() => this.wake(), Math.min(waitMs, IDLE_FETCH_MS));
      await new Promise<void>((resolve) => (this.wakeUp = resolve));
      clearTimeout(timer);
    }
    const { fetched } = this;
    if (!fetched) return undefined;
    if ('error' in fetched) throw fetched.error;
    this.fetch(IDLE_FETCH_MS);
    ({ position: this.position, stable: this.stable } = fetched.value);
    this.caughtUp = this.position >= this.stable;
    return this.assembler.add(fetched.value.records);
  }

  wake(): void {
    this.wakeUp?.();
  }

  private fetch(waitMs: number): void {
    this.fetched = undefined;
    const bytes = Math.min(Math.max(Math.floor(this.budgetBytes() / 32), LEAST_FETCH_BYTES), MOST_FETCH_BYTES);
    void this.reader.poll(waitMs, bytes).then((value) => ({ value }), (error: unknown) => ({ error })).then((fetched) => {
      this.fetched = fetched;
      this.wake();
    });
  }
}
