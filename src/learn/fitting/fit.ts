import { newTally } from '../../stats/label-scores';
import { overall, type Overall } from '../../stats/scores';
import type { Split, Tally } from '../examples/batch';
import { blocksWith, textFieldOfPart } from '../features/blocks';
import { addColumnSums, emptyColumnSums, standardisingFactors } from '../features/matrix';
import { storedBlocks } from '../features/space';
import { denseWidthOf, type Transform } from '../features/transform';
import { columnWeights } from '../features/weighting';
import type { Scratch } from '../passes/scratch';
import type { Corpus } from '../examples/corpus';
import { CommonWords, NearestExample } from '../predict/familiarity';
import { FittedModel } from '../predict/fitted-model';
import { describeHyperparameters, type Hyperparameters } from '../training/hyperparameters';
import { range, total } from '../indices';
import type { Classifier } from '../predict/classifier';
import type { ClassifierState } from '../predict/restore';
import { TreeClassifier } from '../tree/classifier';
import { findComponents, growSampleTree, type SampleSetup } from '../passes/sample-fits';
import { classifyRows, sumColumns } from '../passes/statistics';
import { balancedShares, expectedTotal } from '../examples/sampling';
import { widthOfLayout, categoriesOf } from './columns';
import type { FitContext } from './context';
import { LinearFit, type WarmStart } from '../linear/linear-fit';
import { WORK } from './progress';
import {
  type BucketSet,
  dualBytesOf,
  populationOf,
  scatter,
  type TrainingSet,
  weightOfCategories,
} from './training-set';

/** A bigram's weight beside a term's. Bigrams are many, and repeat what their terms say. */
const BIGRAM_WEIGHT = 0.5;
/** Sums are added up in this many parts. With a part for each worker, their rounding would depend on the machine. */
const SUM_PARTS = 8;
/** A sample is read into WebAssembly's 4 GiB of memory, and needs room for nine times its bytes there. */
const MOST_SAMPLE_BYTES = 256 << 20;
/** So many examples give a score to within a thousandth or two. */
export const MOST_SCORED_ROWS = 200_000;

async function weightingOf(set: TrainingSet, { weighting }: Hyperparameters): Promise<Transform> {
  const { terms, bigrams } = set.layout;
  const termColumns = terms.names.length;
  const width = widthOfLayout(set.layout);
  const weights = await columnWeights(set.counts, weighting);
  for (let column = termColumns; column < width; column++) weights[column] *= BIGRAM_WEIGHT;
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
  const blocks = blocksWith(filter.blocks);
  return scales.map((scale, column) => scale * (fieldWeights[textFieldOfPart(blocks, fields[column])] ?? 1));
}

/** A class-balanced sample of the set that fits in memory. */
function sampleOf(
  context: FitContext,
  set: TrainingSet,
  transform: Transform,
  denseWidth: number,
  population = populationOf(set),
): SampleSetup {
  const { categories, strata, filter, buckets } = set;
  const inMemory = context.budget.rowsInMemory(expectedTotal(context.source, filter), 0, denseWidth);
  const readable = Math.floor((total(strata) * MOST_SAMPLE_BYTES) / total(buckets.map(({ bytes }) => bytes)));
  const mostRows = Math.max(1, Math.min(inMemory, readable));
  if (total(strata) > mostRows) context.onOmission('sample');
  const tallies = new Map(categories.map((name, label) => [name, { rows: strata[label], tokens: 0 }]));
  const shares = [...balancedShares(tallies, ({ rows }) => rows, mostRows).values()];
  return { buckets, transform, shares, mostRows, population };
}

/** Learns how to weigh the terms, normalise each field, standardise, weigh the fields, and project. */
async function fitTransform(
  context: FitContext,
  set: TrainingSet,
  hyperparameters: Hyperparameters,
): Promise<Transform> {
  const { scale, pca } = hyperparameters;
  const embedding = hyperparameters.embedding && { width: context.embeddingWidth, weight: hyperparameters.embedding };
  const weighting = {
    ...(await weightingOf(set, hyperparameters)),
    embedding: embedding || undefined,
    multiLabel: context.multiLabel,
  };
  const scaled = { ...weighting, scales: await columnScales(context, set, weighting, scale) };
  if (!pca) return scaled;
  context.progress.begin('finding principal components');
  const sample = sampleOf(context, set, scaled, pca * scaled.fieldCount);
  return {
    ...scaled,
    projection: await context.workers.once(findComponents, sample, { components: pca, seed: context.seed }),
  };
}

/** One choice of hyperparameters, fitted. It owns its duals on the disk, and by `keepSet` also its training set. */
export class Fit {
  /** The examples that it has learned from. */
  rows: number;
  model!: FittedModel;
  private readonly folders: string[];

  private constructor(
    readonly hyperparameters: Hyperparameters,
    private readonly set: TrainingSet,
    private readonly transform: Transform,
    private readonly scratch: Scratch,
    /** Absent for a tree. */
    private readonly linear?: LinearFit,
  ) {
    this.rows = total(set.strata);
    this.folders = linear ? [linear.folder] : [];
  }

  /** A linear model starts from `earlier`, if that is given. */
  static async make(
    context: FitContext,
    set: TrainingSet,
    hyperparameters: Hyperparameters,
    earlier?: WarmStart,
  ): Promise<Fit> {
    const transform = await fitTransform(context, set, hyperparameters);
    const linear =
      hyperparameters.model === 'tree'
        ? undefined
        : await LinearFit.fit(context, set, transform, hyperparameters, earlier);
    const fit = new Fit(hyperparameters, set, transform, context.workers.scratch, linear);
    fit.adopt(await (linear ? linear.classifier() : growTree(context, set, transform, hyperparameters)));
    return fit;
  }

