import { DEFAULT_EXAMPLES } from '../formats/texts/answer';
import { LIMITS } from '../limits';
import { analysisOptions, phraseOptions } from './analysis';
import { filterOptions } from './filter';
import { inputOptions } from './input';
import { kafkaOptions } from './kafka';
import { optional, toggle, withDefault, type Option } from './option';
import { threadOptions } from './resources';
import { integer, number, text } from './schemas';
import { scopeOptions } from './scope';

const MOST_KEPT_MB = 65_536;

export const keepTextsOption = (byDefault: string): Option<number, number | undefined> =>
  optional(
    'MB',
    `keep so much of the texts as they were written, to look terms up in; 0 keeps none (default: ${byDefault})`,
    number(0, MOST_KEPT_MB),
  );

export const termOptions = {
  json: toggle('print the answer as JSON'),
  limit: withDefault('N', 'the most examples', integer(0, LIMITS.examples), String(DEFAULT_EXAMPLES)),
  ...inputOptions,
  category: optional('NAME', 'show only examples of this category', text),
  ...filterOptions,
  ...scopeOptions,
  ...analysisOptions,
  ...phraseOptions,
  ...threadOptions,
  ...kafkaOptions,
};
