import { grown } from '../bytes';
import { ngramsOf, wordSplitter, type Analysis, type Word } from './analysis';
import { extrasOf, isShort } from './extras';
import { Scanner, type Text } from './scanner';
import { TOKENIZERS, type Tokenizer } from './tokenizers';

const BYTES_PER_TERM = 130;

/**
 * The fast form of `analyser`: it gives a text's terms as numbers. The scanner finds the pieces between separators, and
 * the plain tokeniser runs once for each distinct piece, so every script and setting takes the same path.
 */
export class Vocabulary {
  /** By number. 0 stands for no term. */
  readonly terms: string[] = [''];
  /** By number, 1 if the term takes part in the counts. */
  counted = new Uint8Array(1024);
  /** Where a stem and a stop word are spelled alike, from the later number to the earlier. */
  readonly twins = new Map<number, number>();
  /** The terms of the last text. */
  tokens = new Int32Array(0);
  /** The hash of the last text, if a seed was given with it. */
  textHash?: number;

  private readonly tokenizer: Tokenizer;
  private readonly scanner: Scanner;
  private readonly splitWords: (text: string) => Word[];
  /** A stem may be spelled like a stop word, so those have numbers of their own. */
  private readonly ids = { counted: new Map<string, number>(), stop: new Map<string, number>() };
  /**
   * By number, the pieces that give more than one term. The scanner itself knows the term of any other, or 0 for none.
   */
  private readonly several = new Map<number, number[]>();
  private pieces = 0;
  /** For the texts whose terms are not simply the scanner's values. */
  private spare = new Int32Array(1024);
  private zeros = new Int32Array(0);

  constructor(private readonly analysis: Analysis) {
    this.tokenizer = TOKENIZERS[analysis.tokenizer];
    this.scanner = new Scanner(this.tokenizer.separators, this.tokenizer.keepsSingles);
    this.splitWords = wordSplitter(analysis);
  }

  /** An estimate of the memory held. */
  get bytes(): number {
    return this.scanner.bytes + BYTES_PER_TERM * this.terms.length;
  }

  /**
   * Two zeros for each term, which the caller must leave as zeros. A small batch then costs little, however large the
   * vocabulary.
   */
  scratch(): Int32Array {
    this.zeros = grown(this.zeros, 2 * this.terms.length);
    return this.zeros;
  }

  /** Fills `tokens` and `textHash`, and returns the number of tokens. */
  analyse(text: Text, hashSeed?: number): number {
    const { scanner } = this;
    scanner.load(text);
    this.textHash = hashSeed === undefined ? undefined : scanner.hash(hashSeed);
    if (typeof text === 'string' || this.tokenizer.cues.some((byte) => text.includes(byte))) {
      const plain = text.toString();
      const prepared = this.tokenizer.prepare(plain);
      if (prepared !== plain) scanner.load(prepared);
    }
    const scanned = scanner.scan();
    this.tokens = scanner.values;
    const count = scanned < 0 ? this.resolve(~scanned) : scanned;
    return this.analysis.ngrams > 1 ? this.appendNgrams(count) : count;
  }

  /** Appends its extras to the `count` tokens of the text that was analysed last. Returns the new number of tokens. */
  appendExtras(text: Text, count: number): number {
    return isShort(text) ? this.append(count, extrasOf(this.tokenizer.prepare(text.toString())), false) : count;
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

  private idOf(term: string, counted: boolean): number {
    const ids = counted ? this.ids.counted : this.ids.stop;
    let id = ids.get(term);
    if (id === undefined) {
      id = this.terms.push(term) - 1;
      ids.set(term, id);
      const twin = this.analysis.stem && (counted ? this.ids.stop : this.ids.counted).get(term);
      if (twin) this.twins.set(id, twin);
      this.counted = grown(this.counted, id + 1);
      this.counted[id] = Number(counted);
    }
    return id;
  }

  private appendNgrams(words: number): number {
    const counted: string[] = [];
    for (let i = 0; i < words; i++) if (this.counted[this.tokens[i]]) counted.push(this.terms[this.tokens[i]]);
    return this.append(words, ngramsOf(counted, this.analysis.ngrams), true);
  }

  private append(count: number, terms: string[], counted: boolean): number {
    this.spare = grown(this.spare, count + terms.length);
    this.spare.set(this.tokens.subarray(0, count));
    this.tokens = this.spare;
    terms.forEach((term, i) => {
      this.tokens[count + i] = this.idOf(term, counted);
    });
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
