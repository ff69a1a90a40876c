import { LIMITS } from '../limits';
import { analysisOptions, splitOptions } from './analysis';
import { filterOptions } from './filter';
import { inputOptions } from './input';
import { answerIdOptions, modelDirOption } from './jobs';
import { withDefault } from './option';
import { memoryOptions, threadOptions } from './resources';
import { integer, oneOf } from './schemas';
import { trainingOptions } from './training';

const listOptions = {
  count: withDefault('N', 'how many records to list', integer(1, LIMITS.listedRecords), '100'),
  output: withDefault('jsonl|csv', 'csv is to be filled in, and is then input', oneOf(['jsonl', 'csv']), 'jsonl'),
  ...inputOptions,
  ...answerIdOptions,
  ...filterOptions,
};

export const suggestOptions = { modelDir: modelDirOption, ...listOptions };

const { seed, joinFields, embeddings } = splitOptions;

export const checkLabelsOptions = {
  ...listOptions,
  ...analysisOptions,
  ...{ seed, joinFields, embeddings },
  ...trainingOptions,
  ...memoryOptions,
  ...threadOptions,
};
