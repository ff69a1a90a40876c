import { InputError } from '../errors';
import { LIMITS } from '../limits';
import { NGRAM_JOINER, tokenizerOf, wordSplitter, type Analysis } from '../text/analysis';
import { isNegation } from '../text/phrases';
import { utf8Of } from '../text/utf8';

/** One reading of what the user has typed. */
export interface Pattern {
  words: string[];
  /** The words are neighbours within a sentence, or as in an n-gram, neighbours once the stop words are gone. */
  kind: 'word' | 'phrase' | 'n-gram';
  /** Whether a stop word that is spelled alike will do for the first word, and for the last. */
  stopWordMayBegin: boolean;
  stopWordMayEnd: boolean;
}

/** A search sees every word, and makes the n-grams that it needs itself. */
export const analysisForSearch = (analysis: Analysis): Analysis => ({ ...analysis, learnStopwords: true, ngrams: 1 });

export const termOf = ({ words }: Pattern): string => words.join(NGRAM_JOINER);

/** The term of a list that is spelled so. */
function asListed(words: string[], { ngrams }: Analysis): Pattern {
  const kind = words.length === 1 ? 'word' : words.length <= ngrams ? 'n-gram' : 'phrase';
  return { words, kind, stopWordMayBegin: kind === 'phrase' && isNegation(words[0]), stopWordMayEnd: false };
}

function asAnalysed(typed: string, analysis: Analysis): Pattern | undefined {
  const words = wordSplitter(analysisForSearch(analysis))(tokenizerOf(analysis).prepare(typed));
  if (words.length === 0) return undefined;
  const counted = words.filter((word) => word.counted).map(({ term }) => term);
  if (counted.length > 1 && counted.length <= analysis.ngrams) return asListed(counted, analysis);
  const [first] = words;
  return {
    words: words.map(({ term }) => term),
    kind: words.length === 1 ? 'word' : 'phrase',
    stopWordMayBegin: !first.counted || (words.length > 1 && isNegation(first.term)),
    stopWordMayEnd: !words.at(-1)!.counted,
  };
}

/**
 * What to look for. A term that is copied from a list may change when it is analysed again, as the stem "univers" does.
 * So unless it `isListed`, there may be two readings, and the one with more matches is the answer.
 */
export function patternsOf(given: string, analysis: Analysis, isListed = false): Pattern[] {
  const typed = given.toWellFormed();
  if (utf8Of(typed).length > LIMITS.searchBytes) {
    throw new InputError(`The term is longer than the limit of ${LIMITS.searchBytes} bytes.`);
  }
  const spelled = typed.split(NGRAM_JOINER);
  const listed = asListed(spelled, analysis);
  if (isListed) return [listed];
  const analysed = asAnalysed(typed, analysis);
  if (!analysed) {
    throw new InputError(
      `The tokeniser "${analysis.tokenizer}" finds no word in ${JSON.stringify(typed)}, so no text can have it.`,
    );
  }
  const mayBeListed = spelled.every((word) => /^[^\sA-Z]+$/.test(word) && utf8Of(word).length <= LIMITS.termBytes);
  return mayBeListed && termOf(analysed) !== typed ? [analysed, listed] : [analysed];
}
