import type { Rejection } from '../formats/review';
import type { ReportSummary } from '../formats/summary';
import { RowReader } from '../formats/texts/block';
import type { StoredTexts } from '../formats/texts/file';
import { range } from '../learn/indices';
import { evictionFor } from '../search/eviction';
import { HeldBlock } from '../search/held-block';
import type { ReportTexts } from '../search/plain-search';
import { explorerPage } from './page';
import { categoryTermsOf, modelViewOf, overviewOf, rejectedViewOf, type Shown } from './views/from-results';

/** A browser searches so much within a second. */
const TEXT_BYTES = 2 << 20;

export interface Report extends Omit<Shown, 'served' | 'whyNoModel'> {
  summary: ReportSummary;
  rejections?: Rejection[];
  texts?: ReportTexts;
}

/** All of the kept texts if they are few, and else the newest and an even sample. */
export function textsForReport({ blocks, complete, analysis, stepMs }: StoredTexts): ReportTexts {
  const held = blocks.map((block) => new HeldBlock(block));
  const fit = held.reduce((sum, { bytes }) => sum + bytes, 0) <= TEXT_BYTES;
  const leftOut = fit ? undefined : evictionFor(held, TEXT_BYTES).rows;
  const reviews = blocks.flatMap((block, i) => {
    const reader = new RowReader(block);
    const rows = range(block.ends.length).filter((row) => !leftOut?.[i][row]);
    return Array.from(rows, (row) => reader.reviewOf(row));
  });
  return { analysis, stepMs, reviews, complete: complete && fit };
}

/** The content of report.html. */
export function renderReport(report: Report): string {
  const shown = {
    ...report,
    whyNoModel: 'This result has no model. A run on two categories or more trains one, unless --no-train is given.',
  };
  return explorerPage(
    {
      kind: 'run',
      overview: overviewOf(shown),
      model: modelViewOf(shown),
      rejected: rejectedViewOf(report.rejections ?? []),
    },
    { categories: [...categoryTermsOf(shown)], texts: report.texts ?? null },
  );
}
