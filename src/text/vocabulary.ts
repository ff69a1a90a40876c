import { grown, type ByteWriter } from '../binary/bytes';
import { ngramsOf, tokenizerOf, wordSplitter, type Analysis, type Word } from './analysis';
import { ExtrasFinder, isShort } from './extras';
import type { JoinedTerms } from './joined-terms';
import { PhraseFinder } from './phrase-finder';
import { Scanner, type Text } from './scanner';
import type { Tokenizer } from './tokenizers';
import type { TokenList } from './tokens';

/** What a term takes beside the scanner's memory: any term, one that has become a string, and one that a map has. */
const TERM_BYTES = 8;
const STRING_BYTES = 40;
const MAPPED_BYTES = 90;

/**
 * The fast form of `analyser`: it gives a text's terms as numbers. The scanner finds the pieces between separators, and
 * the plain tokeniser runs once for each distinct piece, so every script and setting takes the same path. Only a piece
 * of the letters a to z needs no tokeniser, and stays bytes unless somebody asks for its string.
 */
export class Vocabulary {
  /** Where a stem and a stop word are spelled alike, from the later number to the earlier. */
  readonly twins = new Map<number, number>();
  /** The terms of the last text. */
  tokens = new Int32Array(0);
  /** The hash of the last text, if a seed was given with it. */
  textHash?: number;

  private readonly tokenizer: Tokenizer;
  private readonly scanner: Scanner;
  private readonly splitWords: (text: string) => Word[];
  /** By number, the strings that have been asked for. */
  private readonly strings: (string | undefined)[] = [''];
  private stringCount = 0;
  /** By number, 1 if the term takes no part in the counts. It ends after the last such term. */
  private uncounted = new Uint8Array(1024);
  /** The terms that are not plain. A stem may be spelled like a stop word, so those have numbers of their own. */
  private readonly ids = { counted: new Map<string, number>(), stop: new Map<string, number>() };
  /**
   * By number, the pieces that give more than one term. The scanner itself knows the term of any other, or 0 for none.
   */
  private readonly several = new Map<number, number[]>();
  private extrasFinder?: ExtrasFinder;
  private phraseFinder?: PhraseFinder;
  private pieces = 0;
  /** For the texts whose terms are not simply the scanner's values. */
  private spare = new Int32Array(1024);

  constructor(private readonly analysis: Analysis) {
    this.tokenizer = tokenizerOf(analysis);
    this.scanner = new Scanner(this.tokenizer.separators, this.tokenizer.keepsSingles);
    this.splitWords = wordSplitter(analysis);
    if (analysis.stem) return;
    // Stop words look plain, so the scanner must know them first.
    this.scanner.load(analysis.stopwords.filter((word) => /^[a-z]+$/.test(word)).join(' '));
    this.scanLoaded();
    this.scanner.takePlainPieces(this.tokenizer.shortestPlain);
  }

  /** Terms are numbered from 1 to size - 1. 0 stands for no term. */
  get size(): number {
    return this.scanner.terms;
  }

  term(id: number): string {
    const { strings } = this;
    while (strings.length <= id) strings.push(undefined);
    if (strings[id] === undefined) this.stringCount++;
    strings[id] ??= this.scanner.spellingOf(id);
    return strings[id];
  }

  termsOf(ids: number[]): JoinedTerms {
    return this.scanner.joinSpellings(ids);
  }

  /** Appends a term's UTF-8. */
  copyTerm(id: number, out: ByteWriter): void {
    this.scanner.copySpelling(id, out);
  }

  isCounted(id: number): boolean {
    return id >= this.uncounted.length || this.uncounted[id] === 0;
  }

  /** An estimate of the memory held. */
  get bytes(): number {
    const mapped = this.ids.counted.size + this.ids.stop.size;
    const beside = TERM_BYTES * this.size + STRING_BYTES * this.stringCount + MAPPED_BYTES * mapped;
    return this.scanner.bytes + beside + (this.phraseFinder?.bytes ?? 0);
  }

  /** Fills `tokens` and `textHash`, and returns the number of tokens. */
  analyse(text: Text, hashSeed?: number): number {
    const { scanner } = this;
    scanner.load(text);
    this.textHash = hashSeed === undefined ? undefined : scanner.hash(hashSeed);
    const { cues } = this.tokenizer;
    if (!cues || scanner.hasAny(cues)) {
      const plain = text.toString();
      const prepared = this.tokenizer.prepare(plain);
      if (prepared !== plain) scanner.load(prepared);
    }
    const count = this.scanLoaded();
    return this.analysis.ngrams > 1 ? this.appendNgrams(count) : count;
  }

