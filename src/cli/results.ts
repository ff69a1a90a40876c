import { appendFile, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { UsageError } from '../errors';
import { makeFolder } from '../formats/output';
import type { Rejection } from '../formats/review';
import { formatTopTerms } from '../formats/top-terms';
import type { Snapshot } from '../stages/messages';
import { renderReport, type Report, type ReportSummary } from '../web/report';
import { writeSnapshot, writeValidations } from '../web/run-folder';
import { gistOf } from './gist';

/** Everything that a run may write. An earlier run's file must not pass for this one's. */
const FILES = ['top-terms.txt', 'selected-terms.txt', 'summary.json', 'rejected.jsonl', 'report.html', 'snapshot.json', 'validations.json', 'model.bin', 'grid.json'];

export type Learned = Pick<Report, 'validations' | 'scores' | 'grid'> & { summary?: Partial<ReportSummary> };

/** The folder of a run's or a snapshot's results. */
export class Results {
  private cleared = false;
  private rejected = 0;
  private readonly started = Date.now();

  constructor(readonly folder: string) {
    makeFolder(folder);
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
      const [only] = snapshot.categories;
      const found = only ? `all ${snapshot.reviews} reviews have the one category "${only.name}"` : 'no review has been counted';
      throw new UsageError(
        `${found}, and chi-square compares a category with the others, so there is no result. ` +
          'Add files of other categories, or name the field with --category-field.',
      );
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
    process.stdout.write(gistOf(snapshot.categories, summary, this.folder));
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
