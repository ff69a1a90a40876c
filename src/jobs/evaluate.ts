import { readOptionsFrom } from '../config/input';
import type { evaluateOptions } from '../config/jobs';
import type { Values } from '../config/option';
import { RunFolder } from '../formats/output/run-folder';
import type { Assessed } from '../learn/predict/assessment';
import { Predictor } from '../learn/predict/predictor';
import { refuseUnusedTimeFlags } from '../config/filter';
import { sayOnStderr } from '../ops/say';
import { withFieldsOf } from './reading';
import { doubtsAbout, scoreFiles, type TestFileFacts } from './training/testing';

/** Scores the model of a run folder on labelled files. */
export async function evaluate(
  paths: string[],
  values: Values<typeof evaluateOptions>,
): Promise<Assessed & TestFileFacts> {
  const model = await new RunFolder(values.modelDir).readModel();
  const options = withFieldsOf(model, readOptionsFrom(values));
  refuseUnusedTimeFlags(options, options);
  const { assessment, facts } = await scoreFiles(Predictor.of(model), paths, options);
  const scores = assessment.scores();
  for (const doubt of doubtsAbout(scores, model.categories, facts)) sayOnStderr(doubt);
  return { ...scores, ...facts };
}
