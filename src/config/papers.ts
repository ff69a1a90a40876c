import { OptionError } from '../errors';
import type { ReadOptions } from '../formats/input/options';
import { LIBRARY_FORMATS } from '../formats/papers/libraries';
import { TOKENIZER_NAMES } from '../text/tokenizers';
import { analysisOptions, seed } from './analysis';
import { formatOptions, readOptionsFrom, surroundingsFrom, textFieldOptions } from './input';
import { outOption } from './jobs';
import { kafkaOptions } from './kafka';
import { about, optional, required, toggle, withDefault, type Values } from './option';
import { integer, number, oneOf, text } from './schemas';

const paperOptions = about('Input', {
  textField: {
    ...textFieldOptions.textField,
    help: 'a field or column number that holds text; by default title and abstract (repeatable)',
  },
  idField: optional('F', "the field or column number that holds a paper's id", text),
  ...formatOptions,
});

const ldaDirOption = required('DIR', 'a folder that chistream lda has written');

export const ldaOptions = {
  out: outOption,
  topics: withDefault('K', 'how many topics to find', integer(2, 1000), '40'),
  iterations: withDefault('N', 'sweeps of the Gibbs sampler', integer(1, 100_000), '300'),
  seed: withDefault('N', 'seed of the sampler', seed, '1'),
  ...about('Terms', {
    ...analysisOptions,
    tokenizer: withDefault('NAME', analysisOptions.tokenizer.help, oneOf(TOKENIZER_NAMES), 'letters'),
    stopwords: withDefault('FILE|english|none', 'words to drop', text, 'english'),
    stem: toggle('reduce words to their Porter stems, as is the default'),
    noStem: toggle('keep words whole'),
    minDf: withDefault('N', 'keep terms that are in at least N papers', integer(1), '20'),
    maxDf: withDefault('SHARE', 'keep terms that are in at most this share of the papers', number(0, 1), '0.1'),
    vocabulary: withDefault('N', 'of those, keep the N that are in most papers', integer(2), '1000'),
  }),
  ...paperOptions,
  ...kafkaOptions,
};

export const inferTopicsOptions = { ldaDir: ldaDirOption, ...paperOptions };

export const profilesOptions = {
  ldaDir: ldaDirOption,
  out: outOption,
  top: withDefault('K', 'papers to recommend to each user', integer(1, 1000), '10'),
  sample: withDefault('N', 'users to pick for the held-out test, at most', integer(0), '1000'),
  testShare: withDefault('SHARE', "the share of a picked user's library that is held out", number(0.01, 0.99), '0.2'),
  seed: withDefault('N', 'seed of the sample', seed, '1'),
  libraryFormat: optional(
    'NAME',
    `${LIBRARY_FORMATS.join(', ')}; by default found from the content`,
    oneOf(LIBRARY_FORMATS),
  ),
};

export function paperReadOptionsFrom(values: Values<typeof paperOptions> & { out?: string }): ReadOptions {
  if (values.textField.some(({ weight }) => weight !== undefined)) {
    throw new OptionError(
      'topics are found from plain counts, so --text-field takes no weight. Give a field twice to count it twice.',
    );
  }
  return {
    ...readOptionsFrom(values),
    ...surroundingsFrom(values),
    idField: values.idField,
    papers: true,
    unlabelled: true,
    origins: true,
  };
}
