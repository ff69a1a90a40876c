import { NGRAM_JOINER, tokenizerOf, wordSplitter, type Analysis } from './analysis';
import type { Rewritable } from './traced';

/*
 * A phrase is a run of two or three words of one sentence. It begins and ends with a word that is no stop word, except
 * that a negation may begin it. Like a tokeniser's, these rules are part of what a pipeline has stored.
 */

/** Only those that are stop words need to be here. The classic tokeniser cuts a contraction at its apostrophe. */
const CONTRACTED = 'ain aren can couldn didn doesn don hadn hasn haven isn mustn needn shouldn wasn weren won wouldn';
const NEGATIONS = new Set([
  ...'no not nor never neither none cannot without'.split(' '),
  ...CONTRACTED.split(' ').flatMap((start) => [
    `${start}'t`,
    `${start}’t`,
    `${start}t`,
    start === 'can' ? "n't" : start,
  ]),
  ...'nicht kein keine keinen nie ohne ne pas jamais sans non mai senza nunca sin não sem niet geen inte ikke не нет'.split(
    ' ',
  ),
]);

export const isNegation = (word: string): boolean => NEGATIONS.has(word);

/** No tokeniser leaves the joiner in a word. */
export const isPhrase = (term: string): boolean => term.includes(NGRAM_JOINER);

const BLOCK_END = /<br ?\/?>|<\/(?:p|div|li|td|th|h[1-6])>/gi;
/**
 * A full stop ends a sentence even without a space after it, but not within a number. A line break does unless a small
 * letter follows, because mail and news are wrapped in the middle of their sentences.
 */
export const SENTENCE_END = /[!?…。！？؟।\u2029]|\.(?!\d)|\n(?![ \t]*\p{Ll})|\n[ \t\r]*\n/gu;

/** A tag that ends a block also ends a sentence, and the tokeniser may be about to remove it. */
export const withBlockBreaks = <T extends Rewritable<T>>(text: T): T =>
  text.includes('<') ? text.replace(BLOCK_END, (tag) => `${tag}\n\n`) : text;

/** Returns the function from a text to its sentences, which need no more preparing. */
export function sentenceSplitter(analysis: Analysis): (text: string) => string[] {
  const { prepare } = tokenizerOf(analysis);
  return (text) => prepare(withBlockBreaks(text)).split(SENTENCE_END);
}

/** Returns the function from a text to its phrases, in the order in which they begin. PhraseFinder is its fast form. */
export function phraseSplitter(analysis: Analysis): (text: string) => string[] {
  const sentencesOf = sentenceSplitter(analysis);
  const wordsOf = wordSplitter({ ...analysis, learnStopwords: true });
  return (text) =>
    sentencesOf(text.toWellFormed()).flatMap((sentence) => {
      const words = wordsOf(sentence);
      return words.flatMap((first, start) => {
        if (!first.counted && !isNegation(first.term)) return [];
        const ends = [start + 1, start + 2].filter((last) => words[last]?.counted);
        return ends.map((last) =>
          words
            .slice(start, last + 1)
            .map(({ term }) => term)
            .join(NGRAM_JOINER),
        );
      });
    });
}
