import { ALL_SPLITS, TRAIN, type Split } from '../examples/batch';
import { Corpus } from '../examples/corpus';
import { exampleHashes } from '../examples/hashes';
import { changedSegments, expectedIn, rowsPassing, sumOf, type RowSource } from '../examples/sampling';
import { joinExcerpts, packSegment, unpackSegment, withSplits, type Excerpt, type Segment } from '../examples/segment';
import { noExamples } from '../examples/tallies';
import type { FitContext } from '../fitting/context';
import { Fit } from '../fitting/fit';
import { ProgressMeter } from '../fitting/progress';
import { dualBytesOf, prepareTrainingSet } from '../fitting/training-set';
import { range } from '../indices';
import { localWorkers } from '../passes/routines';
import type { FittedModel } from '../predict/fitted-model';
import type { HeldOut } from '../predict/validation';
import { byCodePoint } from '../../text/order';
import type { Hyperparameters } from './hyperparameters';

/** Choices need only an order, and get fewer folds than the scores that are reported. */
export const FOLDS = { toChoose: 5, toReport: 10 };
/** With no more examples than this, in all or for each category, a validation split says little. */
const LITTLE_ROWS = 400;
const LITTLE_PER_CATEGORY = 30;
/** Beyond these, the fits of the folds would take too long. */
const MOST_CELLS = 400_000;
const MOST_TOKENS = 500_000;

/** Deals examples into folds by their priorities, so that copies stay together. */
export interface Folding {
  count: number;
  foldOf(priority: number): number;
}

/** The source with the examples of these splits as its training examples, but for those of one fold. */
function without(source: RowSource, splits: Split[], { count, foldOf }: Folding, fold: number): RowSource {
  const kept = 1 - 1 / count;
  const tallies = new Map(
    [...source.tallies].map(([name, ofCategory]) => {
      const { rows, tokens } = sumOf(splits.map((split) => ofCategory[split]));
      return [name, noExamples().with(TRAIN, { rows: kept * rows, tokens: kept * tokens })];
    }),
  );
  const change = (bytes: Buffer): Buffer =>
    withSplits(bytes, ({ sides, priorities }, row) =>
      splits.includes(sides[row] as Split) && foldOf(priorities[row]) !== fold ? TRAIN : undefined,
    );
  return { ...source, tallies, segments: changedSegments(source, () => change) };
}

/** The model of all folds but one. */
export async function fitWithoutFold(
  context: FitContext,
  point: Hyperparameters,
  splits: Split[],
  folding: Folding,
  fold: number,
): Promise<FittedModel> {
  const own = { ...context, source: without(context.source, splits, folding, fold), exactSelection: [] };
  const set = await prepareTrainingSet(own, [TRAIN], point, dualBytesOf(point, own.source.tallies.size));
  const fit = await Fit.make(own, set, point);
  fit.dispose();
  own.workers.scratch.removeFolder(set.folder);
  return fit.model;
}

/** The model of one fold, and the examples of that fold. */
export interface Fold extends HeldOut {
  /** Those of some splits alone. */
  corpusOf(splits: Split[]): Corpus;
}

/** So few examples that they are validated by folds, each of which is held out in turn. They are in memory. */
export class LittleData {
  private readonly context: FitContext;
  /** By example, a hash of its terms alone. A text that has two labels must not be on both sides. */
  private readonly texts: Int32Array;

  private constructor(
    context: FitContext,
    private readonly all: Segment,
  ) {
    const packed = packSegment(all);
    const source = { ...context.source, bytes: packed.length, segments: () => [packed] };
    // These fits are so small that they would spend their time in the queues of the other workers.
    this.context = {
      ...context,
      source,
      workers: localWorkers(),
      progress: new ProgressMeter(),
      onOmission: () => undefined,
    };
    this.texts = exampleHashes({ ...all, categories: all.categories.map(() => '') });
  }

  /** Undefined if the source has more, or too few even for folds. */
  static async of(context: FitContext): Promise<LittleData | undefined> {
    const { source } = context;
    const categories = source.tallies.size;
    const { rows, tokens } = expectedIn(source, ALL_SPLITS);
    const isLittle = rows <= Math.max(LITTLE_ROWS, LITTLE_PER_CATEGORY * categories);
    const isWhole = [...source.shares.values()].every((share) => share === 1);
    if (!isLittle || !isWhole || rows * categories > MOST_CELLS || tokens > MOST_TOKENS) return undefined;
    const excerpts: Excerpt[] = [];
    for await (const bytes of source.segments()) {
      const segment = unpackSegment(bytes);
      // Examples that an earlier release has hashed do not go with every point.
      if (segment.hashedAs !== undefined) return undefined;
      excerpts.push({ segment, rows: rowsPassing(segment, { splits: ALL_SPLITS, shares: source.shares }) });
    }
    const little = new LittleData(context, joinExcerpts(excerpts));
    const trainingTexts = new Set(little.rowsOf([TRAIN]).map((row) => little.texts[row]));
    return trainingTexts.size >= FOLDS.toReport ? little : undefined;
  }

  /** Fits a model for each fold of the examples of these splits. */
  async folds(point: Hyperparameters, splits: Split[], count: number): Promise<Fold[]> {
    const { all } = this;
    const folding = this.folding(splits, count);
    const folds: Fold[] = [];
    for (const fold of range(count)) {
      const has = (priority: number): boolean => folding.foldOf(priority) === fold;
      const corpusOf = (wanted: Split[]): Corpus =>
        Corpus.of(
          joinExcerpts([{ segment: all, rows: this.rowsOf(wanted).filter((row) => has(all.priorities[row])) }]),
        );
      const fitted = await fitWithoutFold(this.context, point, splits, folding, fold);
      folds.push({ fitted, corpus: corpusOf(splits), corpusOf });
    }
    return folds;
  }

  private rowsOf(splits: Split[]): Int32Array {
    const { sides } = this.all;
    return range(sides.length).filter((row) => splits.includes(sides[row] as Split));
  }

  /** Each category is dealt out in turn, so that each fold has its share of it. */
  private folding(splits: Split[], count: number): Folding {
    const { categories, labels, priorities } = this.all;
    const rows = this.rowsOf(splits).sort(
      (a, b) => byCodePoint(categories[labels[a]], categories[labels[b]]) || priorities[a] - priorities[b],
    );
    const byText = new Map<number, number>();
    const byPriority = new Map<number, number>();
    for (const row of rows) {
      if (!byText.has(this.texts[row])) byText.set(this.texts[row], byText.size % count);
      byPriority.set(priorities[row], byText.get(this.texts[row])!);
    }
    return { count, foldOf: (priority) => byPriority.get(priority) ?? -1 };
  }
}
