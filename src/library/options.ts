import type { analysisOptions, phraseOptions, splitOptions, topOptions } from '../config/analysis';
import type { multiLabelOptions } from '../config/input';
import { libraryOptions } from '../config/jobs';
import { parseOptions, type Given, type Values } from '../config/option';
import type { memoryOptions } from '../config/resources';
import type { stepOptions, trendOptions } from '../config/scope';
import type { confidenceOptions, trainingOptions } from '../config/training';
import { OptionError } from '../errors';
import { isObject } from '../formats/input/json/object';

/** As the flags of the same names. `stopwords` may also be a list of words. */
export type AnalysisOptions = Given<typeof analysisOptions & typeof phraseOptions & typeof multiLabelOptions>;

/** As the flags of the same names. Where a list is given for the classifier, its values are compared. */
export type TrainOptions = AnalysisOptions & Given<typeof splitOptions & typeof trainingOptions & typeof memoryOptions>;

export type ScoreOptions = Given<typeof topOptions>;

export type TrendOptions = AnalysisOptions &
  Pick<ScoreOptions, 'top'> &
  Given<typeof trendOptions & typeof stepOptions>;

export type PredictOptions = Given<typeof confidenceOptions>;

/** One object may serve several functions, so an option is unknown only if none of them takes it. */
export function parseLibraryOptions(given: object): Values<typeof libraryOptions> {
  if (!isObject(given)) throw new OptionError('the options must be an object, such as { stem: true }.');
  const unknown = Object.keys(given).find((key) => !Object.hasOwn(libraryOptions, key));
  if (unknown !== undefined) {
    throw new OptionError(
      `there is no option "${unknown}". The options are ${Object.keys(libraryOptions).join(', ')}.`,
    );
  }
  return parseOptions(libraryOptions, given, (key) => `the option ${key}`);
}
