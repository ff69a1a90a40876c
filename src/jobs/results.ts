import { InputError } from '../errors';
import { coverageOf } from '../formats/coverage';
import type { CategoryTop, Snapshot } from '../formats/results';
import type { Rejection } from '../formats/review';
import { RunFolder } from '../formats/run-folder';
import { total } from '../learn/indices';
import { renderReport, type Report, type ReportSummary } from '../web/report';

/** What was read: a snapshot, or for a job that counts no terms, the reviews of each category. */
type Counted = Snapshot | Map<string, number>;

export type Learned = Pick<Report, 'validations' | 'scores' | 'reliability' | 'disputes' | 'grid'> & {
  summary?: Partial<ReportSummary>;
};

/** What a job has written, in brief. */
export interface Outcome {
  categories: CategoryTop[];
  summary: ReportSummary;
  reportFile: string;
}

/** Collects the results of run, grid or snapshot, and puts them into their folder. */
export class Results {
  readonly folder: RunFolder;
  private rejected = 0;
  private readonly startedAt = Date.now();

  constructor(out: string) {
    this.folder = RunFolder.create(out);
  }

  async addRejections(rejections: Rejection[]): Promise<void> {
    this.rejected += rejections.length;
    await this.folder.appendRejections(rejections);
  }

  /** Writes what the counts give. With one category there are no top terms, and that is an error. */
  async writeCounts(snapshot: Snapshot, fieldList = ''): Promise<void> {
    await this.folder.writeSummary(this.summaryOf(snapshot));
    if (snapshot.categories.length < 2) {
      const [only] = snapshot.categories;
      const found = only
        ? `all ${snapshot.reviews} reviews have the one category "${only.name}"`
        : 'no review has been counted';
      throw new InputError(
        `${found}, and chi-square compares a category with the others, so there is no result. ` +
          `Add files of other categories, or name the field with --category-field. ${fieldList}`.trimEnd(),
      );
    }
    await this.folder.writeSnapshot(snapshot);
  }

  /** Writes the report and the whole summary. */
  async finish(counted: Counted, learned: Learned = {}): Promise<Outcome> {
    const { folder } = this;
    const snapshot = counted instanceof Map ? undefined : counted;
    const summary = { ...this.summaryOf(counted), ...learned.summary };
    await folder.writeSummary(summary);
    if (learned.validations) await folder.writeValidations(learned.validations);
    await folder.writeReport(renderReport({ ...learned, summary, snapshot }));
    return { categories: snapshot?.categories ?? [], summary, reportFile: folder.pathOf('report') };
  }

  private summaryOf(counted: Counted): ReportSummary & Partial<Pick<Snapshot, 'terms' | 'settled'>> {
    const sizes =
      counted instanceof Map ? counted : new Map(counted.categories.map(({ name, documents }) => [name, documents]));
    const ofTerms =
      counted instanceof Map ? {} : { terms: counted.terms, settled: counted.settled, ...coverageOf(counted) };
    const seconds = (Date.now() - this.startedAt) / 1000;
    return {
      reviews: total([...sizes.values()]),
      rejected: this.rejected,
      ...ofTerms,
      categories: Object.fromEntries(sizes),
      seconds,
    };
  }
}
