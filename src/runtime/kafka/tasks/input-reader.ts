import { fetchBytes } from '../../../config/memory-plan';
import { invariant } from '../../../errors';
import type { KafkaRecord } from '../client/protocol/record-batch';
import type { Fetched, PartitionReader } from '../client/reader';
import { Assembler } from '../records/parts';

/** How long the broker holds a fetch that finds nothing. New records end it at once. */
const IDLE_FETCH_MS = 10_000;

/**
 * How far a task has got. Producers interleave the parts of their messages, so there may never be an offset between all
 * messages.
 */
export interface InputPosition {
  /** The messages that end before this offset are done. */
  offset: number;
  /** Where reading must begin to get all others whole. */
  readFrom: number;
  /** The leader epoch of the batch that ends at `offset`, by which a log that was cut short is recognised. */
  epoch?: number;
}

/** A task's input: whole messages, fetched one step ahead of their use. */
export class InputReader {
  stable = 0;
  caughtUp = false;
  private fetchedUpTo = 0;
  private readonly assembler = new Assembler();
  private fetched?: { value: Fetched; epoch?: number } | { error: unknown };
  /** The messages of the last fetch that have not been given out, and the position after them. */
  private left?: { messages: KafkaRecord[]; end: InputPosition };
  private wakeUp?: () => void;
  /** The positions that it has had since the one that was last asked for. */
  private earlier: InputPosition[] = [];

  constructor(
    private readonly reader: PartitionReader,
    public position: InputPosition,
    private readonly budgetBytes: () => number,
    private readonly mostMessages = Infinity,
  ) {
    invariant(reader.position === position.readFrom, 'reading begins where the oldest unfinished message does');
    this.fetch(0);
  }

  get offset(): number {
    return this.position.offset;
  }

  /** The next messages, possibly none but a new position. Undefined if nothing came in time. */
  async next(waitMs: number): Promise<KafkaRecord[] | undefined> {
    if (!this.left && !this.fetched) await this.rest(waitMs);
    this.left ??= this.takeFetched();
    if (!this.left) return undefined;
    const { messages, end } = this.left;
    const given = messages.splice(0, this.mostMessages);
    this.earlier.push(this.position);
    if (messages.length === 0) this.left = undefined;
    this.position = this.left ? { offset: given.at(-1)!.offset + 1, readFrom: this.position.readFrom } : end;
    this.caughtUp = !this.left && this.fetchedUpTo >= this.stable;
    return given;
  }

  private takeFetched(): InputReader['left'] {
    const { fetched } = this;
    if (!fetched) return undefined;
    if ('error' in fetched) throw fetched.error;
    this.fetch(IDLE_FETCH_MS);
    const { records, position: end, stable } = fetched.value;
    const done = this.position.offset;
    const messages = this.assembler.add(records).filter(({ offset }) => offset >= done);
    this.stable = stable;
    this.fetchedUpTo = end;
    const readFrom = Math.min(this.assembler.firstOpenOffset, end);
    return { messages, end: { offset: Math.max(done, end), readFrom, epoch: fetched.epoch } };
  }

  /** The position that it had at this offset. Those before it cannot be asked for afterwards. */
  positionAt(offset: number): InputPosition {
    this.earlier = this.earlier.filter((position) => position.offset >= offset && position.offset < this.offset);
    return this.earlier.findLast((position) => position.offset === offset) ?? this.position;
  }

  /** Waits for this long, or until it is woken. */
  async rest(waitMs: number): Promise<void> {
    const timer = setTimeout(() => this.wake(), Math.min(waitMs, IDLE_FETCH_MS));
    await new Promise<void>((resolve) => {
      this.wakeUp = resolve;
    });
    clearTimeout(timer);
  }

  wake(): void {
    this.wakeUp?.();
  }

  private fetch(waitMs: number): void {
    this.fetched = undefined;
    const bytes = fetchBytes(this.budgetBytes());
    const { reader } = this;
    void reader
      .poll(waitMs, bytes)
      .then(
        (value) => ({ value, epoch: reader.mark?.epoch }),
        (error: unknown) => ({ error }),
      )
      .then((fetched) => {
        this.fetched = fetched;
        this.wake();
      });
  }
}
