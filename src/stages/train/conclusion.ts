import { UsageError } from '../../errors';
import type { Review } from '../../formats/review';
import type { Pipeline } from '../../learn/pipeline';
import { overall, type Overall, type Scores } from '../../stats/scores';
import type { Validation } from '../messages';
import type { TrainStage } from '../train';
import { contest, validationOf, type Entry } from './contest';
import { scoreReviews } from './predictor';

/** The validation curve of a run has a point for each of these shares of the rows, and one for all. */
const CURVE_SHARES = [1 / 128, 1 / 32, 1 / 8];
const FEWEST_CURVE_ROWS = 8;

export interface Conclusion {
  pipeline: Pipeline;
  entries: Entry[];
  winner: Entry;
  train: Overall;
  validation: Scores;
  test?: Scores;
  validations: Validation[];
}

function refuseUnlearnable({ trainer, training, rows }: TrainStage): void {
  if (!trainer.canFit) {
    throw new UsageError(`cannot train: the training rows among these ${rows} have fewer than two categories. Give more input, or add --no-train.`);
  }
  if (training.settings.length > 1 && !trainer.validation.seen) {
    throw new UsageError('cannot choose between settings: no row fell on the validation side. Give more input, or a --split with validation rows.');
  }
}

function refuseEmptySpace({ space }: Pipeline, { setting: { pca } }: Entry): void {
  const { length } = space.terms;
  if (!length) throw new UsageError('cannot train: the training rows have no terms. Check --text-field, --tokenizer and --stopwords, or add --no-train.');
  if (pca && pca > length) throw new UsageError(`--pca ${pca} asks for more components than the ${length} features of this input. Lower it.`);
}

/** The winner on growing random samples of the training rows. The input's own order, often by category, would say little. */
async function curveOf({ trainer, rows }: TrainStage, { setting, name }: Entry): Promise<Validation[]> {
  const learner = trainer.learnerOf(setting);
  const sizes = CURVE_SHARES.map((share) => Math.round(share * learner.rows)).filter((size) => size >= FEWEST_CURVE_ROWS);
  const curve: Validation[] = [];
  for (const size of sizes) {
    const validation = await trainer.validate(await learner.fitSample(setting, size));
    curve.push(validationOf({ name, validation }, curve.length, Math.round((rows * size) / learner.seen), false));
  }
  return curve;
}

/**
 * Ends a run: fits each setting, picks on the validation rows, and scores the winner once on the test rows. With
 * `testReviews` those are the test rows, and the winning setting is first fitted again to all of the input.
 */
export async function conclude(stage: TrainStage, testReviews?: AsyncIterable<Review[]>, onEntry?: (entry: Entry) => void): Promise<Conclusion> {
  const { trainer, training } = stage;
  if (training.learnAll !== (testReviews !== undefined)) throw new Error('test reviews go with Training.learnAll, and only with it');
  refuseUnlearnable(stage);
  for (const setting of training.settings) await trainer.learnerOf(setting).settle();
  const scoreTraining = !testReviews || onEntry !== undefined;
  const { entries, winner, pipeline, scores: validation } = await contest(trainer, training.settings, { scoreTraining, onEntry });
  refuseEmptySpace(pipeline, winner);
  const validations = validation.rows ? await curveOf(stage, winner) : [];
  if (validation.rows) validations.push(validationOf(winner, validations.length, stage.rows, true));
  const result = { pipeline, entries, winner, train: winner.train!, validation, validations };
  if (!testReviews) return { ...result, test: trainer.test && (await pipeline.evaluate(trainer.test.corpus)).scores() };

  const learner = trainer.finalLearnerOf(winner.setting)!;
  await learner.settle();
  result.pipeline = await learner.fit(winner.setting, (scores) => (result.train = overall(scores)));
  return { ...result, test: await scoreReviews(result.pipeline, stage.settings, testReviews) };
}
