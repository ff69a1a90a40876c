import { Confusion, overall, type Overall } from '../../stats/scores';
import type { Split } from '../examples';
import { textFieldOf } from '../features/characters';
import { addColumnSums, emptyColumnSums, standardisingFactors } from '../features/matrix';
import { widthOf, type Transform } from '../features/transform';
import { columnWeights } from '../features/weighting';
import { FittedModel } from '../fitted-model';
import { describeHyperparameters, type Hyperparameters } from '../hyperparameters';
import { range, total } from '../indices';
import type { Classifier } from '../models/classifier';
import type { ClassifierState } from '../models/restore';
import { TreeClassifier } from '../models/tree';
import { findComponents, growSampleTree, type SampleSetup } from '../passes/sample-fits';
import { classifyRows, sumColumns } from '../passes/statistics';
import { balancedShares, expectedTallies, expectedTotal, type Tally } from '../rows/sampling';
import { widthOfLayout } from './columns';
import type { FitContext } from './context';
import { LinearFit, type WarmStart } from './linear-fit';
import { WORK } from './progress';
import { dualBytesOf, populationOf, scatter, termCountsOf, type TrainingSet } from './training-set';

/** A bigram's weight beside a term's. Bigrams are many, and repeat what their terms say. */
const BIGRAM_WEIGHT = 0.5;
/** Sums are added up in this many parts. With a part for each worker, their rounding would depend on the machine. */
const SUM_PARTS = 8;
/** A sample is read into WebAssembly's 4 GiB of memory, and needs room for nine times its bytes there. */
const MOST_SAMPLE_BYTES = 256 << 20;
/** So many examples give a score to within a thousandth or two. */
export const MOST_SCORED_ROWS = 200_000;

/** A model, and what it was fitted with. */
export interface Fit {
  hyperparameters: Hyperparameters;
  set: TrainingSet;
  transform: Transform;
  /** Absent for a tree. */
  linear?: LinearFit;
  model: FittedModel;
}

async function weightingOf(set: TrainingSet, { weighting }: Hyperparameters): Promise<Transform> {
  const { terms, bigrams } = set.layout;
  const termColumns = terms.names.length;
  const width = widthOfLayout(set.layout);
  const weights = new Float32Array(width);
  weights.set(await columnWeights(termCountsOf(set), 0, termColumns, weighting));
  const bigramWeights = await columnWeights(set.counts, termColumns, width, weighting);
  weights.set(
    bigramWeights.map((weight) => weight * BIGRAM_WEIGHT),
    termColumns,
  );
  const firstTermOf = (column: number): number => (column < termColumns ? column : bigrams[2 * (column - termColumns)]);
  const fields = range(width).map((column) => terms.fields[firstTermOf(column)]);
  const fieldCount = 1 + fields.reduce((last, field) => Math.max(last, field), 0);
  return { sublinear: weighting !== 'tfidf', weights, fields, fieldCount, termColumns };
}

/** Field weights come after standardisation, which would otherwise undo them. */
async function columnScales(
  { workers, fieldWeights }: FitContext,
  { buckets, filter }: TrainingSet,
  transform: Transform,
  standardise: boolean,
): Promise<Float32Array | undefined> {
  if (!standardise && !fieldWeights.length) return undefined;
  const { fields } = transform;
  let scales: Float32Array = new Float32Array(fields.length).fill(1);
  if (standardise) {
    const sums = emptyColumnSums(fields.length);
    const parts = Array.from(range(Math.min(SUM_PARTS, buckets.length)), (part) =>
      buckets.filter((_, i) => i % SUM_PARTS === part),
    );
    await workers.forEach(sumColumns, transform, parts, (part) => addColumnSums(sums, part));
    scales = standardisingFactors(sums);
  }
  const textFieldAt = (column: number): number => (filter.characters ? textFieldOf(fields[column]) : fields[column]);
  return scales.map((scale, column) => scale * (fieldWeights[textFieldAt(column)] ?? 1));
}

/** A class-balanced sample of the set that fits in memory. */
function sampleOf(context: FitContext, set: TrainingSet, transform: Transform, denseWidth: number): SampleSetup {
  const { categories, counts, filter, buckets } = set;
  const inMemory = context.budget.rowsInMemory(expectedTotal(context.source, filter), 0, denseWidth);
  const readable = Math.floor((total(counts.sizes) * MOST_SAMPLE_BYTES) / total(buckets.map(({ bytes }) => bytes)));
  const mostRows = Math.max(1, Math.min(inMemory, readable));
  if (total(counts.sizes) > mostRows) context.onCut('sample');
  const tallies = new Map(categories.map((name, label) => [name, { rows: counts.sizes[label], tokens: 0 }]));
  const shares = [...balancedShares(tallies, ({ rows }) => rows, mostRows).values()];
  return { buckets, transform, shares, mostRows, population: populationOf(set) };
}

