import { checkVersion, DataLoss, invariant } from '../../errors';
import type { CategorySize } from '../../formats/results';
import { NO_CATEGORY } from '../../formats/scope';
import type { Change, StoreReader } from '../../store/store';
import { total } from '../../learn/indices';
import { EXTRA_LABELS } from '../../text/label-sets';
import { REPLAYS, type Delta, type ReviewCounts } from '../messages';
import { StoredNames } from '../stored-names';
import { Cells, columnOf } from '../term-counts';
import { emptyJournal, type JournalIndex } from './journal';
import { noPruning, type PruningThresholds } from './pruning';
import { offsetIn } from './reach';

/** Version 1 has no journal. In version 2 no count ever falls, and no delta is read twice. */
const VERSION = 3;
const STATE_KEY = Buffer.from('m');

interface State {
  version: number;
  /** Per input partition, the offset that has been counted up to. */
  offsets: number[];
  replays?: number;
  /** Per column. */
  documents: number[];
  rejected: number;
  terms: number;
  /** Only of the recent counts: the pairs of a term and a category that has it. */
  pairs?: number;
  /** The pruning thresholds, under the name that stores have them by. */
  floors: PruningThresholds;
  journal: JournalIndex;
}

/** All that a shard knows apart from its terms. */
export class Totals {
  private constructor(
    readonly state: State,
    readonly categories: StoredNames,
    private readonly takesUnlabelled: boolean,
  ) {}

  /** With `takesUnlabelled`, NO_CATEGORY is no category like the others. */
  static async open(store: StoreReader, takesUnlabelled = false): Promise<Totals> {
    const [stored] = await store.getMany([STATE_KEY]);
    const empty: State = {
      version: VERSION,
      offsets: [],
      documents: [],
      rejected: 0,
      terms: 0,
      floors: noPruning(),
      journal: emptyJournal(),
    };
    const state = stored ? (JSON.parse(stored.toString()) as State) : empty;
    checkVersion('the counts', state.version, VERSION);
    return new Totals({ ...empty, ...state, version: VERSION }, await StoredNames.open(store), takesUnlabelled);
  }

  /** Moves on to the end of a delta. */
  advance({ source, from, to, rejected }: Delta): void {
    const { state } = this;
    while (state.offsets.length <= source) state.offsets.push(0);
    const reached = offsetIn(state, source);
    if (from !== reached) {
      const fault = from > reached ? 'missing' : 'counted twice';
      throw new DataLoss(
        `input partition ${source} is counted up to offset ${reached}, but the next delta starts at ${from}, so reviews would be ${fault}. ` +
          'A topic of this pipeline has lost records or was written by another program.',
      );
    }
    invariant(to >= from, 'a delta does not end before it starts');
    if (source === REPLAYS) state.replays = to;
    else state.offsets[source] = to;
    state.rejected += rejected;
  }

  /** Adds these documents or takes them back, and returns the number that each of their categories has here. */
  add({ categories, documents }: ReviewCounts, removes = false): number[] {
    const { state } = this;
    const sign = removes ? -1 : 1;
    return categories.map((name, theirs) => {
      const category = this.categories.idOf(name);
      for (const heldOut of [false, true]) {
        const column = columnOf(category, heldOut);
        state.documents[column] = (state.documents[column] ?? 0) + sign * documents[columnOf(theirs, heldOut)];
      }
      return category;
    });
  }

  /** All that count, with a category or without. */
  get documents(): number {
    return total(this.state.documents) - 2 * this.extraLabels.documents;
  }

  /** By how much the sizes of the categories add up to more than the documents that have one. */
  get extraLabels(): Omit<CategorySize, 'name'> {
    return this.sizeOf(this.numberOf(EXTRA_LABELS));
  }

  /** For unpacking the terms, until there is a new category. */
  newCells(): Cells {
    return new Cells(this.categories.list.length, this.noCategory, this.numberOf(EXTRA_LABELS));
  }

  /** By the number of each category. Those that stand for no category have the size 0. */
  sizes(): CategorySize[] {
    const { noCategory } = this;
    return this.categories.list.map((name, category) => {
      const isCategory = category !== noCategory && name !== EXTRA_LABELS;
      return { name, ...this.sizeOf(isCategory ? category : -1) };
    });
  }

  takeChanges(): Change[] {
    return [...this.categories.takeChanges(), { key: STATE_KEY, value: Buffer.from(JSON.stringify(this.state)) }];
  }

  private get noCategory(): number {
    return this.takesUnlabelled ? this.numberOf(NO_CATEGORY) : -1;
  }

  private numberOf(name: string): number {
    return this.categories.has(name) ? this.categories.idOf(name) : -1;
  }

  private sizeOf(category: number): Omit<CategorySize, 'name'> {
    if (category < 0) return { documents: 0, training: 0 };
    const training = this.state.documents[columnOf(category, false)];
    return { documents: training + this.state.documents[columnOf(category, true)], training };
  }
}
