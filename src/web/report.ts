import { describeCoverage } from '../formats/coverage';
import type { Coverage, Snapshot, Validation } from '../formats/results';
import type { Dispute } from '../learn/predict/assessment';
import type { GridResult } from '../learn/training/grid-result';
import type { Reliability } from '../stats/reliability';
import type { Overall, Scores } from '../stats/scores';
import { coverageCard, disputesCard } from './page/confidence';
import { gridSection } from './page/grid';
import { card, columns, duration, facts, note, score, section, table, whole, type Html } from './page/parts';
import { categoryScoresCard, confusionCard, validationCard } from './page/quality';
import { page } from './page/shell';
import { topTermsSection } from './page/terms';
import { trendsSection } from './page/trends';

/** A matrix of up to this many categories fits beside their scores. */
const NARROW_MATRIX = 10;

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

export interface Report {
  summary: ReportSummary;
  snapshot?: Snapshot;
  validations?: Validation[];
  /** Of the test examples, or of the validation examples where there are none. */
  scores?: Scores;
  /** Of the test examples. */
  reliability?: Reliability;
  disputes?: Dispute[];
  grid?: GridResult;
}

function headline({ summary, snapshot, grid }: Report): Html {
  return facts({
    'Reviews': whole(summary.reviews),
    'Rejected': whole(summary.rejected),
    'Skipped': summary.where && whole(summary.skipped),
    'Categories': whole(Object.keys(summary.categories).length),
    'Distinct terms': snapshot && whole(snapshot.terms),
    'Test F1': summary.test?.rows ? score(summary.test.weightedF1) : undefined,
    'Elapsed': duration(summary.seconds),
    'Seed': (summary.seed ?? grid?.seed)?.toString(),
  });
}

function classifierSection({ summary, validations, scores, reliability, disputes }: Report): Html {
  const splits = Object.entries({
    'Training': summary.train,
    'Validation': summary.validation,
    'Test': summary.test,
    'Test, without the training texts': summary.testFile?.rest,
  });
  const rows = splits.flatMap(([name, scored]) =>
    scored?.rows
      ? [[name, ...[scored.weightedF1, scored.macroF1, scored.accuracy, scored.error].map(score), whole(scored.rows)]]
      : [],
  );
  const overall = card(
    'Scores',
    summary.setting ?? '',
    table(['', 'Weighted F1', 'Macro F1', 'Accuracy', 'Error', 'Rows'], rows),
  );
  const details = scores?.rows
    ? [categoryScoresCard(scores), ...(scores.confusion.length ? [confusionCard(scores)] : [])]
    : [];
  return section(
    'Classifier',
    (summary.doubts ?? []).map((doubt) => note(doubt)),
    overall,
    validations?.length ? validationCard(validations) : undefined,
    scores && scores.categories.length <= NARROW_MATRIX ? columns(details) : details,
    reliability && coverageCard(reliability),
    disputes?.length ? disputesCard(disputes) : undefined,
  );
}

/** The content of report.html: one file that needs no network. */
export function renderReport(report: Report): string {
  const { summary, snapshot, scores, grid } = report;
  const body = [headline(report), ...describeCoverage(summary).map((sentence) => note(sentence))];
  if (snapshot?.trends) body.push(trendsSection(snapshot.trends));
  if (snapshot?.categories.length) body.push(topTermsSection(snapshot.categories, { tables: true }));
  if (grid) body.push(gridSection(grid));
  if (summary.train ?? summary.validation ?? summary.test ?? scores) body.push(classifierSection(report));
  return page('report', body);
}
