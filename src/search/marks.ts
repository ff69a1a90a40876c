import { tokenizerOf, wordMaker, type Analysis, type Word } from '../text/analysis';
import { SENTENCE_END, withBlockBreaks } from '../text/phrases';
import type { Tokenizer } from '../text/tokenizers';
import { spansBetween, TracedText, type Span } from '../text/traced';
import { analysisForSearch, type Pattern } from './patterns';

/** Locating a token splits its piece many times. In a text of huge pieces, marking ends after so many characters. */
const MOST_SPLIT = 1_000_000;
/** It belongs to the character before it, though a tokeniser may drop it. */
const TRAILING_MARKS = /^\p{M}*/u;

/** A word as the token of this number, among those of one piece between separators. */
interface PlacedWord extends Word {
  token: string;
  number: number;
  piece: Span;
}

function separatorsOf({ separators }: Tokenizer): RegExp {
  const codes = Array.from({ length: 128 }, (_, code) => code).filter((code) =>
    separators.test(String.fromCharCode(code)),
  );
  return new RegExp(`[${codes.map((code) => `\\x${code.toString(16).padStart(2, '0')}`).join('')}]+`, 'g');
}

/** The first and the last word of each occurrence. */
function occurrencesIn(all: PlacedWord[], pattern: Pattern): [PlacedWord, PlacedWord][] {
  const words = pattern.kind === 'n-gram' ? all.filter(({ counted }) => counted) : all;
  return words.flatMap((first, start) => {
    const last = words[start + pattern.words.length - 1];
    const isSpelledSo = pattern.words.every((term, i) => words[start + i]?.term === term);
    const matches =
      isSpelledSo && (first.counted || pattern.stopWordMayBegin) && (last.counted || pattern.stopWordMayEnd);
    return matches ? [[first, last]] : [];
  });
}

/** Finds where a text, as it was written, has a pattern. It asks the tokeniser itself, and so holds for any. */
export class Marker {
  private readonly tokenizer: Tokenizer;
  private readonly separators: RegExp;
  private readonly wordOf: (token: string) => Word | undefined;
  private splitCharacters = 0;

  constructor(analysis: Analysis) {
    this.tokenizer = tokenizerOf(analysis);
    this.separators = separatorsOf(this.tokenizer);
    this.wordOf = wordMaker(analysisForSearch(analysis));
  }

  /** In order. Occurrences that overlap are one span. */
  marksOf(text: string, pattern: Pattern): Span[] {
    const isPhrase = pattern.kind === 'phrase';
    const written = TracedText.of(text);
    const prepared = this.tokenizer.prepare(isPhrase ? withBlockBreaks(written) : written);
    const stretches: Span[] = isPhrase ? spansBetween(prepared.text, SENTENCE_END) : [[0, prepared.text.length]];
    const marks: Span[] = [];
    this.splitCharacters = 0;
    for (const stretch of stretches) {
      for (const [first, last] of occurrencesIn(this.wordsIn(prepared.text, stretch), pattern)) {
        if (this.splitCharacters > MOST_SPLIT) return marks;
        const mark = prepared.originOf([this.locate(prepared.text, first)[0], this.locate(prepared.text, last)[1]]);
        const before = marks.at(-1);
        if (before && mark[0] < before[1]) before[1] = mark[1];
        else marks.push(mark);
      }
    }
    return marks;
  }

  private wordsIn(text: string, [start, end]: Span): PlacedWord[] {
    return spansBetween(text.slice(start, end), this.separators, start).flatMap((piece) =>
      this.tokenizer.split(text.slice(...piece)).flatMap((token, number) => {
        const word = this.wordOf(token);
        return word ? [{ ...word, token, number, piece }] : [];
      }),
    );
  }

  /** A token ends with the shortest start of its piece that gives it, and begins as late as still gives it. */
  private locate(text: string, { token, number, piece: [from, to] }: PlacedWord): Span {
    const split = (start: number, end: number): string[] => {
      this.splitCharacters += end - start;
      return this.tokenizer.split(text.slice(start, end));
    };
    let end = to;
    for (let tooShort = from; end - tooShort > 1;) {
      const middle = (tooShort + end) >> 1;
      if (split(from, middle)[number] === token) end = middle;
      else tooShort = middle;
    }
    let start = end - 1;
    while (start > from && !split(start, end).includes(token)) {
      start = this.splitCharacters > 2 * MOST_SPLIT ? from : start - 1;
    }
    return [start, end + TRAILING_MARKS.exec(text.slice(end, to))![0].length];
  }
}
