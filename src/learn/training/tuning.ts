import { type Split, TRAIN, VALIDATION } from '../examples/batch';
import type { FitContext } from '../fitting/context';
import { ProgressMeter } from '../fitting/progress';
import { validate } from '../predict/validation';
import { FOLDS, type LittleData } from './folds';
import { EMBEDDING_WEIGHTS, type Hyperparameters, withCharacters, LOW_EMBEDDING_WEIGHT } from './hyperparameters';
import { total } from '../indices';
import { changedSegments, copyOfTallies, expectedIn, type RowSource, seenIn } from '../examples/sampling';
import { withSplits } from '../examples/segment';
import { selectModel } from './model-selection';
import { drawSamples, HeldOutSample } from './samples';
import { addTo } from '../examples/tallies';
import type { Tunable } from './tunable';

/** Longer texts have words enough, and gain too little for the many more entries. */
const MOST_TERMS_PER_TEXT = 64;
/** So do many texts. */
const MOST_TERMS = 2_000_000;
/** With more examples the weight of an embedding matters little, and each try of one takes long. */
const MOST_WEIGHED_ROWS = 50_000;
const FEWEST_VALIDATION_ROWS = 30;
/** A model without characters whose log-loss is below this leaves nothing to gain. */
const NEGLIGIBLE_LOSS = 0.05;
/** Characters must lower the log-loss by so many standard errors. A smaller gain is often chance. */
const STANDARD_ERRORS = 2;

/** Without a validation split, one in so many of the other examples stands in for it. */
const BORROWED_EVERY = 5;

const mean = (values: number[]): number => total(values) / values.length;

/** A paired test, as both models are scored on the same examples. */
function isClearGain(before: number[], after: number[]): boolean {
  const gains = before.map((loss, row) => loss - after[row]);
  const gain = mean(gains);
  const variance = mean(gains.map((each) => (each - gain) ** 2));
  return gain > STANDARD_ERRORS * Math.sqrt(variance / gains.length);
}

function areShort({ source }: FitContext, splits: Split[]): boolean {
  const { rows, tokens } = expectedIn(source, splits);
  return tokens <= MOST_TERMS_PER_TEXT * rows;
}

/** Whether there are so few and so short texts that characters might be worth their cost. */
export function mayGainFromCharacters(context: FitContext, splits: Split[]): boolean {
  return areShort(context, splits) && expectedIn(context.source, splits).tokens <= MOST_TERMS;
}

function withValidation(source: RowSource): RowSource {
  if (seenIn(source, VALIDATION) > 0) return source;
  const tallies = copyOfTallies(source.tallies);
  for (const ofCategory of tallies.values()) {
    const { rows, tokens } = ofCategory[TRAIN];
    ofCategory[VALIDATION] = { rows: rows / BORROWED_EVERY, tokens: tokens / BORROWED_EVERY };
    addTo([ofCategory[TRAIN]], [ofCategory[VALIDATION]], -1);
  }
  const borrow = (bytes: Buffer): Buffer =>
    withSplits(bytes, ({ sides, priorities }, row) =>
      sides[row] === TRAIN && priorities[row] % BORROWED_EVERY === 0 ? VALIDATION : sides[row],
    );
  return { ...source, tallies, segments: changedSegments(source, () => borrow) };
}

/** Gives the log-loss of a point on each of some held-out examples, always the same ones. */
type Judge = (point: Hyperparameters) => Promise<number[]>;

/** Which of a point's hyperparameters validation is to decide, and on what. */
export interface Tuning extends Tunable {
  /** What the fits learn from. */
  splits: Split[];
  /** On little data, its folds over these splits take the place of that. */
  folds?: { little: LittleData; splits: Split[] };
}

/** Undefined if there are too few examples to judge by. */
async function judgeFor(context: FitContext, { splits, folds }: Tuning): Promise<Judge | undefined> {
  if (folds) {
    if (expectedIn(context.source, folds.splits).rows < FEWEST_VALIDATION_ROWS) return undefined;
    return async (point) => (await validate(await folds.little.folds(point, folds.splits, FOLDS.toChoose))).losses;
  }
  const quiet = {
    ...context,
    source: withValidation(context.source),
    progress: new ProgressMeter(),
    onOmission: () => undefined,
  };
  const sample = new HeldOutSample(quiet, VALIDATION);
  await drawSamples(quiet, [sample]);
  if (sample.corpus.rows < FEWEST_VALIDATION_ROWS) return undefined;
  return async (point) => (await selectModel(quiet, { grid: [point], splits }, sample.corpus)).losses;
}

/** Chooses the weight of a point's embedding, and then whether it gets characters, by a few further fits. */
export async function tune(context: FitContext, point: Hyperparameters, tuning: Tuning): Promise<Hyperparameters> {
  const { triesCharacters, splits } = tuning;
  const paired = tuning.sparesBigrams ? { ...point, bigrams: areShort(context, splits) } : point;
  const start = triesCharacters ? withCharacters(paired, false) : paired;
  const weighs = tuning.triesWeights && expectedIn(context.source, splits).rows <= MOST_WEIGHED_ROWS;
  const spells = triesCharacters && mayGainFromCharacters(context, splits);
  const judge = weighs || spells ? await judgeFor(context, tuning) : undefined;
  if (!judge) return start;

  const [first, ...others] = weighs ? EMBEDDING_WEIGHTS.map((embedding) => ({ ...start, embedding })) : [start];
  let best = { point: first, losses: await judge(first) };
  for (const other of others) {
    const losses = await judge(other);
    if (mean(losses) >= mean(best.losses)) break;
    best = { point: other, losses };
  }
  if (weighs && best.point === first && !tuning.folds) {
    const point = { ...start, embedding: LOW_EMBEDDING_WEIGHT };
    const losses = await judge(point);
    if (mean(losses) < mean(best.losses)) best = { point, losses };
  }
  if (!spells || mean(best.losses) <= NEGLIGIBLE_LOSS) return best.point;
  const spelling = withCharacters(best.point, true);
  return isClearGain(best.losses, await judge(spelling)) ? spelling : best.point;
}

/** All that `tune` can make of a point. */
export function tuningsOf(
  point: Hyperparameters,
  { triesCharacters, triesWeights, sparesBigrams }: Tunable,
): Hyperparameters[] {
  const paired = sparesBigrams ? [point, { ...point, bigrams: false }] : [point];
  const weighed = triesWeights
    ? paired.flatMap((each) =>
        [...EMBEDDING_WEIGHTS, LOW_EMBEDDING_WEIGHT].map((embedding) => ({ ...each, embedding })),
      )
    : paired;
  return triesCharacters ? weighed.flatMap((each) => [each, withCharacters(each, true)]) : weighed;
}
