import { analysisFrom, termFilterFrom } from '../config/analysis';
import { localSettingsFrom } from '../config/settings';
import { trainerOptionsFrom } from '../config/training';
import { InputError, ResultError, UsageError } from '../errors';
import type { Model } from '../formats/output/model';
import type { CategoryTop } from '../formats/results';
import { countInMemory, predictInMemory, trainInMemory, Counts, type Trained } from '../jobs/in-memory';
import { abstaining, type MayAbstain, type Prediction } from '../learn/predict/fitted-model';
import { analyser } from '../text/analysis';
import { batchesOf, type Documents, type Question, recordsOf } from './documents';
import {
  parseLibraryOptions,
  type AnalysisOptions,
  type PredictOptions,
  type ScoreOptions,
  type TrainOptions,
} from './options';

/** The terms that a text counts for, in order and with repeats. */
export function analyse(text: string, options: AnalysisOptions = {}): string[] {
  if (typeof text !== 'string') throw new InputError('analyse takes one text, as a string.');
  return analyser({ ...analysisFrom(parseLibraryOptions(options)), learnStopwords: false })(text);
}

export async function count(documents: Documents, options: AnalysisOptions = {}): Promise<Counts> {
  return countInMemory(batchesOf(documents), localSettingsFrom(parseLibraryOptions(options)));
}

/** The `top` terms of each category by chi-square, 75 by default. A category that stands alone has none. */
export function score(counts: Counts, options: ScoreOptions = {}): CategoryTop[] {
  const values = parseLibraryOptions(options);
  if (!(counts instanceof Counts)) throw new UsageError('score takes what count returns. Await that first.');
  return counts.topTerms(values.top, termFilterFrom(values));
}

/** Learns from the training split of the documents, and scores the model on the others. */
export async function train(documents: Documents, options: TrainOptions = {}): Promise<Trained> {
  const values = parseLibraryOptions(options);
  return trainInMemory(batchesOf(documents), localSettingsFrom(values), trainerOptionsFrom(values, [], values.memory));
}

/**
 * A prediction for each text. With `minConfidence`, a less confident prediction has null for its category.
 */
export function predict(model: Model, texts: Question[]): Prediction[];
export function predict(model: Model, texts: Question[], options: PredictOptions): MayAbstain<Prediction>[];
export function predict(model: Model, texts: Question[], options: PredictOptions = {}): MayAbstain<Prediction>[] {
  const { minConfidence } = parseLibraryOptions(options);
  if (!model?.classifier) {
    throw new ResultError('predict needs a model: the `model` that train returns, or that of decodeModel.');
  }
  const records = recordsOf(
    texts,
    model.fields.map(({ name }) => name),
  );
  return predictInMemory(model, records).map((prediction) => abstaining(prediction, minConfidence));
}
