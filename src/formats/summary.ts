import type { Overall } from '../stats/scores';
import type { Coverage } from './results';

/** The part of summary.json that a report shows. */
export interface ReportSummary extends Coverage {
  reviews: number;
  rejected: number;
  /** The conditions of --where, the records that they have left out, and those that they have let through. */
  where?: string[];
  skipped: number;
  applied?: number;
  /** With --trend: the reviews that have no category, and the different terms that rise. */
  unlabelled?: number;
  rising?: number;
  /** Why the scores may mislead. */
  doubts?: string[];
  /** What a budget has left out of the training. */
  notes?: string[];
  categories: Record<string, number>;
  seconds: number;
  seed?: number;
  /** Names the classifier and its parameters. */
  setting?: string;
  /** Where the held-out scores are from folds, their number. */
  folds?: number;
  train?: Overall;
  validation?: Overall;
  test?: Overall;
  /** `rest` is the score of the test texts that are not in the training file, if some are. */
  testFile?: { rest?: Overall };
}
