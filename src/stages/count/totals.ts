import { Failure } from '../../errors';
import type { Change, StoreReader } from '../../store/store';
import { Names } from '../../text/names';
import type { CategorySize, Delta } from '../messages';
import { columnOf } from '../term-rows';
import { noFloors, type Floors } from './floors';

const VERSION = 1;
const STATE_KEY = Buffer.from('m');
/** Followed by a category's number. Together the names could outgrow one record. */
const CATEGORY_PREFIX = 'c';

interface State {
  version: number;
  /** Per input partition, the offset that has been counted up to. */
  offsets: number[];
  /** Per column. */
  documents: number[];
  rejected: number;
  terms: number;
  floors: Floors;
}

/** All that a shard knows apart from its terms. */
export class Totals {
  readonly categories = new Names();
  private storedCategories = 0;

  private constructor(readonly state: State) {}

  static async open(store: StoreReader): Promise<Totals> {
    const [stored] = await store.getMany([STATE_KEY]);
    const empty: State = { version: VERSION, offsets: [], documents: [], rejected: 0, terms: 0, floors: noFloors() };
    const totals = new Totals(stored ? (JSON.parse(stored.toString()) as State) : empty);
    if (totals.state.version > VERSION) {
      throw new Failure(`the counts are stored in format ${totals.state.version}, and this release reads up to ${VERSION}. Upgrade chistream.`);
    }
    for await (const entries of store.scan(CATEGORY_PREFIX)) for (const { value } of entries) totals.categories.idOf(value.toString());
    totals.storedCategories = totals.categories.list.length;
    return totals;
  }

  /** Adds a delta's totals, and returns the number that each of its categories has here. */
  add({ source, from, to, rejected, categories, documents }: Delta): number[] {
    const { state } = this;
    while (state.offsets.length <= source) state.offsets.push(0);
    if (from !== state.offsets[source]) {
      const fault = from > state.offsets[source] ? 'missing' : 'counted twice';
      throw new Failure(
        `input partition ${source} is counted up to offset ${state.offsets[source]}, but the next delta starts at ${from}, so reviews would be ${fault}. ` +
          'A topic of this pipeline has lost records or was written by another program. Stop the services and run "chistream reset" to count again.',
      );
    }
    state.offsets[source] = to;
    state.rejected += rejected;
    return categories.map((name, theirs) => {
      const category = this.categories.idOf(name);
      for (const heldOut of [false, true]) {
        const column = columnOf(category, heldOut);
        state.documents[column] = (state.documents[column] ?? 0) + documents[columnOf(theirs, heldOut)];
      }
      return category;
    });
  }

  sizes(): CategorySize[] {
    return this.categories.list.map((name, category) => {
      const training = this.state.documents[columnOf(category, false)];
      return { name, documents: training + this.state.documents[columnOf(category, true)], training };
    });
  }

  takeChanges(): Change[] {
    const changes = this.categories.list.slice(this.storedCategories).map((name, i) => ({
      key: Buffer.from(CATEGORY_PREFIX + String(this.storedCategories + i).padStart(8, '0')),
      value: Buffer.from(name),
    }));
    this.storedCategories = this.categories.list.length;
    return [...changes, { key: STATE_KEY, value: Buffer.from(JSON.stringify(this.state)) }];
  }
}
