import type { Window } from '../../formats/window';
import { changesUnder, readerUnder } from '../../store/prefixed';
import type { Change, StoreReader } from '../../store/store';
import type { DeltaPart, ReviewCounts } from '../messages';
import { StepLog } from './step-log';
import { ENTRY_COPIES, TermCache } from './term-cache';
import { Totals } from './totals';

export interface CountsOptions {
  /** Only the reviews of this span count. */
  span?: Window;
  /** What its keys begin with, where the store has other counts too. */
  keyPrefix?: string;
  takesUnlabelled: boolean;
  isJournalled: boolean;
}

/** A shard's counts of one set of reviews: of all that count, or of the recent ones. */
export class StoredCounts {
  private constructor(
    readonly totals: Totals,
    readonly cache: TermCache,
    private readonly steps: StepLog | undefined,
    private readonly keyPrefix: string | undefined,
  ) {}

  static async open(whole: StoreReader, options: CountsOptions): Promise<StoredCounts> {
    const { span, keyPrefix, takesUnlabelled } = options;
    const store = keyPrefix ? readerUnder(keyPrefix, whole) : whole;
    const totals = await Totals.open(store, takesUnlabelled);
    const cache = await TermCache.open(store, totals.state, options);
    return new StoredCounts(totals, cache, span && (await StepLog.open(store, span)), keyPrefix);
  }

  /** With a span, the newest step that has had a review. */
  get newestStep(): number | undefined {
    return this.steps?.newest;
  }

  /** Whether steps that have left the span are still counted. */
  get hasExpired(): boolean {
    return this.steps?.hasExpired ?? false;
  }

  /** The memory that the next commit would take. */
  get commitBytes(): number {
    return this.cache.commitBytes + ENTRY_COPIES * (this.steps?.unwrittenBytes ?? 0);
  }

  add(counts: ReviewCounts, removes = false): Promise<void> {
    return this.cache.add({ termCounts: counts.rows, renumber: this.totals.add(counts, removes), removes });
  }

  /** Moves the span to their newest step, and counts those that are within it. */
  async addParts(parts: DeltaPart[]): Promise<void> {
    for (const part of this.steps ? await this.steps.admit(parts) : parts) await this.add(part, part.removes);
  }

  /** Undoes one entry of a step that has left. It needs `hasExpired`. */
  async undoExpired(): Promise<void> {
    const part = await this.steps!.takeExpired();
    await this.add(part, part.removes);
  }

  takeChanges(): Change[] {
    const { cache, totals, steps, keyPrefix } = this;
    totals.state.terms = cache.terms;
    const changes = cache.takeChanges().concat(totals.takeChanges(), steps?.takeChanges() ?? []);
    return keyPrefix ? changesUnder(keyPrefix, changes) : changes;
  }
}
