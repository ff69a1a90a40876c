import { TrainingError } from '../../errors';
import type { Split } from '../examples/batch';
import type { ClassCounts } from '../features/counting';
import { selectColumns } from '../features/selection';
import type { Hyperparameters } from '../training/hyperparameters';
import { range, total } from '../indices';
import type { Bucket } from '../passes/buckets';
import { scatterRows } from '../passes/scatter';
import { testValues } from '../passes/statistics';
import {
  balancedSample,
  expectedTallies,
  expectedTotal,
  partOf,
  type RowFilter,
  type Tally,
} from '../examples/sampling';
import { chooseColumns, labelsOf, layoutOf, widthOfLayout, type ColumnLayout } from './columns';
import { scan, type FitContext } from './context';
import { WORK } from './progress';
import { pickTerms } from './shortlist';

/** What an example takes in a bucket, as measured on reviews. Where it takes more, the fit tries again with fewer. */
const ROW_BYTES = 9;
const TOKEN_BYTES = { withBigrams: 2.6, without: 1.8 };
const RETRY_PART = 0.7;
/** What an example takes in the files of the duals: once, and for each dual that is not zero. */
const DUAL_ROW_BYTES = 16;
const DUAL_BYTES = 6;
/** The cells of Spark's test that a worker holds at once. */
const CELLS_PER_PART = 1 << 20;

/** Examples that have been shuffled into buckets. */
export interface BucketSet {
  folder: string;
  /** Those of the `count` buckets that have examples. */
  buckets: Bucket[];
  count: number;
}

/** The examples of a fit, as term frequencies on disk, and their counts. Fits with the same columns can share one. */
export interface TrainingSet extends BucketSet {
  filter: RowFilter;
  /** Sorted by name. A label is a position in this list. */
  categories: string[];
  layout: ColumnLayout;
  /** Per category and column, the examples that have it. `counts.documents` are views of it. */
  documents: Int32Array;
  counts: ClassCounts;
}

/** Hyperparameters for which this gives the same text can share a training set. */
export const layoutKeyOf = ({ hash, features, selection, bigrams, blocks, pca }: Hyperparameters): string =>
  JSON.stringify([hash, features, selection, bigrams, blocks, pca]);

/** Per category, the examples that those in the buckets stand for. */
export function populationOf({ categories, counts, filter }: TrainingSet): number[] {
  return counts.sizes.map((size, label) => size / filter.shares.get(categories[label])!);
}

/** Per category, what its examples weigh together. */
export function weightOfCategories(set: TrainingSet, { balanced }: Hyperparameters): number[] {
  return balanced ? set.categories.map(() => 1) : populationOf(set);
}

/** What the duals of an example are expected to take on disk. Those of logistic regression are never zero. */
export function dualBytesOf({ model }: Hyperparameters, classes: number): number {
  if (model === 'tree') return 0;
  return DUAL_ROW_BYTES + DUAL_BYTES * (model === 'svm' ? Math.min(classes, 2 * Math.sqrt(classes)) : classes);
}

type Columns = Pick<TrainingSet, 'filter' | 'categories' | 'layout' | 'documents'>;

/**
 * Shuffles the source's wanted examples into `count` new buckets, and adds them to `documents`. It also returns how
 * many each category had. Once they take more than `mostBytes`, it gives up and returns nothing.
 */
export async function scatter(
  context: FitContext,
  { filter, categories, layout, documents }: Columns,
  count: number,
  { work = 0, mostBytes = Infinity },
): Promise<(BucketSet & { sizes: number[] }) | undefined> {
  const { workers, progress } = context;
  const folder = workers.scratch.createFolder();
  const [rows, entries, bytes] = [count, count, count].map((length) => workers.shared(Int32Array, length));
  const sums = { documents, sizes: workers.shared(Int32Array, categories.length), rows, entries, bytes };
  const { termIndex, bigrams, terms } = layout;
  const setup = { filter, termIndex, terms: terms.names.length, bigrams, labels: labelsOf(categories), folder, sums };
  let written = 0;
  const { source } = context;
  const segments = async function* (): AsyncIterable<Buffer> {
    for await (const segment of source.segments()) {
      if (written > mostBytes) return;
      yield segment;
    }
  };
  const advance = progress.begin('making vectors', work);
  await scan({ ...context, source: { ...source, segments } }, scatterRows, setup, advance, (length) => {
    written += length;
  });
  if (written > mostBytes) {
    workers.scratch.removeFolder(folder);
    return undefined;
  }
  const all = Array.from(rows, (_, index) => ({
    file: `${folder}/${index}`,
    index,
    rows: rows[index],
    entries: entries[index],
    bytes: bytes[index],
  }));
  return { folder, count, buckets: all.filter((bucket) => bucket.rows > 0), sizes: [...sums.sizes] };
}

