import { blockOfPart, blocksWith, WORDS } from '../features/blocks';
import { denseWidthOf, widthOf, type Transform } from '../features/transform';
import type { Hyperparameters } from '../training/hyperparameters';
import { range, shuffle, total } from '../indices';
import { addNaiveBayes } from './bayes';
import { classWeightsOf } from '../predict/classifier';
import { LinearClassifier } from './classifier';
import { LOSSES } from './losses';
import { TOLERANCE, type Problem } from './solver';
import type { Bucket } from '../passes/buckets';
import { dualsFileOf, type ClassRange } from './duals';
import type { SharedSolution } from './solve';
import type { Workers } from '../passes/workers';
import { expectedTotal } from '../examples/sampling';
import { firstColumnsOf } from '../features/counting';
import type { FitContext } from '../fitting/context';
import { WORK } from '../fitting/progress';
import { Sweeper, type PlannedVisit } from './sweeper';
import { weightOfCategories, type BucketSet, type TrainingSet } from '../fitting/training-set';
import { newWeights } from './sparse-weights';

/** Standardisation magnifies rare terms, which then need more regularisation. */
const STANDARDISED_COST = 1 / 8;
/** Making the vectors takes about as long as solving for this many categories. */
const CLASSES_PER_LOADER = 24;
/** A solver with fewer categories would spend its time on reading the vectors. */
const FEWEST_CLASSES = 8;
/** The kernel works on this many classes at once. */
const SIMD_LANES = 4;
const PASSES_OVER_FEW = 2;
/** So many examples need only one pass, and a part of another for the intercepts to settle. */
const MANY_ROWS = 1_000_000;
/**
 * The first step on an example is large, and shakes the intercepts. So a fit ends with this much of a pass over others.
 */
const SETTLING_PART = 0.25;
/** The part of its own examples that a fit sees again when it learns from many more. All of them validate no better. */
export const REVISITED_PART = 0.5;

/** What a later fit can start from: the duals on disk, and what they mean. */
export interface WarmStart {
  folder: string;
  buckets: Pick<BucketSet, 'buckets' | 'count'>;
  groups: number;
  categories: string[];
  costs: number[];
  intercepts: Float64Array;
}

/**
 * Many examples need few passes. It takes more where a given regularisation, the loss or few columns make the problem
 * stiff. A warm start saves half of them.
 */
export function passesFor(rows: number, hyperparameters: Hyperparameters, isWarm: boolean): number {
  const { loss, reg, pca, hash, features, scale, iterations } = hyperparameters;
  const plain = rows >= MANY_ROWS ? 1 + SETTLING_PART : 2;
  const fewest = reg || pca ? 20 : loss !== 'squared-hinge' || hash || features || scale ? 6 : plain;
  const usual = Math.max(fewest, Math.min(10, Math.round(40_000 / rows)));
  return iterations ?? (isWarm ? Math.ceil(usual / 2) : usual);
}

/** Taking over the duals of an earlier fit costs a pass of its own, which is more than a fit to very many rows saves. */
export const gainsFromWarmStart = (rows: number, hyperparameters: Hyperparameters): boolean =>
  passesFor(rows, hyperparameters, true) + 1 <= passesFor(rows, hyperparameters, false);

/** Divides the categories among the solvers. The other workers make the vectors. */
function classRanges(classes: number, workers: number, { model }: Hyperparameters): ClassRange[] {
  const solvers = Math.round((workers * classes) / (classes + CLASSES_PER_LOADER));
  const groups = model === 'svm' ? Math.max(1, Math.min(solvers, Math.floor(classes / FEWEST_CLASSES))) : 1;
  const bound = (group: number): number =>
    Math.min(classes, SIMD_LANES * Math.ceil((group * classes) / groups / SIMD_LANES));
  return Array.from(range(groups), (group) => ({ first: bound(group), count: bound(group + 1) - bound(group) }));
}

/** The cost of one of so many examples. */
function costOf({ loss, reg, blocks, embedding = 0, scale }: Hyperparameters, meanNorm: number, rows: number): number {
  if (reg) return 1 / (reg * rows);
  // Each block adds 1 to the squared length of a vector, and must not lower the cost with that.
  const usual = (LOSSES[loss ?? 'logistic'].cost / meanNorm) * (blocksWith(blocks).length + embedding ** 2);
  return usual * (scale ? STANDARDISED_COST : 1);
}

