import { frequentBigrams } from '../features/bigrams';
import { blocksWith, entriesPerTerm } from '../features/blocks';
import { SKETCH_WIDTH, byMerit } from '../features/merit';
import { FieldTerms } from '../examples/field-terms';
import type { Hyperparameters } from '../training/hyperparameters';
import { range, total } from '../indices';
import { listColumns, listLabels } from '../passes/samples';
import { sketchTerms } from '../passes/sketch';
import { rankFrequencies, spillFrequencies, type TermList } from '../passes/term-frequencies';
import type { Workers } from '../passes/workers';
import type { Tally } from '../examples/batch';
import { balancedSample, expectedTallies, expectedTotal, type RowFilter, type RowSource } from '../examples/sampling';
import { cellsFor } from '../passes/cell-counts';
import { scan, type FitContext } from './context';
import { WORK } from './progress';
import { pickTerms, Shortlist } from './shortlist';

/** With fewer categories, weights against a category are worth more than the rare terms that they push out. */
const FEWEST_SPARSE_CLASSES = 256;
/** The part of a sparse table's cells that is for terms. The bigrams get what they leave. */
const TERMS_PART = 7 / 8;

/** The columns of a fit: one for each term, and then one for each bigram. */
export interface ColumnLayout {
  terms: TermList;
  /** Finds a term's column, as `FieldTerms.over` reads it. */
  termIndex: Int32Array;
  /** The two columns of each bigram. */
  bigrams: Int32Array;
}

export const widthOfLayout = ({ terms, bigrams }: ColumnLayout): number => terms.names.length + bigrams.length / 2;

export const labelsOf = (categories: string[]): Map<string, number> =>
  new Map(categories.map((name, label) => [name, label]));

/** The categories of these examples, sorted. The tallies lack a label that is the stratum of none. */
export async function categoriesOf(context: FitContext, filter: RowFilter): Promise<string[]> {
  const names = new Set(expectedTallies(context.source, filter).keys());
  if (context.multiLabel) {
    await scan(context, listLabels, filter, context.progress.begin('listing labels'), (labels) => {
      for (const label of labels) names.add(label);
    });
  }
  return [...names].sort();
}

/** A layout without bigrams. */
export function layoutOf(terms: TermList, workers: Workers): ColumnLayout {
  const index = FieldTerms.of(terms.names, terms.fields).index;
  const termIndex = workers.shared(Int32Array, index.length);
  termIndex.set(index);
  return { terms, termIndex, bigrams: new Int32Array(0) };
}

/** The most frequent terms, and whether there were others. */
async function frequentTerms(
  context: FitContext,
  filter: RowFilter,
  { features, selection }: Hyperparameters,
  limits: { shortlist: number; columns: number },
  isSample: boolean,
): Promise<{ terms: TermList; all: number }> {
  const { source, workers, budget, progress, uncounted, exactSelection } = context;
  const { scratch } = workers;
  const files = {
    folder: scratch.createFolder(),
    count: Math.max(workers.size, Math.ceil(source.bytes / budget.sourceBytesPerFile)),
  };
  for (const file of range(files.count)) scratch.write(`${files.folder}/${file}`, Buffer.alloc(0));
  const advance = progress.begin('counting terms', WORK.terms * expectedTotal(source, filter).rows);
  await scan(context, spillFrequencies, { filter, files }, advance);

  const rank = async (only?: Set<string>): Promise<{ terms: TermList; all: number }> => {
    const shortlist = new Shortlist(limits.shortlist);
    const items = function* (): Iterable<{ file: number; above: number }> {
      for (const file of range(files.count)) yield { file, above: shortlist.lowestRank };
    };
    let all = 0;
    const setup = { folder: files.folder, without: features ? uncounted : new Set<string>(), only };
    await workers.forEach(rankFrequencies, setup, items(), (list) => {
      shortlist.offer(list);
      all += list.all;
    });
    return { terms: shortlist.result(), all };
  };
  let ranked = await rank();
  // While nothing is left out, the fit's own counts give the same selection as a snapshot, and are never behind.
  const isIncomplete = isSample || ranked.all > limits.columns;
  if (isIncomplete && selection === 'top' && !filter.hash && exactSelection.length >= features!) {
    ranked = await rank(new Set(exactSelection.slice(0, features)));
  }
  scratch.removeFolder(files.folder);
  return ranked;
}

