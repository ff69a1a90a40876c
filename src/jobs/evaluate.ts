import { readOptionsFrom } from '../config/input';
import type { evaluateOptions } from '../config/jobs';
import type { Values } from '../config/option';
import { RunFolder } from '../formats/output/run-folder';
import type { Assessed } from '../learn/predict/assessment';
import { Predictor } from '../learn/predict/predictor';
import { readReviews, withFieldsOf } from './reading';
import { warnOfUnknownCategories } from './training/finish';

/** Scores the model of a run folder on labelled files. */
export async function evaluate(paths: string[], values: Values<typeof evaluateOptions>): Promise<Assessed> {
  const model = await new RunFolder(values.modelDir).readModel();
  const options = withFieldsOf(model, readOptionsFrom(values));
  const scores = (await Predictor.of(model).assess(readReviews(paths, options))).scores();
  warnOfUnknownCategories(model.categories, scores);
  return scores;
}