/** The files of an earlier fit that have the duals of one of `count` buckets. */
function inheritedFiles({ folder, buckets, groups }: WarmStart, { index }: Bucket, count: number): string[] {
  const overlapping = buckets.buckets.filter(
    (earlier) =>
      earlier.index * count < (index + 1) * buckets.count && index * buckets.count < (earlier.index + 1) * count,
  );
  return overlapping.flatMap(({ file }) => Array.from(range(groups), (group) => dualsFileOf(file, folder, group)));
}

/** The weights and duals of an SVM or a logistic regression. They can go on learning after the fit. */
export class LinearFit {
  /** Where the duals are. */
  readonly folder: string;
  private readonly solution: SharedSolution;
  private readonly groups: ClassRange[];
  private problem!: Problem;
  /** The bucket that the next step replays first. */
  private replayed = 0;

  private constructor(
    private readonly set: TrainingSet,
    private readonly transform: Transform,
    private readonly hyperparameters: Hyperparameters,
    workers: Workers,
  ) {
    const classes = set.categories.length;
    this.folder = workers.scratch.createFolder();
    this.groups = classRanges(classes, workers.size, hyperparameters);
    const width = widthOf(transform);
    const pattern = set.pattern && firstColumnsOf(set.pattern, width);
    this.solution = {
      pattern,
      weights: workers.shared(Float32Array, pattern?.labels.length ?? width * classes),
      intercepts: workers.shared(Float64Array, classes),
      imbalances: workers.shared(Float64Array, classes),
    };
  }

  static async fit(
    context: FitContext,
    set: TrainingSet,
    transform: Transform,
    hyperparameters: Hyperparameters,
    earlier?: WarmStart,
  ): Promise<LinearFit> {
    await context.workers.reclaim();
    const fit = new LinearFit(set, transform, hyperparameters, context.workers);
    await fit.solve(context, earlier);
    return fit;
  }

  get warmStart(): WarmStart {
    const { folder, set, groups, problem, solution } = this;
    return {
      folder,
      buckets: { buckets: set.buckets, count: set.count },
      groups: groups.length,
      categories: set.categories,
      costs: problem.costs,
      intercepts: solution.intercepts,
    };
  }

  /** Learns from further examples. There are `few` where that should take work in proportion to their number. */
  async learnMore({ workers, progress, seed }: FitContext, fresh: BucketSet, amount: 'few' | 'many'): Promise<void> {
    const passes = amount === 'few' ? this.passesOverFew(fresh) : [this.passOverMany(fresh, seed)];
    const buckets = passes[0].map(({ bucket }) => bucket);
    const rows = passes.length * total(buckets.map((bucket) => bucket.rows));
    const sweeper = new Sweeper(workers, this.transform, buckets, false);
    sweeper.startSolvers({ problem: this.problem, solution: this.solution }, this.groups);
    const advance = progress.begin('learning from the new rows', WORK.pass * rows);
    for (const visits of passes) await sweeper.sweep(visits, (bucket) => advance(bucket.rows / rows));
    await sweeper.finish();
  }

  /** The classifier of the present weights, with naive Bayes added. */
  async classifier(): Promise<LinearClassifier> {
    const { set, transform, solution } = this;
    const { model, bayes } = this.hyperparameters;
    const classes = set.categories.length;
    const weights = newWeights(widthOf(transform), { first: 0, count: classes }, solution.pattern);
    weights.copyFrom(solution.weights, classes, 0);
    if (bayes) {
      const all = range(transform.weights.length);
      const blocks = blocksWith(this.hyperparameters.blocks);
      const words = all
        .subarray(0, transform.termColumns)
        .filter((column) => blockOfPart(blocks, transform.fields[column]) === WORDS);
      await addNaiveBayes(weights, set.counts, words, bayes);
      await addNaiveBayes(weights, set.counts, all.subarray(transform.termColumns), bayes);
    }
    return LinearClassifier.rounding(
      model === 'svm' ? model : 'logistic',
      weights,
      solution.intercepts,
      solution.pattern,
    );
  }

