import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { shardMemory } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { Change, StoreReader } from '../../store/store';
import type { ShardTop } from '../messages';
import type { Commit, Output } from '../stage';
import { Cells } from '../term-counts';
import { ROWS_BETWEEN_YIELDS } from './candidates';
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

  /** A job's deltas are so large that one flush bucket for each does not keep up with them. */
  override get urgent(): boolean {
    return this.isStillTooLarge || super.urgent;
  }

  async flush(): Promise<Commit> {
    await this.expire();
    return { outputs: [], changes: this.takeChanges() };
  }

  async finalOutputs(): Promise<Output[]> {
    return [this.outputOf(await this.best())];
  }

  /** The best terms of all that has been processed, flushed or not. */
  async best(): Promise<ShardTop> {
    const sizes = this.totals.sizes();
    const ranking = new Ranking(sizes, this.wanted);
    const cells = new Cells(sizes.length);
    for (let row = 0; row < this.cache.table.size; row += ROWS_BETWEEN_YIELDS) {
      this.offerRows(ranking, cells, row, ROWS_BETWEEN_YIELDS);
      await yieldToEvents();
    }
    await this.cache.forEachUncached(cells, (term) => ranking.offer(cells, term, String));
    return this.shardTopOf(ranking);
  }

  /** Ranks the terms that are in memory. Without a limit on memory, those are all. */
  rankCached(wanted: Wanted): Ranking {
    const sizes = this.totals.sizes();
    const ranking = new Ranking(sizes, wanted);
    this.offerRows(ranking, new Cells(sizes.length), 0, Infinity);
    return ranking;
  }

  protected override takeChanges(): Change[] {
    const changes = super.takeChanges();
    this.isStillTooLarge = this.cache.table.bytes > this.memory().cacheBytes && this.cache.unwrittenRows > 0;
    return changes;
  }

  private offerRows(ranking: Ranking, cells: Cells, first: number, most: number): void {
    const { table, termOf } = this.cache;
    const end = Math.min(first + most, table.size);
    for (let row = first; row < end; row++) ranking.offer(table.read(row, cells), row, termOf);
  }
}
