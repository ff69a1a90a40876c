import type { Cells } from '../term-counts';
import {
  doubled,
  FIRST_LEVEL,
  isCandidate,
  noPruning,
  prunesNothing,
  raisedTo,
  suffice,
  type PruningThresholds,
} from './pruning';
import type { Ranking, RankingCutoffs } from './ranking';
import type { TermCache } from './term-cache';

export interface RankRequest {
  cache: TermCache;
  thresholds: PruningThresholds;
  minCount?: number;
  /** Scratch space. */
  cells: Cells;
  newRanking(earlier?: RankingCutoffs[]): Ranking;
  /** The cutoffs of the last ranking. */
  earlier?: RankingCutoffs[];
  /** With more candidates than this, some are pruned, as far as exactness allows. */
  wanted: number;
  /** The most candidates that memory can hold. */
  capacity: number;
}

/** Tests the terms that have changed since the last commit. The thresholds hold only if every commit does that. */
export function admitChanged({ cache, cells, thresholds, minCount }: RankRequest): void {
  if (cache.hasEmptyRows) cache.keepCandidates((row) => !cache.table.isEmpty(row));
  const takesAll = prunesNothing(thresholds) && minCount === undefined;
  for (const row of cache.dirty) {
    if (cache.isCandidate(row) || cache.table.isEmpty(row)) continue;
    if (takesAll || isCandidate(cache.table.read(row, cells), thresholds, minCount)) cache.addCandidate(row);
  }
}

/**
 * Ranks a shard exactly. If the pruning thresholds prove that no pruned term can be among the best, it reads only the
 * candidates. Otherwise it scans every term and chooses the candidates anew. Returns the thresholds that hold from now
 * on.
 */
export async function rank(
  request: RankRequest,
): Promise<{ ranking: Ranking; thresholds: PruningThresholds; scanned: boolean }> {
  const { cache, cells, thresholds, minCount } = request;
  admitChanged(request);
  const rankCandidates = (earlier?: RankingCutoffs[]): Ranking => {
    const ranking = request.newRanking(earlier);
    for (const row of cache.candidates) ranking.offer(cache.table.read(row, cells), row, cache.termOf);
    return ranking.guessesHeld() ? ranking : rankCandidates();
  };
  const ranking = rankCandidates(request.earlier);
  const ofCandidates = ranking.cutoffs();
  if (suffice(thresholds, ofCandidates)) {
    return { ranking, thresholds: trim(request, thresholds, ofCandidates), scanned: false };
  }

  await forEachPruned(
    request,
    (row) => ranking.offer(cells, row, cache.termOf),
    (term) => ranking.offer(cells, term, String),
  );
  const cutoffs = ranking.cutoffs();
  const roomy = { ...request, wanted: request.capacity };
  let lowered = raisedTo(FIRST_LEVEL, noPruning(), cutoffs);
  const admit = (row: number): void => {
    cache.addCandidate(row);
    if (cache.candidates.length > 1.25 * request.capacity) lowered = trim(roomy, lowered, cutoffs);
  };
  await forEachPruned(
    request,
    (row) => isCandidate(cells, lowered, minCount) && admit(row),
    (term, packed) => isCandidate(cells, lowered, minCount) && admit(cache.insert(term, packed)),
  );
  return { ranking, thresholds: trim(roomy, lowered, cutoffs), scanned: true };
}

/**
 * Raises the thresholds when there are too many candidates, by no more than it takes. Only when the candidates exceed
 * the capacity are the thresholds raised so far that the next ranking may need a scan.
 */
function trim(
  { cache, cells, minCount, wanted, capacity }: RankRequest,
  thresholds: PruningThresholds,
  cutoffs: RankingCutoffs[],
): PruningThresholds {
  if (cache.candidates.length <= wanted) return thresholds;
  const reaching =
    (these: PruningThresholds) =>
    (row: number): boolean =>
      isCandidate(cache.table.read(row, cells), these, minCount);
  const indispensable = cache.candidates.filter(reaching(raisedTo(Infinity, thresholds, cutoffs))).length;
  let raised = thresholds;
  for (let level = FIRST_LEVEL; cache.candidates.length > Math.min(indispensable + wanted / 2, capacity); level *= 2) {
    raised = raisedTo(level, raised, cutoffs);
    if (cache.candidates.length <= indispensable) raised = doubled(raised);
    cache.keepCandidates(reaching(raised));
  }
  return raised;
}

/** Unpacks each term that is not a candidate into the request's cells, and calls one of the two functions with it. */
async function forEachPruned(
  { cache, cells }: RankRequest,
  cached: (row: number) => void,
  stored: (term: Buffer, packed: Buffer) => void,
): Promise<void> {
  await cache.forEachCached(cells, (row) => cache.isCandidate(row) || cached(row));
  await cache.forEachUncached(cells, stored);
}
