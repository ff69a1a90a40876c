import { appendFile, mkdir, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { messageOf, UsageError } from '../errors';
import type { Rejection } from '../formats/review';
import { formatTopTerms } from '../formats/top-terms';
import type { Snapshot } from '../stages/messages';
import { renderReport, type Report, type ReportSummary } from '../web/report';
import { writeSnapshot, writeValidations } from '../web/run-folder';

/** Everything that a run may write. An earlier run's file must not pass for this one's. */
const FILES = ['top-terms.txt', 'selected-terms.txt', 'summary.json', 'rejected.jsonl', 'report.html', 'snapshot.json', 'validations.json', 'model.bin'];
const PRINTED_TERMS = 8;

export type Learned = Pick<Report, 'validations' | 'scores' | 'grid'> & { summary?: Partial<ReportSummary> };

/** The folder of a run's or a snapshot's results. */
export class Results {
  private cleared = false;
  private rejected = 0;
  private readonly started = Date.now();

  private constructor(readonly folder: string) {}

  static async open(folder: string): Promise<Results> {
    await mkdir(folder, { recursive: true }).catch((error: unknown) => {
      throw new UsageError(`cannot make the folder ${folder} (${messageOf(error)}). Choose another --out.`);
    });
    return new Results(folder);
  }

  async reject(rejections: Rejection[]): Promise<void> {
    await this.clear();
    this.rejected += rejections.length;
    await appendFile(this.path('rejected.jsonl'), rejections.map((rejection) => `${JSON.stringify(rejection)}\n`).join(''));
  }

  /** Writes what the counts give. With one category there are no top terms, and that is an error. */
  async writeCounts(snapshot: Snapshot): Promise<void> {
    await this.reject([]);
    await this.writeSummary(this.summaryOf(snapshot));
    if (snapshot.categories.length < 2) {
      const found = snapshot.categories.length ? `all ${snapshot.reviews} reviews have the one category "${snapshot.categories[0].name}"` : 'no review has been counted';
      throw new UsageError(`${found}, and chi-square compares a category with the others, so there is no result. Add files of other categories, or name the field with --category-field.`);
    }
    await writeFile(this.path('top-terms.txt'), formatTopTerms(snapshot.categories));
    await writeSnapshot(this.folder, snapshot);
  }

  /** Completes the summary, writes the report, and prints the gist. */
  async finish(snapshot: Snapshot, learned: Learned = {}): Promise<void> {
    const summary = { ...this.summaryOf(snapshot), ...learned.summary };
    await this.writeSummary(summary);
    if (learned.validations) await writeValidations(this.folder, learned.validations);
    await writeFile(this.path('report.html'), renderReport({ ...learned, summary, snapshot }));
    process.stdout.write(gistOf(snapshot, summary, this.folder));
  }

  /** Not at the start: a call that fails before it has a result leaves the earlier results alone. */
  private async clear(): Promise<void> {
    if (!this.cleared) await Promise.all(FILES.map((name) => rm(this.path(name), { force: true })));
    this.cleared = true;
  }

  private summaryOf({ reviews, categories, terms, settled }: Snapshot): ReportSummary & { terms: number; settled: boolean } {
    const sizes = Object.fromEntries(categories.map(({ name, documents }) => [name, documents]));
    return { reviews, rejected: this.rejected, terms, settled, categories: sizes, seconds: (Date.now() - this.started) / 1000 };
  }

  private writeSummary(summary: ReportSummary): Promise<void> {
    return writeFile(this.path('summary.json'), `${JSON.stringify(summary, null, 2)}\n`);
  }

  private path(name: string): string {
    return path.join(this.folder, name);
  }
}

function gistOf({ categories }: Snapshot, summary: ReportSummary, folder: string): string {
  const width = Math.min(32, Math.max(...categories.map(({ name }) => name.length)));
  const terms = categories.map(({ name, terms: best }) => `${name.padEnd(width)}  ${best.filter(({ positive }) => positive).slice(0, PRINTED_TERMS).map(({ term }) => term).join(' ')}`);
  const scores = (['train', 'validation', 'test'] as const).flatMap((side) => {
    const score = summary[side];
    return score?.rows ? [`${side.padEnd(10)}  weighted F1 ${score.weightedF1.toFixed(3)}  macro F1 ${score.macroF1.toFixed(3)}  accuracy ${score.accuracy.toFixed(3)}  (${score.rows} rows)`] : [];
  });
  const totals = `${summary.reviews} reviews counted and ${summary.rejected} rejected in ${summary.seconds} s. See ${path.join(folder, 'report.html')}.`;
  // The classic tokeniser keeps control characters, which a terminal would obey.
  return `${[terms, scores, [totals]].filter((lines) => lines.length).map((lines) => lines.map((line) => line.replace(/\p{Cc}/gu, '\ufffd')).join('\n')).join('\n\n')}\n`;
}
