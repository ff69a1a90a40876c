import { stemmer } from 'stemmer';
import { LIMITS } from '../limits';
import { unquotedLines, withoutLinks, withoutQuotes, type Stripped } from './strip';
import type { Rewritable, TracedText } from './traced';
import { FIRST_TOKENIZERS, TOKENIZERS, type Tokenizer, type TokenizerName } from './tokenizers';
import { utf8Of } from './utf8';

/** Everything that decides which terms a text has. */
export interface Analysis {
  /** Pipelines and models of earlier releases lack this, and keep the rules that they began with. */
  revision?: 2;
  tokenizer: TokenizerName;
  /** In Turkish, the small form of I is ı, and that of İ is i. */
  casing?: 'turkish';
  strip?: Stripped[];
  stopwords: string[];
  /** Whether stop words still reach the classifier. They are never counted. */
  learnStopwords: boolean;
  stem: boolean;
  /** The longest run of neighbouring words that is a term of its own; 1 for single words. */
  ngrams: number;
}

/** Joins the words of an n-gram. No tokeniser leaves it inside a word. */
export const NGRAM_JOINER = '_';

/** A term, and whether it takes part in the counts. Only stop words kept for the classifier do not. */
export interface Word {
  term: string;
  counted: boolean;
}

const withTurkishSmallI = <T extends Rewritable<T>>(text: T): T =>
  text.replace(/I\u0307?|İ/g, (capital) => (capital === 'I' ? 'ı' : 'i'));

function unquoted<T extends Rewritable<T>>(text: T): T;
function unquoted(text: string | TracedText): string | TracedText {
  return typeof text === 'string' ? withoutQuotes(text) : text.asLines(unquotedLines(text.text));
}

/** The tokeniser, with all that the analysis does to a text before that is split. */
export function tokenizerOf({ revision, tokenizer, casing, strip = [] }: Analysis): Tokenizer {
  const plain = (revision ? TOKENIZERS : FIRST_TOKENIZERS)[tokenizer];
  if (!casing && strip.length === 0) return plain;
  // Quotes are known by their markup, and a link may be written with entities.
  const steps: Tokenizer['prepare'][] = [
    strip.includes('quotes') && unquoted,
    plain.prepare,
    strip.includes('links') && withoutLinks,
    casing === 'turkish' && withTurkishSmallI,
  ].filter((step) => step !== false);
  return { ...plain, cues: undefined, prepare: (text) => steps.reduce((done, step) => step(done), text) };
}

/**
 * Returns the function from a token to its word, unless that is dropped. Stemming is Porter's ("An Algorithm for Suffix
 * Stripping", 1980).
 */
export function wordMaker({ stopwords, learnStopwords, stem }: Analysis): (token: string) => Word | undefined {
  const stop = new Set(stopwords);
  return (token) => {
    if (token.length * 3 > LIMITS.termBytes && utf8Of(token).length > LIMITS.termBytes) return undefined;
    const counted = !stop.has(token);
    return counted || learnStopwords ? { term: stem && counted ? stemmer(token) : token, counted } : undefined;
  };
}

/** Returns the function from a prepared text, or a piece of one, to its words. */
export function wordSplitter(analysis: Analysis): (text: string) => Word[] {
  const { split } = TOKENIZERS[analysis.tokenizer];
  const wordOf = wordMaker(analysis);
  return (text) => {
    const words: Word[] = [];
    for (const token of split(text)) {
      const word = wordOf(token);
      if (word) words.push(word);
    }
    return words;
  };
}

/** The n-grams of 2 to n of these terms, shortest first. */
export function ngramsOf(terms: string[], n: number): string[] {
  const ngrams: string[] = [];
  for (let size = 2; size <= n; size++) {
    for (let i = 0; i + size <= terms.length; i++) ngrams.push(terms.slice(i, i + size).join(NGRAM_JOINER));
  }
  return ngrams;
}

/** Returns the function from a text to its terms: its words in order, then the n-grams of the counted ones. */
export function analyser(analysis: Analysis): (text: string) => string[] {
  const { prepare } = tokenizerOf(analysis);
  const splitWords = wordSplitter(analysis);
  return (text) => {
    const words = splitWords(prepare(text.toWellFormed()));
    const counted = words.filter((word) => word.counted).map((word) => word.term);
    return [...words.map((word) => word.term), ...ngramsOf(counted, analysis.ngrams)];
  };
}