  /** Each of their buckets is followed by one of the fit's own, or else examples of one category would teach one-sidedly. */
  private passesOverFew(fresh: BucketSet): PlannedVisit[][] {
    const own = this.set.buckets;
    const replay = fresh.buckets.map(() => own[this.replayed++ % own.length]);
    return Array.from(range(PASSES_OVER_FEW), (pass) =>
      fresh.buckets.flatMap((bucket, i) => [
        { bucket, dualsFolder: fresh.folder, hasDuals: pass > 0, shuffleSeed: this.replayed + pass },
        { bucket: replay[i], dualsFolder: this.folder, hasDuals: true, shuffleSeed: this.replayed + pass },
      ]),
    );
  }

  /** Their buckets are spread among some of the fit's own, and the pass ends with those alone. */
  private passOverMany(fresh: BucketSet, seed: number): PlannedVisit[] {
    const own = this.set.buckets.slice(0, Math.ceil(REVISITED_PART * this.set.buckets.length));
    const spread = (buckets: Bucket[], dualsFolder: string, hasDuals: boolean): [number, PlannedVisit][] =>
      buckets.map((bucket, i) => [
        ((hasDuals ? 1 : 1 - SETTLING_PART) * (i + 1)) / buckets.length,
        { bucket, dualsFolder, hasDuals, shuffleSeed: seed - 1 - i },
      ]);
    return [...spread(own, this.folder, true), ...spread(fresh.buckets, fresh.folder, false)]
      .sort((a, b) => a[0] - b[0])
      .map(([, visit]) => visit);
  }

  private async solve(context: FitContext, earlier: WarmStart | undefined): Promise<void> {
    const { source, workers, budget, progress, seed } = context;
    const { set, transform, hyperparameters, folder: dualsFolder } = this;
    const rows = total(set.strata);
    const passes = passesFor(rows, hyperparameters, earlier !== undefined);
    const denseWidth = denseWidthOf(transform);
    const fitsInMemory =
      rows <= budget.rowsInMemory(expectedTotal(source, set.filter), set.categories.length, denseWidth);
    const sweeper = new Sweeper(workers, transform, set.buckets, fitsInMemory);
    this.pose(await sweeper.meanNorm());
    const succession = earlier && this.succeed(earlier);
    sweeper.startSolvers({ problem: this.problem, solution: this.solution, succession }, this.groups);
    const sweep = (step: string, visits: PlannedVisit[]): Promise<number> => {
      const advance = progress.begin(step, WORK.pass * rows);
      return sweeper.sweep(visits, (bucket) => advance(bucket.rows / rows));
    };

    if (earlier) {
      const inherit = (bucket: Bucket): string[] => inheritedFiles(earlier, bucket, set.count);
      const visits = set.buckets.map((bucket) => ({ bucket, dualsFolder, hasDuals: false, inherit: inherit(bucket) }));
      await sweep('taking over the last fit', visits);
    }
    const order = range(set.buckets.length);
    let pass = 0;
    for (let largestMove = Infinity; pass < passes && largestMove > TOLERANCE; pass++) {
      if (pass > 0) shuffle(order, seed + pass);
      const visits = Array.from(order.subarray(0, Math.ceil((passes - pass) * order.length)), (i) => ({
        bucket: set.buckets[i],
        dualsFolder,
        hasDuals: pass > 0 || earlier !== undefined,
        shuffleSeed: pass > 0 ? seed + pass * set.count + i : undefined,
      }));
      largestMove = await sweep(`pass ${pass + 1} of ${Math.ceil(passes)}`, visits);
    }
    progress.plan(-WORK.pass * rows * Math.max(0, passes - pass));
    await sweeper.finish();
  }

  private pose(meanNorm: number): void {
    const { set, hyperparameters } = this;
    const rows = total(set.strata);
    const cost = costOf(hyperparameters, meanNorm, rows);
    const costs = classWeightsOf(set.strata, weightOfCategories(set, hyperparameters)).map((weight) => cost * weight);
    this.problem = { loss: hyperparameters.loss ?? 'logistic', costs, rows, meanNorm };
  }

  /** Takes over the intercepts, and says how the duals carry over. */
  private succeed(earlier: WarmStart): { categories: Int32Array; costRatios: Float64Array } {
    const categories = Int32Array.from(earlier.categories, (name) => this.set.categories.indexOf(name));
    const costRatios = new Float64Array(this.set.categories.length);
    categories.forEach((label, earlierLabel) => {
      if (label < 0) return;
      costRatios[label] = this.problem.costs[label] / earlier.costs[earlierLabel];
      this.solution.intercepts[label] = earlier.intercepts[earlierLabel];
    });
    return { categories, costRatios };
  }
}
