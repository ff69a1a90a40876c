import { analysisFrom, termFilterFrom } from '../config/analysis';
import { localSettingsFrom } from '../config/settings';
import { trainerOptionsFrom } from '../config/training';
import type { Model } from '../formats/model';
import type { CategoryTop } from '../formats/results';
import { countInMemory, predictInMemory, trainInMemory, type Counts, type Trained } from '../jobs/in-memory';
import { abstaining, type MayAbstain, type Prediction } from '../learn/fitted-model';
import { analyser } from '../text/analysis';
import { batchesOf, type Documents } from './documents';
import {
  parseLibraryOptions,
  type AnalysisOptions,
  type PredictOptions,
  type ScoreOptions,
  type TrainOptions,
} from './options';

/** The terms that a text counts for, in order and with repeats. */
export function analyse(text: string, options: AnalysisOptions = {}): string[] {
  return analyser({ ...analysisFrom(parseLibraryOptions(options)), learnStopwords: false })(text);
}

export async function count(documents: Documents, options: AnalysisOptions = {}): Promise<Counts> {
  return countInMemory(batchesOf(documents), localSettingsFrom(parseLibraryOptions(options)));
}

/** The `top` terms of each category by chi-square, 75 by default. A category that stands alone has none. */
export function score(counts: Counts, options: ScoreOptions = {}): CategoryTop[] {
  const values = parseLibraryOptions(options);
  return counts.topTerms(values.top, termFilterFrom(values));
}

/** Learns from the training split of the documents, and scores the model on the others. */
export async function train(documents: Documents, options: TrainOptions = {}): Promise<Trained> {
  const values = parseLibraryOptions(options);
  return trainInMemory(batchesOf(documents), localSettingsFrom(values), trainerOptionsFrom(values, [], values.memory));
}

/**
 * A prediction for each text. Each call prepares the model, so give it many texts at once. With `minConfidence`, a less
 * confident prediction has null for its category.
 */
export function predict(model: Model, texts: (string | string[])[]): Prediction[];
export function predict(model: Model, texts: (string | string[])[], options: PredictOptions): MayAbstain<Prediction>[];
export function predict(
  model: Model,
  texts: (string | string[])[],
  options: PredictOptions = {},
): MayAbstain<Prediction>[] {
  const { minConfidence } = parseLibraryOptions(options);
  const records = texts.map((text) => [text].flat());
  return predictInMemory(model, records).map((prediction) => abstaining(prediction, minConfidence));
}
