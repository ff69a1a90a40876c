import { type Split, TRAIN, VALIDATION } from '../examples/batch';
import type { FitContext } from '../fitting/context';
import { ProgressMeter } from '../fitting/progress';
import { type Hyperparameters, withCharacters } from './hyperparameters';
import { total } from '../indices';
import { changedSegments, copyOfTallies, expectedIn, type RowSource, seenIn } from '../examples/sampling';
import { withSplits } from '../examples/segment';
import { selectModel, type ModelSelection } from './model-selection';
import { drawSamples, HeldOutSample } from './samples';
import { addTo } from '../examples/tallies';

/** Longer texts have words enough, and gain too little for the many more entries. */
const MOST_TERMS_PER_TEXT = 64;
/** So do many texts. */
const MOST_TERMS = 2_000_000;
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

/** Whether there are so few and so short texts that characters might be worth their cost. */
export function mayGainFromCharacters({ source }: FitContext, splits: Split[]): boolean {
  const { rows, tokens } = expectedIn(source, splits);
  return tokens <= MOST_TERMS_PER_TEXT * rows && tokens <= MOST_TERMS;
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

/** Fits these hyperparameters without characters and with them, and says whether validation shows a gain. */
export async function gainsFromCharacters(
  context: FitContext,
  point: Hyperparameters,
  splits: Split[],
): Promise<boolean> {
  if (!mayGainFromCharacters(context, splits)) return false;
  const quiet = {
    ...context,
    source: withValidation(context.source),
    progress: new ProgressMeter(),
    onOmission: () => undefined,
  };
  const sample = new HeldOutSample(quiet, VALIDATION);
  await drawSamples(quiet, [sample]);
  const validation = sample.corpus;
  if (validation.rows < FEWEST_VALIDATION_ROWS) return false;
  const fit = (characters: boolean): Promise<ModelSelection> =>
    selectModel(quiet, { grid: [withCharacters(point, characters)], splits }, validation);
  const { losses } = await fit(false);
  return mean(losses) > NEGLIGIBLE_LOSS && isClearGain(losses, (await fit(true)).losses);
}
