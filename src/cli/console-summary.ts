import { describeCoverage } from '../formats/coverage';
import { canCompare, type CategoryTop } from '../formats/results';
import type { Outcome } from '../jobs/results';
import { describeFolds } from '../formats/validations';
import { termLines, trendLines } from './term-lines';

function typicalLines(categories: CategoryTop[]): string[] {
  if (!canCompare({ categories })) return [];
  return termLines(categories.map(({ name, terms }) => ({ name, terms: terms.filter(({ positive }) => positive) })));
}

function scoreLines(summary: Outcome['summary']): string[] {
  const { train, validation, test, testFile } = summary;
  return Object.entries({ train, validation, test, unseen: testFile?.rest }).flatMap(([split, scores]) => {
    if (!scores?.rows) return [];
    const { weightedF1, microF1, macroF1, accuracy } = scores;
    const figures =
      microF1 === undefined
        ? { 'weighted F1': weightedF1, 'macro F1': macroF1, accuracy }
        : { 'micro F1': microF1, 'macro F1': macroF1, 'precision at 1': accuracy };
    const cells = Object.entries(figures).map(([name, score]) => `${name} ${score.toFixed(3)}`);
    return `${split.padEnd(10)}  ${cells.join('  ')}  (${scores.rows} rows)`;
  });
}

/** What a run prints: a few typical terms of each category, the rising ones, the scores, and where the rest is. */
export function consoleSummary({ categories, trends, summary, reportFile }: Outcome): string {
  const skipped = summary.where ? `, ${summary.skipped} skipped` : '';
  const unlabelled = summary.unlabelled && categories.length > 0 ? ` (${summary.unlabelled} without a category)` : '';
  const totals = `${summary.reviews} reviews counted${unlabelled}${skipped} and ${summary.rejected} rejected in ${summary.seconds} s. See ${reportFile}.`;
  const paragraphs = [
    typicalLines(categories),
    trends ? trendLines(trends) : [],
    [...scoreLines(summary), ...(summary.folds ? [describeFolds(summary.folds)] : [])],
    [...describeCoverage(summary), totals],
  ].filter((lines) => lines.length);
  return `${paragraphs.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
