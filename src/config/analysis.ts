import * as v from 'valibot';
import { OptionError } from '../errors';
import type { TermFilter } from '../formats/results';
import type { SplitRule } from '../learn/examples/batch';
import type { Analysis } from '../text/analysis';
import { STRIPPED } from '../text/strip';
import { TOKENIZER_NAMES } from '../text/tokenizers';
import { about, optional, toggle, withDefault, type Values } from './option';
import { expecting, integer, listOf, oneOf, orWord } from './schemas';
import { beginsWithTurkish, stopwordsOf } from './stopwords';

/** A program may also give the words themselves. */
const stopwordSource = expecting<string | readonly string[]>(
  'a language, none, a file or a list of words',
  v.union([v.string(), v.array(v.string())]),
);

export const analysisOptions = about('Terms', {
  tokenizer: withDefault('NAME', TOKENIZER_NAMES.join(', '), oneOf(TOKENIZER_NAMES), 'words'),
  stopwords: optional(
    'FILE|LANGUAGE|none',
    'words to drop, such as german or en,fr; by default English ones are left out of the counts only',
    stopwordSource,
  ),
  strip: optional(
    'links,quotes|none',
    "leave out URLs and mail addresses; quoted replies and what follows a signature's mark",
    orWord('none', listOf(oneOf(STRIPPED))),
  ),
  stem: toggle('reduce words to their Porter stems'),
  ngrams: withDefault('N', 'also take runs of up to N words as terms', integer(1, 5), '1'),
});

export const phraseOptions = about('Terms', {
  phrases: toggle('also count runs of two and three words within a sentence, such as stopped_working'),
});

/** An n-gram passes over stop words and the ends of sentences, and would be spelled like a phrase. */
export function phrasesFrom(phrases: boolean | undefined, { ngrams }: Analysis): true | undefined {
  if (!phrases) return undefined;
  if (ngrams > 1) {
    throw new OptionError('--phrases and --ngrams both join words, by different rules. Give one of the two.');
  }
  return true;
}

export const topOptions = about('Terms', {
  top: withDefault('K', 'terms per category', integer(1, 100_000), '75'),
  direction: withDefault(
    'both|positive',
    'positive ranks only the terms that a category has more often than the others',
    oneOf(['both', 'positive']),
    'both',
  ),
  minCount: withDefault('N', 'rank only the terms that are in at least N reviews', integer(1), '1'),
});

export function termFilterFrom({ direction, minCount }: Values<typeof topOptions>): TermFilter {
  return { direction: direction === 'both' ? undefined : direction, minCount: minCount > 1 ? minCount : undefined };
}

export const seed = integer(0, 2 ** 31 - 1);

const shares = expecting<SplitRule['shares']>(
  'three percentages that add up to 100, such as 64/16/20',
  v.pipe(
    v.union([
      v.array(v.number()),
      v.pipe(
        v.string(),
        v.transform((parts) => parts.split(/[/,]/).map(Number)),
      ),
    ]),
    v.strictTuple([
      v.pipe(v.number(), v.gtValue(0)),
      v.pipe(v.number(), v.minValue(0)),
      v.pipe(v.number(), v.minValue(0)),
    ]),
    v.check(([training, validation, test]) => Math.abs(training + validation + test - 100) < 1e-9),
  ),
);

/** A program may also give true or false. */
const encoderChoice = expecting<string | boolean, string>(
  'on, off, a name or a folder',
  v.pipe(
    v.union([v.string(), v.boolean()]),
    v.transform((value) => ({ true: 'on', false: 'off' })[String(value) as 'true'] ?? String(value)),
  ),
);

export const splitOptions = about('Classifier', {
  seed: withDefault('N', 'seed of the split and of the learners', seed, '1'),
  split: withDefault('A/B/C', 'percentages of training, validation and test examples', shares, '64/16/20'),
  joinFields: toggle('make one vector of all text fields'),
  embeddings: optional(
    'on|off|MODEL',
    'also learn from a pretrained sentence vector, which helps most with few labels; MODEL is a name on Hugging Face or a folder',
    encoderChoice,
  ),
});

export function analysisFrom({ tokenizer, stopwords, strip, stem, ngrams }: Values<typeof analysisOptions>): Analysis {
  return {
    revision: 2,
    ...(beginsWithTurkish(stopwords) && { casing: 'turkish' }),
    ...(strip && { strip: STRIPPED.filter((part) => strip.includes(part)) }),
    tokenizer,
    stopwords: stopwordsOf(stopwords ?? 'english'),
    learnStopwords: stopwords === undefined,
    stem,
    ngrams,
  };
}

export function splitRuleFrom(values: Values<typeof splitOptions>): SplitRule {
  return { seed: values.seed, shares: values.split };
}
