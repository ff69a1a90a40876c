import { mapAhead } from '../../map-ahead';
import type { Order, Routine } from './routine';
import type { Scratch } from './scratch';

/** So many items wait for each worker, so that none runs dry while this thread is busy. */
const ITEMS_PER_WORKER = 8;
/** V8 does not count shared memory, and would never collect for its sake. So much may wait for each worker. */
const UNRECLAIMED_BYTES = 16 << 20;

/** A thread with a RoutineHost, or a host on this thread. */
export interface Worker {
  /** The memory in `transfer` is no longer needed here. */
  ask(order: Order, transfer?: ArrayBuffer[]): Promise<unknown>;
  close?(): Promise<void>;
}

/** A routine that has been started. */
export interface Run<Item, Answer> {
  ask(item: Item, transfer?: ArrayBuffer[]): Promise<Answer>;
  finish(): Promise<void>;
}

type NumberArray = Int32Array | Float32Array | Float64Array;
interface ArrayType<T> {
  new (buffer: ArrayBufferLike): T;
  BYTES_PER_ELEMENT: number;
}

/** The workers of a fit, and the files that they share. No result depends on how many they are. */
export class Workers {
  /** Per worker, the orders that it has not answered yet. */
  private readonly loads: number[];
  private runs = 0;
  private pins = 0;
  private unreclaimed = 0;
  private closed = false;

  /** `collect` makes a full collection on this thread. It is given where the workers are other threads. */
  constructor(
    private readonly workers: Worker[],
    readonly scratch: Scratch,
    private readonly collect?: () => void,
  ) {
    this.loads = workers.map(() => 0);
  }

  get size(): number {
    return this.workers.length;
  }

  /** An array of zeros that stays the same array when it is part of a routine's setup. */
  shared<T extends NumberArray>(type: ArrayType<T>, length: number): T {
    const bytes = length * type.BYTES_PER_ELEMENT;
    this.unreclaimed += bytes;
    return new type(this.collect ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes));
  }

  /** Frees the shared arrays that nothing uses any more, if enough have been made. */
  async reclaim(): Promise<void> {
    if (!this.collect || this.unreclaimed < UNRECLAIMED_BYTES * this.size) return;
    this.unreclaimed = 0;
    const collected = this.workers.map((_, worker) => this.tell(worker, { kind: 'collect' }));
    this.collect();
    await Promise.all(collected);
  }

  /** Each item goes to the idlest worker, or with `pinned` all go to one, which takes them in order. */
  start<Setup, Item, Answer>(
    routine: Routine<Setup, Item, Answer>,
    setup: Setup,
    { pinned = false } = {},
  ): Run<Item, Answer> {
    const run = this.runs++;
    const only = pinned ? this.pins++ % this.size : undefined;
    const opened = new Set<number>();
    return {
      ask: (item, transfer) => {
        const worker = only ?? this.loads.indexOf(Math.min(...this.loads));
        // A failure to open is reported with the item.
        if (!opened.has(worker)) void this.tell(worker, { kind: 'open', run, routine: routine.name, setup });
        opened.add(worker);
        return this.tell(worker, { kind: 'take', run, item }, transfer) as Promise<Answer>;
      },
      finish: async () => {
        const finish = (worker: number): Promise<unknown> => this.tell(worker, { kind: 'finish', run });
        if (routine.finishesInTurn) for (const worker of opened) await finish(worker);
        else await Promise.all([...opened].map(finish));
      },
    };
  }

  /** Runs a routine on all items, and hands over the answers in the items' order. */
  async forEach<Setup, Item, Answer>(
    routine: Routine<Setup, Item, Answer>,
    setup: Setup,
    items: AsyncIterable<Item> | Iterable<Item>,
    onAnswer: (answer: Answer, item: Item) => void,
    transferOf?: (item: Item) => ArrayBuffer[],
  ): Promise<void> {
    const run = this.start(routine, setup);
    const ask = async (item: Item): Promise<[Answer, Item]> => [await run.ask(item, transferOf?.(item)), item];
    for await (const [answer, item] of mapAhead(items, ITEMS_PER_WORKER * this.size, ask)) onAnswer(answer, item);
    await run.finish();
  }

  /** Runs a routine on one item. */
  async once<Setup, Item, Answer>(routine: Routine<Setup, Item, Answer>, setup: Setup, item: Item): Promise<Answer> {
    const run = this.start(routine, setup);
    const answer = await run.ask(item);
    await run.finish();
    return answer;
  }

  /** A fit that is under way gets no further. */
  async close(): Promise<void> {
    this.closed = true;
    await Promise.all(this.workers.map((worker) => worker.close?.()));
  }

  private tell(worker: number, order: Order, transfer?: ArrayBuffer[]): Promise<unknown> {
    this.loads[worker]++;
    const asked = this.closed
      ? Promise.reject(new Error('the fit was stopped'))
      : this.workers[worker].ask(order, transfer);
    const answer = asked.finally(() => this.loads[worker]--);
    // The caller may be waiting for something else when it fails.
    answer.catch(() => undefined);
    return answer;
  }
}
