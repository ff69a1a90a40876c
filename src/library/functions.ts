import { termFilterFrom } from '../config/analysis';
import { scopeFrom } from '../config/scope';
import { localSettingsFrom } from '../config/settings';
import { trainerOptionsFrom } from '../config/training';
import { InputError, OptionError, ResultError, UsageError } from '../errors';
import type { Model } from '../formats/output/model';
import type { CategoryTop, Trends } from '../formats/results';
import { UNIT_MS } from '../formats/window';
import {
  countInMemory,
  predictInMemory,
  settingsInMemory,
  trainInMemory,
  trendsInMemory,
  Counts,
  type Trained,
} from '../jobs/in-memory';
import { abstaining, type MayAbstain, type Prediction } from '../learn/predict/verdict';
import { analyser } from '../text/analysis';
import { phraseSplitter } from '../text/phrases';
import { batchesOf, datedBatchesOf, type DatedDocuments, type Documents, type Question, recordsOf } from './documents';
import {
  parseLibraryOptions,
  type AnalysisOptions,
  type PredictOptions,
  type ScoreOptions,
  type TrainOptions,
  type TrendOptions,
} from './options';

/** The terms that a text counts for, in order and with repeats. Its phrases come last. */
export function analyse(text: string, options: AnalysisOptions = {}): string[] {
  if (typeof text !== 'string') throw new InputError('analyse takes one text, as a string.');
  const { analysis, phrases } = localSettingsFrom(parseLibraryOptions(options));
  const terms = analyser({ ...analysis, learnStopwords: false })(text);
  return phrases ? [...terms, ...phraseSplitter(analysis)(text)] : terms;
}

export async function count(documents: Documents, options: AnalysisOptions = {}): Promise<Counts> {
  const values = parseLibraryOptions(options);
  return countInMemory(batchesOf(documents, values.multiLabel), localSettingsFrom(values));
}

/** The `top` terms of each category by chi-square, 75 by default. A category that stands alone has none. */
export function score(counts: Counts, options: ScoreOptions = {}): CategoryTop[] {
  const values = parseLibraryOptions(options);
  if (!(counts instanceof Counts)) throw new UsageError('score takes what count returns. Await that first.');
  return counts.topTerms(values.top, termFilterFrom(values));
}

/** The terms that rise in the newest documents: in those of the last seven days, unless `trend` says otherwise. */
export async function trends(documents: DatedDocuments, options: TrendOptions = {}): Promise<Trends> {
  const values = parseLibraryOptions(options);
  if (values.trend === 'off') throw new OptionError('the option trend must be a duration, such as 7d.');
  const scope = scopeFrom({ ...values, trend: values.trend ?? UNIT_MS.w }, new Set())!;
  const settings = { ...localSettingsFrom(values), scope, top: values.top };
  const found = await trendsInMemory(datedBatchesOf(documents, scope.trend!, values.multiLabel), settings);
  if (!found) throw new InputError('trends needs at least one document.');
  return found;
}

/** Learns from the training split of the documents, and scores the model on the others. */
export async function train(documents: Documents, options: TrainOptions = {}): Promise<Trained> {
  const values = parseLibraryOptions(options);
  return trainInMemory(
    batchesOf(documents, values.multiLabel),
    await settingsInMemory(values),
    trainerOptionsFrom(values, [], values.memory),
  );
}

/**
 * A prediction for each text. With `minConfidence` or `rejectUnfamiliar`, some may have null for their category.
 */
export function predict(model: Model, texts: Question[]): Prediction[];
export function predict(model: Model, texts: Question[], options: PredictOptions): MayAbstain<Prediction>[];
export function predict(model: Model, texts: Question[], options: PredictOptions = {}): MayAbstain<Prediction>[] {
  const abstention = parseLibraryOptions(options);
  if (!model?.classifier) {
    throw new ResultError('predict needs a model: the `model` that train returns, or that of decodeModel.');
  }
  const records = recordsOf(
    texts,
    model.fields.map(({ name }) => name),
  );
  return predictInMemory(model, records).map((prediction) => abstaining(prediction, abstention));
}