/** Learns how to weigh the terms, normalise each field, standardise, weigh the fields, and project. */
async function fitTransform(
  context: FitContext,
  set: TrainingSet,
  hyperparameters: Hyperparameters,
): Promise<Transform> {
  const { scale, pca } = hyperparameters;
  const weighting = await weightingOf(set, hyperparameters);
  const scaled = { ...weighting, scales: await columnScales(context, set, weighting, scale) };
  if (!pca) return scaled;
  context.progress.begin('finding principal components');
  const sample = sampleOf(context, set, scaled, pca * scaled.fieldCount);
  return {
    ...scaled,
    projection: await context.workers.once(findComponents, sample, { components: pca, seed: context.seed }),
  };
}

function modelOf(
  { hyperparameters, set, transform }: Omit<Fit, 'model'>,
  classifier: Classifier<ClassifierState>,
): FittedModel {
  const { sublinear, weights, fields, fieldCount, scales, projection } = transform;
  const { terms, bigrams } = set.layout;
  const { hash, characters } = hyperparameters;
  const columns = { hash, characters: characters || undefined, terms: terms.names, pairs: bigrams, fields, fieldCount };
  const space = { ...columns, sublinear, weights, scales, projection };
  const population = populationOf(set);
  const all = total(population);
  const priors = population.map((size) => size / all);
  return new FittedModel(
    { setting: describeHyperparameters(hyperparameters), categories: set.categories, space, priors },
    classifier,
  );
}

/** Fits a model to a training set. A linear one starts from `earlier`, if that is given. */
export async function fitModel(
  context: FitContext,
  set: TrainingSet,
  hyperparameters: Hyperparameters,
  earlier?: WarmStart,
): Promise<Fit> {
  const transform = await fitTransform(context, set, hyperparameters);
  const fit = { hyperparameters, set, transform };
  if (hyperparameters.model !== 'tree') {
    const linear = await LinearFit.fit(context, set, transform, hyperparameters, earlier);
    return { ...fit, linear, model: modelOf(fit, await linear.classifier()) };
  }
  context.progress.begin('growing the tree');
  const sample = sampleOf(context, set, transform, transform.projection ? widthOf(transform) : 0);
  const limits = { maxDepth: hyperparameters.maxDepth!, impurity: hyperparameters.impurity! };
  return {
    ...fit,
    model: modelOf(fit, new TreeClassifier(await context.workers.once(growSampleTree, sample, limits))),
  };
}

/**
 * Has a linear fit learn from the context's source, which holds examples that came after it, about `amount` of them.
 * The columns, their weights and the categories stay those of the fit.
 */
export async function stepFit(context: FitContext, fit: Fit, amount: Tally): Promise<FittedModel> {
  const { set, transform, linear } = fit;
  const denseWidth = transform.projection ? widthOf(transform) : 0;
  const fresh = (await scatter(context, set, context.budget.buckets(amount, set.categories.length, denseWidth), {}))!;
  if (fresh.buckets.length > 0) await linear!.step(context, fresh);
  context.workers.scratch.removeFolder(fresh.folder);
  return modelOf(fit, await linear!.classifier());
}

/**
 * Has a linear fit go on with the examples of further splits, and returns its model and all of its examples. Returns
 * nothing if they have a category that it lacks, or do not fit on the disk beside its own.
 */
export async function extendFit(
  context: FitContext,
  fit: Fit,
  splits: Split[],
): Promise<{ fitted: FittedModel; rows: number } | undefined> {
  const { source, budget, workers } = context;
  const { set, hyperparameters, linear } = fit;
  const filter = { ...set.filter, splits };
  const seen = expectedTallies(source, { splits, shares: source.shares });
  if ([...seen.keys()].some((name) => !set.categories.includes(name))) return undefined;
  const amount = expectedTotal(source, filter);
  const rows = total(set.counts.sizes);
  const dualBytes = dualBytesOf(hyperparameters, set.categories.length) * (rows + amount.rows);
  const mostBytes = budget.scratchBytes - dualBytes - total(set.buckets.map(({ bytes }) => bytes));
  const count = budget.buckets(amount, set.categories.length, 0);
  const fresh = await scatter(context, { ...set, filter }, count, { work: WORK.vectors * amount.rows, mostBytes });
  if (!fresh) return undefined;
  await workers.reclaim();
  await linear!.extend(context, fresh);
  workers.scratch.removeFolder(fresh.folder);
  return { fitted: modelOf(fit, await linear!.classifier()), rows: rows + total(fresh.sizes) };
}

/** How a model does on the examples that it was fitted to. Of very many, a random sample is scored. */
export async function scoreTraining(
  { workers, progress }: FitContext,
  { set, transform, model }: Fit,
): Promise<Overall> {
  const { categories, counts } = set;
  const all = total(counts.sizes);
  const buckets = set.buckets.slice(0, Math.ceil((set.buckets.length * MOST_SCORED_ROWS) / all));
  const rows = total(buckets.map((bucket) => bucket.rows));
  const advance = progress.begin('scoring the training rows', WORK.scores * Math.min(all, MOST_SCORED_ROWS));
  const confusion = new Confusion();
  await workers.reclaim();
  await workers.forEach(classifyRows, { transform, classifier: model.state().classifier }, buckets, (answer) => {
    answer.labels.forEach((label, row) => confusion.add(categories[label], categories[answer.predicted[row]]));
    advance(answer.labels.length / rows);
  });
  return { ...overall(confusion.scores()), rows: all };
}