async function termsByMerit(context: FitContext, filter: RowFilter, terms: TermList): Promise<Int32Array> {
  const { source, workers, progress } = context;
  const tallies = expectedTallies(source, filter);
  const categories = [...tallies.keys()];
  const layout = layoutOf(terms, workers);
  const sketch = workers.shared(Int32Array, terms.names.length * SKETCH_WIDTH);
  const setup = { filter, termIndex: layout.termIndex, labels: labelsOf(categories), sketch };
  await scan(context, sketchTerms, setup, progress.begin('choosing terms'));
  const sizes = [...tallies.values()].map(({ rows }) => rows);
  return byMerit(terms.frequencies, sketch, sizes);
}

/** The worthiest terms, in rising order, as far as there is room. `costOf` says how much one of some frequency takes. */
async function termsWithin(
  context: FitContext,
  filter: RowFilter,
  terms: TermList,
  { room, costOf }: { room: number; costOf: (frequency: number) => number },
): Promise<TermList> {
  if (total(terms.frequencies.map(costOf)) <= room) return terms;
  let taken = 0;
  const chosen = (await termsByMerit(context, filter, terms)).filter((term) => {
    taken += costOf(terms.frequencies[term]);
    return taken <= room;
  });
  return pickTerms(terms, chosen.sort());
}

/** The examples of a fit with their words, and without their other blocks. */
const wordsOf = (source: RowSource, filter: RowFilter): Tally =>
  expectedTotal(source, { ...filter, blocks: undefined });

async function chooseBigrams(
  context: FitContext,
  filter: RowFilter,
  layout: ColumnLayout,
  limit: number,
): Promise<Int32Array> {
  const { source, budget, progress } = context;
  const entries = budget.bigramSampleTokens(wordsOf(source, filter)) * entriesPerTerm(blocksWith(filter.blocks));
  const sample = balancedSample(source, filter, ({ tokens }) => tokens, entries);
  const sequences: Int32Array[] = [];
  const advance = progress.begin('finding bigrams', WORK.bigrams * expectedTotal(source, filter).rows);
  await scan(context, listColumns, { filter: sample, termIndex: layout.termIndex }, advance, (columns) =>
    sequences.push(columns),
  );
  return frequentBigrams(sequences, layout.terms.fields, limit);
}

/** Gives a column to every term of these examples and to their frequent bigrams, as far as the budget goes. */
export async function chooseColumns(
  context: FitContext,
  filter: RowFilter,
  hyperparameters: Hyperparameters,
): Promise<ColumnLayout> {
  const { source, workers, budget } = context;
  const categories = await categoriesOf(context, filter);
  const columns = budget.columns(categories.length, hyperparameters);
  // With few categories there are so many columns that frequency alone drops only the rarest terms.
  const usesMerit = budget.shortlistedTerms >= 2 * columns;
  const limits = { shortlist: usesMerit ? budget.shortlistedTerms : columns, columns };
  const isSample = categories.some((name) => (filter.shares.get(name) ?? 1) < 1);
  const { terms: shortlisted, all } = await frequentTerms(context, filter, hyperparameters, limits, isSample);

  const classes = categories.length;
  const words = wordsOf(source, filter);
  const denseTerms = columns - budget.bigrams(classes, hyperparameters, all, words);
  const isSparse = all > denseTerms && classes >= FEWEST_SPARSE_CLASSES && !hyperparameters.pca;
  const bigramLimit = budget.bigrams(isSparse ? 1 : classes, hyperparameters, all, words);
  const limit = isSparse
    ? { room: TERMS_PART * budget.sparseCells, costOf: (frequency: number) => cellsFor(frequency, classes) }
    : { room: denseTerms, costOf: () => 1 };
  const terms = usesMerit
    ? await termsWithin(context, filter, shortlisted, limit)
    : pickTerms(shortlisted, range(Math.min(shortlisted.names.length, denseTerms)));
  if (terms.names.length < all) context.onOmission('terms');
  const layout = layoutOf(terms, workers);
  return bigramLimit > 0 ? { ...layout, bigrams: await chooseBigrams(context, filter, layout, bigramLimit) } : layout;
}
