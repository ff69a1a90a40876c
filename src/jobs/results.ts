import path from 'node:path';
import { InputError } from '../errors';
import { coverageOf } from '../formats/coverage';
import { REPORT_FILE } from '../formats/output/files';
import { describeCondition, type Condition } from '../formats/records/where';
import { canCompare, type CategoryTop, type Snapshot, type Trends } from '../formats/results';
import type { Rejection } from '../formats/review';
import { RunFolder } from '../formats/output/run-folder';
import type { ReportSummary } from '../formats/summary';
import type { StoredTexts } from '../formats/texts/file';
import { countRising } from '../formats/trends';
import { total } from '../learn/indices';
import type { ReportTexts } from '../search/plain-search';
import { EXTRA_LABELS } from '../text/label-sets';
import { renderReport, type Report, textsForReport } from '../web/report';
import { writeWhole } from './whole-result';

/** What was read: a snapshot, or for a job that counts no terms, the reviews of each category. */
type Counted = Snapshot | Map<string, number>;

export type Learned = Pick<Report, 'validations' | 'assessment' | 'grid'> & {
  summary?: Partial<ReportSummary>;
};

/** What a job has written, in brief. */
export interface Outcome {
  categories: CategoryTop[];
  trends?: Trends;
  summary: ReportSummary;
  reportFile: string;
}

/** Collects the results of run, grid or snapshot, and puts them into their folder. */
export class Results {
  readonly folder: RunFolder;
  private rejected = 0;
  private reportTexts?: ReportTexts;
  private filter: Pick<ReportSummary, 'where' | 'applied' | 'skipped'> = { skipped: 0 };
  private readonly startedAt = Date.now();

  private constructor(
    private readonly out: string,
    draftDir: string,
  ) {
    this.folder = new RunFolder(draftDir);
    this.folder.appendRejections([]);
  }

  /** What `work` writes takes the place of the result in `out` once it has ended well. */
  static write<T>(out: string, work: (results: Results, stateDir: string) => Promise<T>): Promise<T> {
    return writeWhole(out, 'run', async ({ draftDir, stateDir }) => work(new Results(out, draftDir), stateDir));
  }

  addRejections(rejections: Rejection[]): void {
    this.rejected += rejections.length;
    this.folder.appendRejections(rejections);
  }

  setFilter(where: Condition[] | undefined, { applied, skipped }: { applied?: number; skipped: number }): void {
    if (where) this.filter = { where: where.map(describeCondition), applied, skipped };
  }

  /** Writes what the counts give. With one category there are no top terms, and without a trend that is an error. */
  writeCounts(snapshot: Snapshot, fieldList = ''): void {
    if (!canCompare(snapshot) && !snapshot.trends) {
      const [only] = snapshot.categories;
      const found = only
        ? `all ${snapshot.reviews} reviews have the one category "${only.name}"`
        : 'no review has been counted';
      if (this.filter.skipped > 0) {
        throw new InputError(
          `${found} once --where has skipped ${this.filter.skipped}, and chi-square compares a category with the others. ` +
            'Change the condition. To compare the values of its field with each other, name that with --category-field.',
        );
      }
      throw new InputError(
        `${found}, and chi-square compares a category with the others, so there is no result. ` +
          `Add files of other categories, or name the field with --category-field. ${fieldList}`.trimEnd(),
      );
    }
    this.folder.writeSnapshot(snapshot);
  }

  /** Also takes the sample of them that the report gets. */
  writeTexts(texts: StoredTexts): void {
    this.folder.writeTexts(texts);
    this.reportTexts = textsForReport(texts);
  }

  /** They are read again, since a fit needs the memory meanwhile. */
  keptTexts(): Promise<StoredTexts | undefined> {
    return this.folder.readTexts();
  }

  /** Writes the report and the summary. */
  finish(counted: Counted, learned: Learned = {}): Outcome {
    const { folder } = this;
    const snapshot = counted instanceof Map ? undefined : counted;
    const summary = { ...this.summaryOf(counted), ...learned.summary };
    folder.writeSummary(summary);
    if (learned.validations) folder.writeValidations(learned.validations);
    if (learned.assessment) folder.writeAssessment(learned.assessment);
    const rejections = folder.readRejections();
    folder.writeReport(renderReport({ ...learned, summary, snapshot, rejections, texts: this.reportTexts }));
    const { categories = [], trends } = snapshot ?? {};
    return { categories, trends, summary, reportFile: path.join(this.out, REPORT_FILE) };
  }

  private summaryOf(counted: Counted): ReportSummary & Partial<Pick<Snapshot, 'terms' | 'settled'>> {
    const sizes = new Map(
      counted instanceof Map ? counted : counted.categories.map(({ name, documents }) => [name, documents]),
    );
    const extraLabels = (counted instanceof Map ? counted.get(EXTRA_LABELS) : counted.extraLabels) ?? 0;
    sizes.delete(EXTRA_LABELS);
    const labelled = total([...sizes.values()]) - extraLabels;
    const ofTerms =
      counted instanceof Map ? {} : { terms: counted.terms, settled: counted.settled, ...coverageOf(counted) };
    const ofTrends =
      counted instanceof Map || !counted.trends
        ? undefined
        : { unlabelled: counted.reviews - labelled, rising: countRising(counted.trends) };
    const seconds = (Date.now() - this.startedAt) / 1000;
    return {
      reviews: labelled + (ofTrends?.unlabelled ?? 0),
      rejected: this.rejected,
      ...this.filter,
      ...ofTerms,
      ...ofTrends,
      categories: Object.fromEntries(sizes),
      seconds,
    };
  }
}
