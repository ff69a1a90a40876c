import { kafkaJobShardMemory, shardMemory } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { Change, StoreReader } from '../../store/store';
import type { ShardTop } from '../messages';
import type { Output } from '../stage';
import { Cells } from '../term-counts';
import { pruningAll } from './pruning';
import { Ranking, type Wanted } from './ranking';
import { openShard, ShardStage } from './shard-stage';

/** A shard of a job. Only its last ranking is read, so it keeps no candidates, and reads all terms for that one. */
export class JobCountStage extends ShardStage {
  private isStillTooLarge = false;

  /** For a job in one process. Its store only takes what memory cannot hold, and is never opened again. */
  static async open(
    store: StoreReader,
    settings: PipelineSettings,
    index: number,
    budgetBytes: () => number,
  ): Promise<JobCountStage> {
    const shard = await openShard(store, settings, index, { isJournalled: false });
    return new JobCountStage(shard, () => shardMemory(budgetBytes()));
  }

  /** For `run --brokers`. A service can go on from any of its commits. */
  static async openDurable(
    store: StoreReader,
    settings: PipelineSettings,
    index: number,
    budgetBytes: () => number,
  ): Promise<JobCountStage> {
    return new JobCountStage(await openShard(store, settings, index), () => kafkaJobShardMemory(budgetBytes()));
  }

  /** A job's deltas are so large that one flush bucket for each does not keep up with them. */
  override get urgent(): boolean {
    return this.isStillTooLarge || super.urgent;
  }

  async finalOutputs(): Promise<Output[]> {
    return [this.outputOf(await this.best())];
  }

  async best(): Promise<ShardTop> {
    const { cache } = this;
    const sizes = this.totals.sizes();
    const ranking = new Ranking(sizes, this.wanted);
    const cells = new Cells(sizes.length);
    await cache.forEachCached(cells, (row) => ranking.offer(cells, row, cache.termOf));
    await cache.forEachUncached(cells, (term) => ranking.offer(cells, term, String));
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

  protected override takeChanges(): Change[] {
    // The changed terms have not been tested as candidates, so a service must begin with a scan.
    this.totals.state.floors = pruningAll(this.totals.categories.list.length);
    const changes = super.takeChanges();
    this.isStillTooLarge = this.cache.table.bytes > this.memory().cacheBytes && this.cache.unwrittenRows > 0;
    return changes;
  }
}
