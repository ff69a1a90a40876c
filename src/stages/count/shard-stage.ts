import type { ShardMemory } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { Change, StoreReader } from '../../store/store';
import type { Delta, ReviewCounts, ShardTop } from '../messages';
import type { Commit, Output, Stage } from '../stage';
import { featureShare } from './feature-share';
import type { Addition } from './journal';
import type { Ranking, Wanted } from './ranking';
import { StepLog } from './step-log';
import { ENTRY_COPIES, TermCache } from './term-cache';
import { Totals } from './totals';

/** What a shard keeps in its store. Only a window has steps. */
export interface ShardState {
  totals: Totals;
  cache: TermCache;
  steps?: StepLog;
}

export async function openShard(store: StoreReader, { scope }: PipelineSettings): Promise<ShardState> {
  const totals = await Totals.open(store);
  const cache = await TermCache.open(store, totals.state);
  return { totals, cache, steps: scope?.window && (await StepLog.open(store, scope.window)) };
}

/**
 * Owns the terms of one shard, and adds deltas to their counts. A subclass decides when they are ranked: `CountStage`
 * at every commit, and `JobCountStage` once, at the end.
 */
export abstract class ShardStage implements Stage<Delta> {
  readonly totals: Totals;
  readonly cache: TermCache;
  private readonly steps?: StepLog;

  protected constructor(
    { totals, cache, steps }: ShardState,
    private readonly settings: PipelineSettings,
    private readonly shard: number,
  ) {
    this.totals = totals;
    this.cache = cache;
    this.steps = steps;
  }

  abstract flush(): Promise<Commit>;

  protected abstract get memory(): ShardMemory;

  protected abstract addToCache(addition: Addition): Promise<void>;

  get full(): boolean {
    const { dirty, table } = this.cache;
    const memory = this.memory;
    const commitBytes = this.cache.commitBytes + ENTRY_COPIES * (this.steps?.unwrittenBytes ?? 0);
    return dirty.length > 0 && (commitBytes > memory.commitBytes || table.bytes > memory.cacheBytes);
  }

  /** A step that has left the window may take several commits to undo. */
  get urgent(): boolean {
    return this.steps?.hasExpired ?? false;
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

  protected get wanted(): Wanted {
    const { top, direction, minCount } = this.settings;
    return { top, features: featureShare(this.settings), direction, minCount };
  }

  /** Undoes what has left the window, for as long as the memory allows. */
  protected async expire(): Promise<void> {
    while (this.steps?.hasExpired && !this.full) {
      const part = await this.steps.takeExpired();
      await this.count(part, part.removes);
    }
  }

  /** The changes of a commit. Once they are taken, terms are evicted if there are too many. */
  protected takeChanges(): Change[] {
    const { cache, totals, steps } = this;
    const changes = cache.takeChanges().concat(totals.takeChanges(), steps?.takeChanges() ?? []);
    if (cache.table.bytes > this.memory.cacheBytes) cache.evict();
    return changes;
  }

  protected shardTopOf(ranking: Ranking): ShardTop {
    const { offsets, replays, rejected } = this.totals.state;
    const { shard, cache, steps } = this;
    const reach = { offsets: [...offsets], replays, newestStep: steps?.newest };
    return { shard, ...reach, rejected, terms: cache.terms, ...ranking.result() };
  }

  protected outputOf(value: ShardTop): Output {
    return { topic: 'shard-tops', key: String(this.shard), value };
  }

  private count(counts: ReviewCounts, removes = false): Promise<void> {
    return this.addToCache({ termCounts: counts.rows, renumber: this.totals.add(counts, removes), removes });
  }
}
