import { leastDfOfAvoided } from '../../stats/chi-square';
import type { Cells } from '../term-counts';
import type { RankingCutoffs } from './ranking';

/*
 * Every score moves when the number of documents n moves, but two upper bounds depend on a term only through its own
 * counts. If A of the term's df documents are in a category of size s, then
 *
 *   a positive association scores at most (A²/df) · n/s
 *   a negative one at most              df/(n − df) · n·s/(n − s).
 *
 * A term whose A²/df and df are below the pruning thresholds is pruned: a ranking does not read it. That is exact for
 * as long as the thresholds stay below what the k-th best score requires. The other terms are the candidates. A
 * term is tested again whenever its counts change, so it makes no difference whether they rise or fall.
 *
 * The bounds follow from the statistic's definition and are not taken from a paper. docs/architecture.md has an
 * example.
 */

/** The thresholds of one ranking: one on A²/df for each category, which is 0 where it is missing, and one on df. */
export interface PruningThreshold {
  weights: number[];
  df: number;
}

/** For the ranking over all documents, and for the one over training documents. */
export type PruningThresholds = [PruningThreshold, PruningThreshold];

/** Just enough to prune the terms that only one review has, which are most terms. */
export const FIRST_LEVEL = 1.1;
const DF_PER_LEVEL = 100;
/** Thresholds stay at this share of what exactness allows, because the scores move. */
const MARGIN = 0.7;
const UNREACHABLE = Number.MAX_SAFE_INTEGER;

export const noPruning = (): PruningThresholds => [
  { weights: [], df: 0 },
  { weights: [], df: 0 },
];

/** No term of so many categories reaches these. They hold whatever the counts are, and suffice for no ranking. */
export function pruningAll(categories: number): PruningThresholds {
  const unreachable = (): PruningThreshold => ({
    weights: Array<number>(categories).fill(UNREACHABLE),
    df: UNREACHABLE,
  });
  return [unreachable(), unreachable()];
}

export const prunesNothing = (thresholds: PruningThresholds): boolean => thresholds.every(({ df }) => df === 0);

/** Whether a term reaches any threshold, so that rankings must read it. Below `minCount` it can only be a feature. */
export function isCandidate(cells: Cells, [all, training]: PruningThresholds, minCount = 1): boolean {
  const canBeTop = cells.df >= minCount;
  if ((canBeTop && cells.df >= all.df) || (cells.trainingDf > 0 && cells.trainingDf >= training.df)) return true;
  for (let i = 0; i < cells.size; i++) {
    const category = cells.categories[i];
    const inWith = cells.all[category];
    const inTraining = cells.training[category];
    if (canBeTop && inWith * inWith >= (all.weights[category] ?? 0) * cells.df) return true;
    if (inTraining > 0 && inTraining * inTraining >= (training.weights[category] ?? 0) * cells.trainingDf) return true;
  }
  return false;
}

/**
 * The highest thresholds at which no pruned term can enter a ranking. A category whose `current` threshold is 0 has no
 * pruned terms.
 */
function needed(
  { sizes, n, scores: thresholds, avoidedScores = [] }: RankingCutoffs,
  current: number[],
): PruningThreshold {
  let df = avoidedScores.reduce(
    (least, score, c) => Math.min(least, leastDfOfAvoided(score, sizes[c], n)),
    UNREACHABLE,
  );
  const weights = thresholds.map((threshold, category) => {
    const size = sizes[category];
    if (threshold === Infinity) return UNREACHABLE;
    if (size === 0 || (threshold === 0 && !current[category])) return 0;
    df = Math.min(df, leastDfOfAvoided(threshold, size, n));
    return (threshold * size) / n;
  });
  return { weights, df };
}

/** Whether a ranking of the candidates alone equals the ranking of all terms. */
export function suffice(thresholds: PruningThresholds, cutoffs: RankingCutoffs[]): boolean {
  return thresholds.every(({ weights, df }, i) => {
    const need = needed(cutoffs[i], weights);
    return df <= need.df && weights.every((weight, category) => weight <= need.weights[category]);
  });
}

/**
 * Raises the thresholds towards `level`, as far as these cutoffs allow. They are not simply set as high as allowed:
 * when a new category begins, its rare terms score very high for a while, and thresholds raised to match would soon
 * force a scan.
 */
export function raisedTo(level: number, thresholds: PruningThresholds, cutoffs: RankingCutoffs[]): PruningThresholds {
  const raise = (current: number, wanted: number, need: number): number =>
    Math.max(current, Math.min(wanted, need * MARGIN));
  return thresholds.map(({ weights, df }, i) => {
    const need = needed(cutoffs[i], weights);
    return {
      weights: need.weights.map((weight, c) => raise(weights[c] ?? 0, level, weight)),
      df: raise(df, DF_PER_LEVEL * level, need.df),
    };
  }) as PruningThresholds;
}

/** Higher thresholds, for when the candidates have outgrown their memory. They may no longer suffice. */
export function doubled(thresholds: PruningThresholds): PruningThresholds {
  const twice = (current: number, least: number): number => Math.min(UNREACHABLE, Math.max(2 * current, least));
  return thresholds.map(({ weights, df }) => ({
    weights: weights.map((weight) => twice(weight, 2 ** -10)),
    df: twice(df, 2),
  })) as PruningThresholds;
}