  /** Fills `tokens` with the words of a text that the tokeniser has prepared, and returns their number. */
  analysePrepared(text: Text): number {
    this.scanner.load(text);
    return this.scanLoaded();
  }

  /** The phrases of a text, which are numbered among the terms. Afterwards `tokens` no longer holds. */
  phrasesOf(text: Text): TokenList {
    const { analysis, scanner } = this;
    // A phrase may have a stop word in it, which this vocabulary may drop.
    this.phraseFinder ??= new PhraseFinder(analysis, new Vocabulary({ ...analysis, learnStopwords: true }), (phrase) =>
      scanner.addTerm(phrase),
    );
    return this.phraseFinder.phrasesOf(text);
  }

  /** Appends its extras to the `count` tokens of the text that was analysed last. Returns the new number of tokens. */
  appendExtras(text: Text, count: number): number {
    if (!isShort(text)) return count;
    this.extrasFinder ??= new ExtrasFinder();
    return this.append(count, this.extrasFinder.extrasOf(this.scanner.loaded), false);
  }

  private scanLoaded(): number {
    const scanned = this.scanner.scan();
    this.tokens = this.scanner.values;
    return scanned < 0 ? this.resolve(~scanned) : scanned;
  }

  /** Replaces the pieces that have no single value yet with their terms. */
  private resolve(values: number): number {
    const firstFresh = this.pieces;
    const fresh = this.scanner.fresh().map((piece, i) => {
      const terms = this.splitWords(piece).map(({ term, counted }) => this.idOf(term, counted));
      if (terms.length > 1) this.several.set(firstFresh + i, terms);
      else this.scanner.define(i, terms[0] ?? 0);
      return terms;
    });
    this.pieces += fresh.length;

    const scanned = this.scanner.values;
    let tokens = grown(this.spare, values);
    let count = 0;
    for (let i = 0; i < values; i++) {
      const value = scanned[i];
      if (value > 0) {
        tokens[count++] = value;
        continue;
      }
      const terms = ~value < firstFresh ? this.several.get(~value)! : fresh[~value - firstFresh];
      tokens = grown(tokens, count + terms.length + values - i);
      for (const term of terms) tokens[count++] = term;
    }
    this.spare = tokens;
    this.tokens = tokens;
    return count;
  }

  /** The number that a word has, or will have once a text has it. */
  idOf(term: string, counted: boolean): number {
    const ids = counted ? this.ids.counted : this.ids.stop;
    const known = ids.get(term) || (counted && this.scanner.plainTerm(term));
    if (known) return known;
    const id = this.scanner.addTerm(term);
    ids.set(term, id);
    const twin = this.analysis.stem && (counted ? this.ids.stop : this.ids.counted).get(term);
    if (twin) this.twins.set(id, twin);
    if (counted) return id;
    this.uncounted = grown(this.uncounted, id + 1);
    this.uncounted[id] = 1;
    return id;
  }

  private appendNgrams(words: number): number {
    const counted: string[] = [];
    for (let i = 0; i < words; i++) if (this.isCounted(this.tokens[i])) counted.push(this.term(this.tokens[i]));
    return this.append(words, ngramsOf(counted, this.analysis.ngrams), true);
  }

  private append(count: number, terms: string[], counted: boolean): number {
    this.spare = grown(this.spare, count + terms.length);
    const { spare, tokens } = this;
    for (let i = 0; i < count; i++) spare[i] = tokens[i];
    for (let i = 0; i < terms.length; i++) spare[count + i] = this.idOf(terms[i], counted);
    this.tokens = spare;
    return count + terms.length;
  }
}

/** Hands out one vocabulary until it has outgrown its budget, then a new one. The old one goes with its last user. */
export class Vocabularies {
  private vocabulary?: Vocabulary;

  constructor(
    private readonly analysis: Analysis,
    private readonly budgetBytes: number,
  ) {}

  isSpent(vocabulary: Vocabulary): boolean {
    return vocabulary.bytes > this.budgetBytes;
  }

  current(): Vocabulary {
    if (!this.vocabulary || this.isSpent(this.vocabulary)) this.vocabulary = new Vocabulary(this.analysis);
    return this.vocabulary;
  }
}

/** For the library's tokenising, and for making examples outside a pipeline. They have no --memory. */
export const STANDALONE_VOCABULARY_BYTES = 64 << 20;
