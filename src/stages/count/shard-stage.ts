import type { ShardMemory } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { Change, StoreReader } from '../../store/store';
import type { Delta, ReviewCounts, ShardTop } from '../messages';
import type { Commit, Output, Stage } from '../stage';
import { featureShare } from './feature-share';
import type { Ranking, Wanted } from './ranking';
import { StepLog } from './step-log';
import { ENTRY_COPIES, TermCache } from './term-cache';
import { Totals } from './totals';

/** One shard, with what it keeps in its store. Only a window has steps. */
export interface Shard {
  settings: PipelineSettings;
  index: number;
  totals: Totals;
  cache: TermCache;
  steps?: StepLog;
}

export async function openShard(
  store: StoreReader,
  settings: PipelineSettings,
  index: number,
  cacheOptions?: { isJournalled: boolean },
): Promise<Shard> {
  const totals = await Totals.open(store);
  const cache = await TermCache.open(store, totals.state, cacheOptions);
  const window = settings.scope?.window;
  return { settings, index, totals, cache, steps: window && (await StepLog.open(store, window)) };
}

/**
 * Owns the terms of one shard, and adds deltas to their counts. A subclass decides how they are ranked: `CountStage` is
 * made for many rankings, and `JobCountStage` for one.
 */
export abstract class ShardStage implements Stage<Delta> {
  readonly totals: Totals;
  readonly cache: TermCache;
  private readonly steps?: StepLog;

  protected constructor(
    private readonly shard: Shard,
    protected readonly memory: () => ShardMemory,
  ) {
    this.totals = shard.totals;
    this.cache = shard.cache;
    this.steps = shard.steps;
  }

  /** The best terms of all that has been processed, flushed or not. */
  abstract best(): Promise<ShardTop>;

  get full(): boolean {
    const { dirty, table } = this.cache;
    const memory = this.memory();
    const commitBytes = this.cache.commitBytes + ENTRY_COPIES * (this.steps?.unwrittenBytes ?? 0);
    return dirty.length > 0 && (commitBytes > memory.commitBytes || table.bytes > memory.cacheBytes);
  }

  get urgent(): boolean {
    return this.isUndoingStep;
  }

  async process(deltas: Delta[]): Promise<void> {
    for (const delta of deltas) {
      const { parts = [] } = delta;
      this.totals.advance(delta);
      await this.count(delta);
      for (const part of this.steps ? await this.steps.admit(parts) : parts) await this.count(part, part.removes);
    }
    await this.expire();
  }

  async flush(): Promise<Commit> {
    await this.expire();
    await this.skipRanking();
    return { outputs: [], changes: this.takeChanges() };
  }

  /** A flush whose output is the shard's ranking. There is none while a step is being undone. */
  async publish(): Promise<Commit> {
    await this.expire();
    if (this.isUndoingStep) return this.flush();
    return { outputs: [this.outputOf(await this.best())], changes: this.takeChanges() };
  }

  /** Does what a commit needs in place of a ranking. */
  protected async skipRanking(): Promise<void> {}

  protected get wanted(): Wanted {
    const { settings } = this.shard;
    const { top, direction, minCount } = settings;
    return { top, features: featureShare(settings), direction, minCount };
  }

  /** A step that has left the window may take several commits to undo. Until then the counts are of no window. */
  private get isUndoingStep(): boolean {
    return this.steps?.hasExpired ?? false;
  }

  /** Undoes what has left the window, for as long as the memory allows. */
  private async expire(): Promise<void> {
    while (this.steps?.hasExpired && !this.full) {
      const part = await this.steps.takeExpired();
      await this.count(part, part.removes);
    }
  }

  /** The changes of a commit. Once they are taken, terms are evicted if there are too many. */
  protected takeChanges(): Change[] {
    const { cache, totals, steps } = this;
    totals.state.terms = cache.terms;
    const changes = cache.takeChanges().concat(totals.takeChanges(), steps?.takeChanges() ?? []);
    if (cache.table.bytes > this.memory().cacheBytes) cache.evict();
    return changes;
  }

  protected shardTopOf(ranking: Ranking): ShardTop {
    const { offsets, replays, rejected } = this.totals.state;
    const { shard, cache, steps } = this;
    const reach = { offsets: [...offsets], replays, newestStep: steps?.newest };
    return { shard: shard.index, ...reach, rejected, terms: cache.terms, ...ranking.result() };
  }

  protected outputOf(value: ShardTop): Output {
    return { topic: 'shard-tops', key: String(this.shard.index), value };
  }

  private count(counts: ReviewCounts, removes = false): Promise<void> {
    return this.cache.add({ termCounts: counts.rows, renumber: this.totals.add(counts, removes), removes });
  }
}
