import { coverageOf } from './coverage';
import type { Coverage, Snapshot } from './results';
import { countRising } from './trends';

export type SnapshotSummary = Pick<Snapshot, 'time' | 'settled' | 'reviews' | 'rejected' | 'terms' | keyof Coverage> & {
  categories: number;
  /** With --trend, the different terms that rise. */
  rising?: number;
};

/** A snapshot's totals, for `status`, the API and the metrics. */
export function summaryOfSnapshot(snapshot: Snapshot): SnapshotSummary {
  const { time, settled, reviews, rejected, terms, categories, trends } = snapshot;
  const totals = { time, settled, reviews, rejected, terms, categories: categories.length };
  return { ...totals, ...(trends && { rising: countRising(trends) }), ...coverageOf(snapshot) };
}
