import { analysisOptions, phraseOptions, splitOptions, topOptions } from './analysis';
import { LIMITS } from '../limits';
import { filterOptions } from './filter';
import { formatOptions, inputOptions, textFieldOptions, multiLabelOptions } from './input';
import { kafkaOptions } from './kafka';
import { about, optional, repeatable, required, toggle, withDefault } from './option';
import { memoryOptions, threadOptions } from './resources';
import { integer, number, oneOf, text } from './schemas';
import { stepOptions, trendOptions } from './scope';
import { ingestOptions, settingsOptions } from './settings';
import { keepTextsOption } from './texts';
import { confidenceOptions, trainingOptions } from './training';

export const outOption = required('DIR', 'the folder for the results');
export const modelDirOption = required('DIR', 'the --out folder of run, grid or snapshot');

export const answerIdOptions = about('Input', {
  idField: optional('F', "the field that an answer's id is taken from; by default one such as id", text),
});

const keepTexts = keepTextsOption('64, or an eighth of --memory if that is less');

export const runOptions = {
  out: outOption,
  test: optional('FILE', 'score the final model on this file, in place of the test split', text),
  noTrain: toggle('only count'),
  keepTexts,
  ...inputOptions,
  ...settingsOptions,
  ...trainingOptions,
  ...memoryOptions,
  ...threadOptions,
  ...kafkaOptions,
  ...ingestOptions,
};

export const gridOptions = {
  out: outOption,
  test: optional('FILE', 'score the final model on this file, in place of the test split', text),
  keepTexts,
  ...trainingOptions,
  ...inputOptions,
  ...filterOptions,
  ...analysisOptions,
  ...splitOptions,
  ...memoryOptions,
  ...threadOptions,
};

export const predictOptions = {
  modelDir: modelDirOption,
  output: withDefault('jsonl|csv', 'csv is for a spreadsheet', oneOf(['jsonl', 'csv']), 'jsonl'),
  keepField: repeatable('F', "a field, path (a.b) or column number to copy into the record's answer", text),
  top: optional('N', 'give the N best categories, each with its score', integer(1, LIMITS.categories)),
  noExplain: toggle('leave out the terms that decided'),
  ...confidenceOptions,
  ...textFieldOptions,
  ...answerIdOptions,
  ...formatOptions,
  ...threadOptions,
};

export const evaluateOptions = { modelDir: modelDirOption, ...inputOptions, ...filterOptions };

export const snapshotOptions = {
  out: outOption,
  wait: toggle('wait until all input that the topic holds now is in the snapshot'),
  waitForModel: toggle('like --wait, and then until the train service has learned from that input'),
  keepTexts: keepTextsOption('0, since it takes reading the whole input topic'),
  timeout: optional('SECONDS', 'give up waiting after this long', number(0)),
  ...kafkaOptions,
};

export const compareOptions = {
  tolerance: withDefault('X', 'how far two values may be apart', number(0), '0.001'),
  relative: toggle('take the tolerance as a share of the larger value'),
  sets: toggle('compare only which terms the files have'),
  json: toggle('print the comparison as JSON'),
};

/** All that a function of the library takes. */
export const libraryOptions = {
  ...multiLabelOptions,
  ...analysisOptions,
  ...phraseOptions,
  ...splitOptions,
  ...topOptions,
  ...trendOptions,
  ...stepOptions,
  ...trainingOptions,
  ...confidenceOptions,
  ...memoryOptions,
};
