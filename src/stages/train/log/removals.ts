import type { Window } from '../../../formats/window';
import type { ExampleBatch } from '../../../learn/examples/batch';
import { range } from '../../../learn/indices';
import { sumOf } from '../../../learn/examples/sampling';
import type { RowTest } from '../../../learn/examples/segment';
import { pack, unpack } from '../../../binary/packing';
import type { Change, StoreReader } from '../../../store/store';
import { StepCensus } from './step-census';
import { addAllTo, takesBack, talliesOf, type Tallies } from '../../../learn/examples/tallies';

const STATE_KEY = Buffer.from('removals');
/** This and the `total` before the first of them is the key of some ids that were taken back. */
const LIST_PREFIX = 'removed/';
const LIST_IDS = 1 << 15;

interface State {
  /** The examples that have been taken back or have left the window. */
  total: number;
  /** So many of the first of those are gone from the segments too. */
  purged: number;
}

/** Knows which stored examples no longer count, from when they are removed until they are purged from the segments. */
export class Removals {
  state: State = { total: 0, purged: 0 };
  private readonly steps?: StepCensus;
  /** For each id that was taken back, what `total` was then. */
  private readonly ids = new Map<number, number>();
  /** The lists in the store or on their way there, by the number in their key. */
  private readonly lists = new Map<number, number[]>();
  private readonly changedLists = new Set<number>();
  private openList?: number[];
  private storedState = JSON.stringify(this.state);

  constructor(window: Window | undefined) {
    this.steps = window && new StepCensus(window);
  }

  async restore(store: StoreReader): Promise<void> {
    await this.steps?.restore(store);
    this.storedState = (await store.getMany([STATE_KEY]))[0]?.toString() ?? this.storedState;
    this.state = JSON.parse(this.storedState) as State;
    for await (const entries of store.scan(LIST_PREFIX)) {
      for (const { key, value } of entries) {
        const number = Number(key.toString().slice(LIST_PREFIX.length));
        const list = [...unpack<Float64Array>(value)];
        this.lists.set(number, list);
        for (const id of list) this.ids.set(id, number);
      }
    }
  }

  /** How many ids it holds in memory. */
  get size(): number {
    return this.ids.size;
  }

  /** Returns the rows of a batch that are to be stored, and how the examples that count have changed. */
  add(batch: ExampleBatch): { rows: Int32Array; change: Tallies } {
    const { rows, expired } = this.steps?.add(batch) ?? {
      rows: range(batch.labels.length),
      expired: new Map() as Tallies,
    };
    const change = talliesOf(batch, rows);
    addAllTo(change, expired, -1);
    this.state.total += sumOf([...expired.values()].flat()).rows;
    for (const row of rows) if (takesBack(batch, row)) this.remove(-batch.ids![row]);
    return { rows: rows.filter((row) => !takesBack(batch, row)), change };
  }

  /** A test for the examples that have been removed so far. Later removals do not change its answers. */
  test(): RowTest {
    const firstStep = this.steps?.firstStep ?? -Infinity;
    const { total } = this.state;
    return ({ steps, ids }, row) =>
      (steps !== undefined && steps[row] < firstStep) ||
      (ids !== undefined && (this.ids.get(ids[row]) ?? Infinity) < total);
  }

  /** Returns the function to call when no segment has any example that has been removed by now. */
  beginPurge(): () => void {
    const { total } = this.state;
    this.openList = undefined;
    return () => {
      this.state.purged = total;
      for (const [number, list] of this.lists) {
        if (number >= total) continue;
        for (const id of list) this.ids.delete(id);
        this.lists.delete(number);
        this.changedLists.add(number);
      }
    };
  }

  takeChanges(): Change[] {
    const changes = [...this.changedLists].map((number): Change => {
      const list = this.lists.get(number);
      return { key: Buffer.from(LIST_PREFIX + number), value: list ? pack(Float64Array.from(list)) : null };
    });
    this.changedLists.clear();
    this.openList = undefined;
    const state = JSON.stringify(this.state);
    if (state !== this.storedState) changes.push({ key: STATE_KEY, value: Buffer.from(state) });
    this.storedState = state;
    return changes.concat(this.steps?.takeChanges() ?? []);
  }

  private remove(id: number): void {
    const number = this.state.total++;
    if (!this.openList || this.openList.length >= LIST_IDS) {
      this.openList = [];
      this.lists.set(number, this.openList);
      this.changedLists.add(number);
    }
    this.openList.push(id);
    this.ids.set(id, number);
  }
}