  get canContinue(): boolean {
    return this.linear !== undefined;
  }

  /** Has the model learn which texts are familiar, from a sample of its own examples. */
  async learnFamiliarity(sample: Corpus): Promise<void> {
    const { model, set } = this;
    model.familiarity = model.space.embedding
      ? await NearestExample.learn(sample, model.space.embedding.width)
      : CommonWords.learn(model.examplesOf(sample), set.counts, set.layout.terms.names.length);
  }

  /** Makes the training set its own, so that it can be continued. */
  keepSet(): void {
    this.folders.push(this.set.folder);
  }

  /** Learns from the context's source, which holds about `amount` new examples. The columns and categories stay. */
  async continueWithNew(context: FitContext, amount: Tally): Promise<void> {
    const fresh = await scatter(context, this.set, this.bucketsFor(context, amount), {});
    await this.learnFrom(context, fresh!, 'few');
  }

  /** Learns from further splits. False if they have a category that it lacks, or do not fit on the disk beside its own. */
  async continueWithSplits(context: FitContext, splits: Split[]): Promise<boolean> {
    const { source, budget } = context;
    const { set } = this;
    const categories = await categoriesOf(context, { splits, shares: source.shares });
    // A sparse table lacks the cells that only they would bring.
    if (set.pattern || categories.some((name) => !set.categories.includes(name))) return false;
    const filter = { ...set.filter, splits };
    const amount = expectedTotal(source, filter);
    const dualBytes = dualBytesOf(this.hyperparameters, set.categories.length) * (this.rows + amount.rows);
    const mostBytes = budget.scratchBytes - dualBytes - total(set.buckets.map(({ bytes }) => bytes));
    const limits = { work: WORK.vectors * amount.rows, mostBytes };
    const fresh = await scatter(context, { ...set, filter }, this.bucketsFor(context, amount), limits);
    if (fresh) await this.learnFrom(context, fresh, 'many');
    return fresh !== undefined;
  }

  /** How it does on the examples of its training set. Of very many, a random sample is scored. */
  async scoreTraining({ workers, progress }: FitContext): Promise<Overall> {
    const { set, transform, model } = this;
    const all = total(set.strata);
    const buckets = set.buckets.slice(0, Math.ceil((set.buckets.length * MOST_SCORED_ROWS) / all));
    const rows = total(buckets.map((bucket) => bucket.rows));
    const advance = progress.begin('scoring the training rows', WORK.scores * Math.min(all, MOST_SCORED_ROWS));
    const tally = newTally(transform.multiLabel);
    await workers.reclaim();
    const { classifier, priors, calibration } = model.state();
    const nameOf = (label: number): string => set.categories[label];
    await workers.forEach(
      classifyRows,
      { transform, classifier, priors: priors!, calibration: calibration! },
      buckets,
      (answers) => {
        for (const { labels, predicted } of answers) tally.add(labels.map(nameOf), predicted.map(nameOf));
        advance(answers.length / rows);
      },
    );
    return { ...overall(tally.scores()), rows: all };
  }

  /** Disposes of all but the duals, which a later fit can start from. The caller removes their folder. */
  intoWarmStart(): WarmStart | undefined {
    if (this.linear) this.folders.shift();
    this.dispose();
    return this.linear?.warmStart;
  }

  /** Removes its files. Its model stays usable. */
  dispose(): void {
    for (const folder of this.folders.splice(0)) this.scratch.removeFolder(folder);
  }

  private bucketsFor({ budget }: FitContext, amount: Tally): number {
    const { set, transform } = this;
    return budget.buckets(amount, set.categories.length, denseWidthOf(transform));
  }

  private async learnFrom(
    context: FitContext,
    fresh: BucketSet & { strata: number[] },
    amount: 'few' | 'many',
  ): Promise<void> {
    await context.workers.reclaim();
    if (fresh.buckets.length > 0) await this.linear!.learnMore(context, fresh, amount);
    this.scratch.removeFolder(fresh.folder);
    this.rows += total(fresh.strata);
    this.adopt(await this.linear!.classifier());
  }

  private adopt(classifier: Classifier<ClassifierState>): void {
    const { hyperparameters, set } = this;
    const { sublinear, weights, fields, fieldCount, scales, projection, embedding, multiLabel } = this.transform;
    const { terms, bigrams } = set.layout;
    const columns = {
      hash: hyperparameters.hash,
      ...storedBlocks(hyperparameters.blocks),
      terms: terms.names,
      pairs: bigrams,
      fields,
      fieldCount,
    };
    const space = { ...columns, sublinear, weights, scales, projection, embedding };
    const population = populationOf(set);
    const all = total(population);
    const priors = multiLabel
      ? set.counts.sizes.map((size) => size / total(set.strata))
      : population.map((size) => size / all);
    const setting = describeHyperparameters(hyperparameters);
    // A fit that is continued keeps what it has learned of familiar texts.
    const familiarity = this.model?.familiarity?.state;
    this.model = new FittedModel(
      { setting, categories: set.categories, space, priors, familiarity, multiLabel },
      classifier,
    );
  }
}

async function growTree(
  context: FitContext,
  set: TrainingSet,
  transform: Transform,
  hyperparameters: Hyperparameters,
): Promise<TreeClassifier> {
  const { maxDepth, impurity } = hyperparameters;
  context.progress.begin('growing the tree');
  const sample = sampleOf(context, set, transform, denseWidthOf(transform), weightOfCategories(set, hyperparameters));
  return new TreeClassifier(
    await context.workers.once(growSampleTree, sample, { maxDepth: maxDepth!, impurity: impurity! }),
  );
}
