import type { ShardMemory } from '../../config/memory-plan';
import { AVOIDED_TERMS } from './avoided';
import { admitChanged, rank, type RankRequest } from './candidates';
import { pruningAll } from './pruning';
import { Ranking, type RankingCutoffs, type Wanted } from './ranking';
import { type TermCache, WRITTEN_ROW_BYTES } from './term-cache';
import type { Totals } from './totals';

/** Candidates for each term that a ranking returns: how many are wanted, and how many are allowed on any budget. */
const WANTED_FACTOR = 3;
const CAPACITY_FACTOR = 24;
const LEAST_RETURNED = 42;
/**
 * Scores that fell below the thresholds tend to fall further. So after a scan, nothing is pruned for this many rankings
 * unless memory runs out.
 */
const WARY_RANKINGS = 64;

/** What a ranker works on. */
export interface ShardCounts {
  totals: Totals;
  cache: TermCache;
  wanted: Wanted;
  memory(): ShardMemory;
}

/** Finds the best terms of a shard. */
export interface Ranker {
  /** Of all that has been processed, flushed or not. */
  rank(): Promise<Ranking>;
  /** Does what a commit needs in place of a ranking. */
  skip(): Promise<void>;
}

/** Reads every term. That is the cheapest way to rank once. */
export class ScanningRanker implements Ranker {
  constructor(private readonly shard: ShardCounts) {}

  async rank(): Promise<Ranking> {
    const { totals, cache, wanted } = this.shard;
    await this.skip();
    const sizes = totals.sizes();
    const ranking = new Ranking(sizes, wanted, [], totals.extraLabels);
    const cells = totals.newCells();
    await cache.forEachCached(cells, (row) => ranking.offer(cells, row, cache.termOf));
    await cache.forEachUncached(cells, (term) => ranking.offer(cells, term, String));
    return ranking;
  }

  /** It tests no term as a candidate, so a service that goes on from here must begin with a scan. */
  async skip(): Promise<void> {
    const { state, categories } = this.shard.totals;
    state.floors = pruningAll(categories.list.length);
  }
}

/** Keeps candidates, so that it can rank at every commit. */
export class CandidateRanker implements Ranker {
  private cutoffs?: RankingCutoffs[];
  private waryRankings = 0;

  constructor(
    private readonly shard: ShardCounts,
    private readonly onScan?: () => void,
  ) {}

  async rank(): Promise<Ranking> {
    const { ranking, thresholds, scanned } = await rank(this.request());
    this.cutoffs = ranking.cutoffs();
    this.waryRankings = scanned ? WARY_RANKINGS : this.waryRankings - 1;
    if (scanned) this.onScan?.();
    this.shard.totals.state.floors = thresholds;
    return ranking;
  }

  /** Only a ranking can prune the candidates, so it is made after all once they are too many. */
  async skip(): Promise<void> {
    const request = this.request();
    admitChanged(request);
    if (this.shard.cache.candidates.length > request.wanted) await this.rank();
  }

  private request(): RankRequest {
    const { cache, totals, wanted } = this.shard;
    const sizes = totals.sizes();
    const returned = Math.max(LEAST_RETURNED, (wanted.top + AVOIDED_TERMS) * sizes.length + wanted.features);
    const capacity = Math.max(CAPACITY_FACTOR * returned, this.shard.memory().cacheBytes / WRITTEN_ROW_BYTES);
    return {
      cache,
      thresholds: totals.state.floors,
      minCount: wanted.minCount,
      cells: totals.newCells(),
      newRanking: (earlier) => new Ranking(sizes, wanted, earlier, totals.extraLabels),
      earlier: this.cutoffs,
      wanted: this.waryRankings > 0 ? capacity : WANTED_FACTOR * returned,
      capacity,
    };
  }
}