async function setOf(
  context: FitContext,
  filter: RowFilter,
  layout: ColumnLayout,
  { pca = 0 }: Hyperparameters,
  options: { work?: number; mostBytes?: number },
): Promise<TrainingSet | undefined> {
  const { source, workers, budget } = context;
  await workers.reclaim();
  const categories = [...expectedTallies(source, filter).keys()];
  const width = widthOfLayout(layout);
  const columns = { filter, categories, layout, documents: workers.shared(Int32Array, categories.length * width) };
  const fields = 1 + layout.terms.fields.reduce((last, field) => Math.max(last, field), 0);
  const count = budget.buckets(expectedTotal(source, filter), categories.length, pca * fields + context.embeddingWidth);
  const scattered = await scatter(context, columns, count, options);
  if (!scattered) return undefined;
  const { sizes, ...buckets } = scattered;
  const documents = categories.map((_, label) => columns.documents.subarray(label * width, (label + 1) * width));
  return { ...columns, ...buckets, counts: { documents, sizes } };
}

async function sparkScores({ workers, embeddingWidth }: FitContext, set: TrainingSet): Promise<Float64Array> {
  const { buckets, documents, counts, layout } = set;
  const width = widthOfLayout(layout);
  const cells = Math.min(documents.length, total(buckets.map(({ entries }) => entries)));
  const parts = Math.max(workers.size, Math.ceil(cells / CELLS_PER_PART));
  const scores = workers.shared(Float64Array, width);
  const setup = { buckets, width, embeddingWidth, sizes: counts.sizes, parts, scores };
  await workers.forEach(testValues, setup, range(parts), () => undefined);
  return scores;
}

/** The same examples with only the selected terms. */
async function withSelection(
  context: FitContext,
  set: TrainingSet,
  hyperparameters: Hyperparameters,
): Promise<TrainingSet> {
  const { terms } = set.layout;
  const candidates = { ...terms, counts: set.counts, sparkScores: () => sparkScores(context, set) };
  const chosen = await selectColumns(candidates, hyperparameters.selection, hyperparameters.features!);
  context.workers.scratch.removeFolder(set.folder);
  return (await setOf(context, set.filter, layoutOf(pickTerms(terms, chosen), context.workers), hyperparameters, {}))!;
}

/** The examples of these splits that a fit has room for on disk, if each also has duals of `dualBytes`. */
function affordableRows(
  { source, budget, embeddingWidth }: FitContext,
  splits: Split[],
  { hash, bigrams, blocks }: Hyperparameters,
  dualBytes: number,
): RowFilter {
  const tokenBytes = bigrams ? TOKEN_BYTES.withBigrams : TOKEN_BYTES.without;
  const costOf = ({ rows, tokens }: Tally): number =>
    (ROW_BYTES + embeddingWidth + dualBytes) * rows + tokenBytes * tokens;
  return balancedSample(source, { splits, shares: source.shares, hash, blocks }, costOf, budget.scratchBytes);
}

/** Chooses the columns for these hyperparameters, and shuffles the examples of these splits into buckets. */
export async function prepareTrainingSet(
  context: FitContext,
  splits: Split[],
  hyperparameters: Hyperparameters,
  dualBytes: number,
): Promise<TrainingSet> {
  const { source, budget } = context;
  let filter = affordableRows(context, splits, hyperparameters, dualBytes);
  const layout = await chooseColumns(context, filter, hyperparameters);
  const attempt = (work: number): Promise<TrainingSet | undefined> => {
    const mostBytes = budget.scratchBytes - dualBytes * expectedTotal(source, filter).rows;
    return setOf(context, filter, layout, hyperparameters, { work, mostBytes });
  };
  let set = await attempt(WORK.vectors * expectedTotal(source, filter).rows);
  while (!set) {
    filter = partOf(filter, RETRY_PART);
    set = await attempt(0);
  }
  if ([...filter.shares.values()].some((share) => share < 1)) context.onOmission('rows');
  if (set.buckets.length === 0) {
    context.workers.scratch.removeFolder(set.folder);
    throw new TrainingError('cannot train: --train-disk has no room for any training row. Raise it.');
  }
  return hyperparameters.features ? withSelection(context, set, hyperparameters) : set;
}
