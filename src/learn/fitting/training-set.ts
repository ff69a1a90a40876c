import { TrainingError } from '../../errors';
import type { Split, Tally } from '../examples/batch';
import type { ClassCounts, ColumnCounts, Pattern } from '../features/counting';
import { selectColumns } from '../features/selection';
import type { Hyperparameters } from '../training/hyperparameters';
import { range, total } from '../indices';
import type { Bucket } from '../passes/buckets';
import { scatterRows } from '../passes/scatter';
import { testValues } from '../passes/statistics';
import { balancedSample, expectedTotal, partOf, type RowFilter } from '../examples/sampling';
import { byCategory, countCells } from '../passes/cell-counts';
import { chooseColumns, labelsOf, layoutOf, widthOfLayout, type ColumnLayout, categoriesOf } from './columns';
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
  /** Per category and column, the examples that have it. `counts.documents` are views of it, unless it is pooled. */
  documents: Int32Array;
  /** Whether it has one table for all categories, as there is no room for one each. */
  isPooled: boolean;
  /** The cells that can then have a weight. */
  pattern?: Pattern;
  counts: ClassCounts;
  /** Per category, the examples whose stratum it is. With one label each, those are all of its own. */
  strata: number[];
}

/** Hyperparameters for which this gives the same text can share a training set. */
export const layoutKeyOf = ({ hash, features, selection, bigrams, blocks, pca }: Hyperparameters): string =>
  JSON.stringify([hash, features, selection, bigrams, blocks, pca]);

/** Per category, the examples that those in the buckets stand for. */
export function populationOf({ categories, strata, filter }: TrainingSet): number[] {
  return strata.map((size, label) => size && size / filter.shares.get(categories[label])!);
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

type Columns = Pick<TrainingSet, 'filter' | 'categories' | 'layout' | 'documents' | 'isPooled'>;

/**
 * Shuffles the source's wanted examples into `count` new buckets, and adds them to `documents`. It also returns how
 * many each category had. Once they take more than `mostBytes`, it gives up and returns nothing.
 */
export async function scatter(
  context: FitContext,
  { filter, categories, layout, documents, isPooled }: Columns,
  count: number,
  { work = 0, mostBytes = Infinity },
): Promise<(BucketSet & { sizes: number[]; strata: number[] }) | undefined> {
  const { workers, progress, multiLabel } = context;
  const folder = workers.scratch.createFolder();
  const [rows, entries, otherLabels, bytes] = Array.from({ length: 4 }, () => workers.shared(Int32Array, count));
  const [sizes, strata] = Array.from({ length: 2 }, () => workers.shared(Int32Array, categories.length));
  const sums = { documents, sizes, strata, rows, entries, otherLabels, bytes };
  const { termIndex, bigrams, terms } = layout;
  const setup = {
    filter,
    termIndex,
    terms: terms.names.length,
    bigrams,
    labels: labelsOf(categories),
    multiLabel,
    isPooled,
    folder,
    sums,
  };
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
    otherLabels: otherLabels[index],
    bytes: bytes[index],
  }));
  return { folder, count, buckets: all.filter((bucket) => bucket.rows > 0), sizes: [...sizes], strata: [...strata] };
}

async function setOf(
  context: FitContext,
  filter: RowFilter,
  layout: ColumnLayout,
  { pca = 0 }: Hyperparameters,
  options: { work?: number; mostBytes?: number },
): Promise<TrainingSet | undefined> {
  const { source, workers, budget, multiLabel } = context;
  await workers.reclaim();
  const categories = await categoriesOf(context, filter);
  const width = widthOfLayout(layout);
  const isPooled = categories.length * width > budget.memory.tableCells;
  const tables = (isPooled ? 1 : categories.length) + (multiLabel ? 1 : 0);
  const columns = { filter, categories, layout, isPooled, documents: workers.shared(Int32Array, tables * width) };
  const fields = 1 + layout.terms.fields.reduce((last, field) => Math.max(last, field), 0);
  const count = budget.buckets(expectedTotal(source, filter), categories.length, pca * fields + context.embeddingWidth);
  const scattered = await scatter(context, columns, count, options);
  if (!scattered) return undefined;
  const { sizes, ...buckets } = scattered;
  const tableOf = (label: number): Int32Array => columns.documents.subarray(label * width, (label + 1) * width);
  const ofAll = multiLabel && { documents: tableOf(tables - 1), size: total(buckets.strata) };
  const setWith = (documents: ColumnCounts[], pattern?: Pattern): TrainingSet => ({
    ...columns,
    ...buckets,
    pattern,
    counts: { width, documents, sizes, ofAll },
  });
  if (!isPooled) {
    const all = range(width);
    return setWith(categories.map((_, label) => ({ columns: all, counts: tableOf(label) })));
  }
  const trailer = { embeddingWidth: context.embeddingWidth, multiLabel };
  const setup = { buckets: buckets.buckets, trailer, classes: categories.length, frequencies: tableOf(0) };
  const cells = await workers.once(countCells, setup, budget.sparseCells);
  return setWith(byCategory(cells, categories.length), { starts: cells.starts, labels: cells.labels });
}

async function sparkScores({ workers, embeddingWidth }: FitContext, set: TrainingSet): Promise<Float64Array> {
  const { buckets, counts, layout } = set;
  const width = widthOfLayout(layout);
  const cells = Math.min(counts.sizes.length * width, total(buckets.map(({ entries }) => entries)));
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
