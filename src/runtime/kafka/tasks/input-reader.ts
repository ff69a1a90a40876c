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
  private readonly assembler = new Assembler();
  private fetched?: { value: Fetched; epoch?: number } | { error: unknown };
  private wakeUp?: () => void;
  /** The positions that it has had since the one that was last asked for. */
  private earlier: InputPosition[] = [];

  constructor(
    private readonly reader: PartitionReader,
    public position: InputPosition,
    private readonly budgetBytes: () => number,
  ) {
    invariant(reader.position === position.readFrom, 'reading begins where the oldest unfinished message does');
    this.fetch(0);
  }

  get offset(): number {
    return this.position.offset;
  }

  /** The next messages, possibly none but a new position. Undefined if nothing came in time. */
  async next(waitMs: number): Promise<KafkaRecord[] | undefined> {
    if (!this.fetched) await this.rest(waitMs);
    const { fetched } = this;
    if (!fetched) return undefined;
    if ('error' in fetched) throw fetched.error;
    this.fetch(IDLE_FETCH_MS);
    const { records, position: end, stable } = fetched.value;
    const done = this.position.offset;
    const messages = this.assembler.add(records).filter(({ offset }) => offset >= done);
    this.earlier.push(this.position);
    this.position = {
      offset: Math.max(done, end),
      readFrom: Math.min(this.assembler.firstOpenOffset, end),
      epoch: fetched.epoch,
    };
    this.stable = stable;
    this.caughtUp = end >= stable;
    return messages;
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
