import { shardMemory } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { StoreReader } from '../../store/store';
import type { Delta, ShardTop } from '../messages';
import { Cells } from '../term-counts';
import { admitChanged, rank, type RankRequest } from './candidates';
import { Ranking, type RankingCutoffs } from './ranking';
import { openShard, ShardStage, type Shard } from './shard-stage';
import { WRITTEN_ROW_BYTES } from './term-cache';

/** Candidates for each term that a ranking returns: how many are wanted, and how many are allowed on any budget. */
const WANTED_FACTOR = 6;
const CAPACITY_FACTOR = 24;
const LEAST_RETURNED = 42;
/**
 * Scores that fell below the thresholds tend to fall further. So after a scan, nothing is pruned for this many rankings
 * unless memory runs out.
 */
const WARY_RANKINGS = 64;
/**
 * More unflushed terms than this would delay the next input, so they are flushed once the input has rested for REST_MS.
 */
const LEFTOVER_ROWS = 16_384;
const REST_MS = 2000;

export interface CountOptions {
  /** `shardMemory` divides it. */
  budgetBytes(): number;
  /** Told when a ranking had to read every term. */
  onScan?(): void;
}

/** A shard that keeps candidates, so that it can rank at every commit. It can be opened again from any of them. */
export class CountStage extends ShardStage {
  private cutoffs?: RankingCutoffs[];
  private waryRankings = 0;
  private inputAt = Date.now();

  private constructor(
    shard: Shard,
    private readonly options: CountOptions,
  ) {
    super(shard, () => shardMemory(options.budgetBytes()));
  }

  static async open(
    store: StoreReader,
    settings: PipelineSettings,
    index: number,
    options: CountOptions,
  ): Promise<CountStage> {
    return new CountStage(await openShard(store, settings, index), options);
  }

  get idleWork(): 'none' | 'later' | 'now' {
    if (this.cache.unwrittenRows <= LEFTOVER_ROWS) return 'none';
    return Date.now() - this.inputAt >= REST_MS ? 'now' : 'later';
  }

  override async process(deltas: Delta[]): Promise<void> {
    await super.process(deltas);
    if (deltas.length) this.inputAt = Date.now();
  }

  async best(): Promise<ShardTop> {
    const { ranking, thresholds, scanned } = await rank(this.rankRequest());
    this.cutoffs = ranking.cutoffs();
    this.waryRankings = scanned ? WARY_RANKINGS : this.waryRankings - 1;
    if (scanned) this.options.onScan?.();
    this.totals.state.floors = thresholds;
    return this.shardTopOf(ranking);
  }

  /** Only a ranking can prune the candidates, so it is made after all once they are too many. */
  protected override async skipRanking(): Promise<void> {
    const request = this.rankRequest();
    admitChanged(request);
    if (this.cache.candidates.length > request.wanted) await this.best();
  }

  private rankRequest(): RankRequest {
    const { cache, totals, wanted } = this;
    const sizes = totals.sizes();
    const returned = Math.max(LEAST_RETURNED, wanted.top * sizes.length + wanted.features);
    const capacity = Math.max(CAPACITY_FACTOR * returned, this.memory().cacheBytes / WRITTEN_ROW_BYTES);
    return {
      cache,
      thresholds: totals.state.floors,
      minCount: wanted.minCount,
      cells: new Cells(sizes.length),
      newRanking: (earlier) => new Ranking(sizes, wanted, earlier),
      earlier: this.cutoffs,
      wanted: this.waryRankings > 0 ? capacity : WANTED_FACTOR * returned,
      capacity,
    };
  }
}
