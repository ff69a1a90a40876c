import { describeCoverage } from '../formats/coverage';
import type { CategoryTop } from '../formats/results';
import type { Outcome } from '../jobs/results';

const TERMS = 8;
const WIDEST_NAME = 32;

function termLines(categories: CategoryTop[]): string[] {
  const width = Math.min(WIDEST_NAME, Math.max(...categories.map(({ name }) => name.length)));
  return categories.map(({ name, terms }) => {
    const typical = terms.filter(({ positive }) => positive).slice(0, TERMS);
    // The classic tokeniser keeps control characters, which a terminal would obey.
    return `${name.padEnd(width)}  ${typical.map(({ term }) => term).join(' ')}`.replace(/\p{Cc}/gu, '\ufffd');
  });
}

function scoreLines(summary: Outcome['summary']): string[] {
  const { train, validation, test, testFile } = summary;
  return Object.entries({ train, validation, test, unseen: testFile?.rest }).flatMap(([split, scores]) => {
    if (!scores?.rows) return [];
    const [weighted, macro, accuracy] = [scores.weightedF1, scores.macroF1, scores.accuracy].map((score) =>
      score.toFixed(3),
    );
    return `${split.padEnd(10)}  weighted F1 ${weighted}  macro F1 ${macro}  accuracy ${accuracy}  (${scores.rows} rows)`;
  });
}

/** What a run prints: a few typical terms of each category, the scores, and where the rest is. */
export function consoleSummary({ categories, summary, reportFile }: Outcome): string {
  const skipped = summary.where ? `, ${summary.skipped} skipped` : '';
  const totals = `${summary.reviews} reviews counted${skipped} and ${summary.rejected} rejected in ${summary.seconds} s. See ${reportFile}.`;
  const paragraphs = [termLines(categories), scoreLines(summary), [...describeCoverage(summary), totals]].filter(
    (lines) => lines.length,
  );
  return `${paragraphs.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
