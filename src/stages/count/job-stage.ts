import { shardMemory, type ShardMemory } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { StoreReader } from '../../store/store';
import type { ShardTop } from '../messages';
import type { Commit, Output } from '../stage';
import { Cells } from '../term-counts';
import type { Addition } from './journal';
import { Ranking, type Wanted } from './ranking';
import { openShard, ShardStage, type ShardState } from './shard-stage';

/**
 * A shard of a job in one process. Its store only takes what memory cannot hold and is never opened again, so it keeps
 * no journal. Only its last ranking is read, so it keeps no candidates.
 */
export class JobCountStage extends ShardStage {
  private isStillTooLarge = false;

  private constructor(
    state: ShardState,
    settings: PipelineSettings,
    shard: number,
    private readonly budgetBytes: () => number,
  ) {
    super(state, settings, shard);
  }

  static async open(
    store: StoreReader,
    settings: PipelineSettings,
    shard: number,
    budgetBytes: () => number,
  ): Promise<JobCountStage> {
    return new JobCountStage(await openShard(store, settings), settings, shard, budgetBytes);
  }

  /** A job's deltas are so large that one flush bucket for each does not keep up with them. */
  override get urgent(): boolean {
    return this.isStillTooLarge || super.urgent;
  }

  async flush(): Promise<Commit> {
    await this.expire();
    const changes = this.takeChanges();
    this.isStillTooLarge = this.cache.table.bytes > this.memory.cacheBytes && this.cache.unwrittenRows > 0;
    return { outputs: [], changes };
  }

  async finalOutputs(): Promise<Output[]> {
    return [this.outputOf(await this.best())];
  }

  /** The best terms of all that has been processed, flushed or not. */
  async best(): Promise<ShardTop> {
    const ranking = this.rankCached(this.wanted);
    const cells = new Cells(this.totals.sizes().length);
    await this.cache.forEachUncached(cells, (term) => ranking.offer(cells, term, String));
    return this.shardTopOf(ranking);
  }

  /** Ranks the terms that are in memory. Without a limit on memory, those are all. */
  rankCached(wanted: Wanted): Ranking {
    const { table, termOf } = this.cache;
    const sizes = this.totals.sizes();
    const ranking = new Ranking(sizes, wanted);
    const cells = new Cells(sizes.length);
    for (let row = 0; row < table.size; row++) ranking.offer(table.read(row, cells), row, termOf);
    return ranking;
  }

  protected get memory(): ShardMemory {
    return shardMemory(this.budgetBytes());
  }

  protected addToCache(addition: Addition): Promise<void> {
    return this.cache.apply(addition);
  }
}
