import { isAscii } from 'node:buffer';
import { tokenizerOf, type Analysis } from '../text/analysis';
import { sentenceSplitter } from '../text/phrases';
import { Vocabularies, type Vocabulary } from '../text/vocabulary';
import { analysisForSearch, type Pattern } from './patterns';

const VOCABULARY_BYTES = 32 << 20;
const TAG_START = 60;
/** No term has this number. */
const NONE = -1;

/** A pattern in the numbers of one vocabulary. Each word has one as a counted term, and one as a stop word. */
interface Numbered {
  kind: Pattern['kind'];
  counted: number[];
  stop: number[];
}

function occursIn(vocabulary: Vocabulary, count: number, { kind, counted, stop }: Numbered): boolean {
  const { tokens } = vocabulary;
  const [first] = counted;
  const [firstStop] = stop;
  for (let start = 0; start < count; start++) {
    if (tokens[start] !== first && tokens[start] !== firstStop) continue;
    let matched = 1;
    for (let at = start + 1; at < count && matched < counted.length; at++) {
      if (tokens[at] === counted[matched] || tokens[at] === stop[matched]) matched++;
      else if (kind !== 'n-gram' || vocabulary.isCounted(tokens[at])) break;
    }
    if (matched === counted.length) return true;
  }
  return false;
}

/** Tells whether a text has a pattern, with the tokeniser that counts. `marksOf` is its plain form. */
export class Finder {
  private readonly vocabularies: Vocabularies;
  private readonly stopwords: Set<string>;
  private readonly sentencesOf: (text: string) => string[];
  private readonly splitsAtFullStops: boolean;

  constructor(private readonly analysis: Analysis) {
    this.vocabularies = new Vocabularies(analysisForSearch(analysis), VOCABULARY_BYTES);
    this.stopwords = new Set(analysis.stopwords);
    this.sentencesOf = sentenceSplitter(analysis);
    this.splitsAtFullStops = tokenizerOf(analysis).separators.test('.');
  }

  /** Returns the function from a text to a bit for each pattern that it has. Ask for a new one for each block of texts. */
  matcherFor(patterns: Pattern[]): (text: Buffer) => number {
    const vocabulary = this.vocabularies.current();
    const numbered = patterns.map((pattern) => this.numbered(pattern, vocabulary));
    const phrases = patterns.reduce((bits, { kind }, i) => (kind === 'phrase' ? bits | (1 << i) : bits), 0);
    const among = (count: number): number => {
      let found = 0;
      for (let i = 0; i < numbered.length; i++) if (occursIn(vocabulary, count, numbered[i])) found |= 1 << i;
      return found;
    };
    const { stem, strip } = this.analysis;
    // Words that stand between spaces, just as they are counted, are in one sentence.
    const spellings = stem || strip ? undefined : patterns.map(({ words }) => Buffer.from(` ${words.join(' ')} `));
    const spellsOut = (text: Buffer, wanted: number): boolean =>
      wanted === 0 || Boolean(spellings?.every((spelling, i) => (wanted & (1 << i)) === 0 || text.includes(spelling)));
    return (text) => {
      const inWhole = among(vocabulary.analyse(text));
      // Splitting sentences is slow. In most texts, words that are neighbours in a sentence are so in the whole.
      if (phrases === 0 || (spellsOut(text, inWhole & phrases) && this.hasSameWordsInSentences(text))) return inWhole;
      let inSentences = 0;
      for (const sentence of this.sentencesOf(text.toString())) {
        inSentences |= among(vocabulary.analysePrepared(sentence)) & phrases;
        if (inSentences === phrases) break;
      }
      return (inWhole & ~phrases) | inSentences;
    };
  }

  /** Returns the function that gives a listener every word that a pattern could match in a text. */
  wordReader(listener: (vocabulary: Vocabulary, count: number) => void): (text: Buffer) => void {
    const vocabulary = this.vocabularies.current();
    return (text) => {
      listener(vocabulary, vocabulary.analyse(text));
      if (this.hasSameWordsInSentences(text)) return;
      for (const sentence of this.sentencesOf(text.toString())) {
        listener(vocabulary, vocabulary.analysePrepared(sentence));
      }
    };
  }

  /** It is so if each end of a sentence is a separator, and no tag has a break put after it. */
  private hasSameWordsInSentences(text: Buffer): boolean {
    return this.splitsAtFullStops && isAscii(text) && !text.includes(TAG_START);
  }

  private numbered({ words, kind, stopWordMayBegin, stopWordMayEnd }: Pattern, vocabulary: Vocabulary): Numbered {
    const mayBeStopWord = (i: number): boolean =>
      kind !== 'n-gram' && (i > 0 || stopWordMayBegin) && (i < words.length - 1 || stopWordMayEnd);
    // Only a stem can be spelled like a stop word.
    const mayBeCounted = (word: string): boolean => this.analysis.stem || !this.stopwords.has(word);
    return {
      kind,
      counted: words.map((word) => (mayBeCounted(word) ? vocabulary.idOf(word, true) : NONE)),
      stop: words.map((word, i) =>
        this.stopwords.has(word) && mayBeStopWord(i) ? vocabulary.idOf(word, false) : NONE,
      ),
    };
  }
}
