import { grown } from '../bytes';
import { ngramsOf, wordSplitter, type Analysis, type Word } from './analysis';
import { Scanner } from './scanner';
import { TOKENIZERS, type Tokenizer } from './tokenizers';

const BYTES_PER_TERM = 120;

/**
 * The fast form of `analyser`: it gives a text's terms as numbers. The scanner finds the pieces between separators, and
 * the plain tokeniser runs once for each distinct piece, so every script and setting takes the same path.
 */
export class Vocabulary {
  /** By number. 0 stands for no term. */
  readonly terms: string[] = [''];
  /** By number, 1 if the term takes part in the counts. */
  counted = new Uint8Array(1024);
  /** The terms of the last text. */
  tokens = new Int32Array(1024);
  /** The seed of the next text's hash, and afterwards that hash. */
  hash = 0;

  private readonly tokenizer: Tokenizer;
  private readonly scanner: Scanner;
  private readonly splitWords: (text: string) => Word[];
  /** A stem may be spelled like a stop word, so those have numbers of their own. */
  private readonly ids = { counted: new Map<string, number>(), stop: new Map<string, number>() };
  /** Per piece: its term, 0 for none, or ~i for the several terms in `several[i]`. */
  private termOfPiece = new Int32Array(1024);
  private readonly several: number[][] = [];
  private pieces = 0;

  constructor(private readonly analysis: Analysis) {
    this.tokenizer = TOKENIZERS[analysis.tokenizer];
    this.scanner = new Scanner(this.tokenizer.separators);
    this.splitWords = wordSplitter(analysis);
  }

  /** An estimate of the memory held. */
  get bytes(): number {
    return this.scanner.bytes + BYTES_PER_TERM * this.terms.length;
  }

  /** Fills `tokens` and `hash`, and returns the number of tokens. */
  analyse(text: string): number {
    const { scanner } = this;
    scanner.load(text);
    this.hash = scanner.hash(this.hash);
    const prepared = this.tokenizer.prepare(text);
    if (prepared !== text) scanner.load(prepared);
    const count = this.translate(scanner.scan());
    return this.analysis.ngrams > 1 ? this.appendNgrams(count) : count;
  }

  private translate(pieces: number): number {
    const { ids } = this.scanner;
    let tokens = (this.tokens = grown(this.tokens, pieces + 1));
    let { termOfPiece, pieces: known } = this;
    let count = 0;
    for (let i = 0; i < pieces; i++) {
      const piece = ids[i];
      if (piece >= known) {
        this.learnFreshPieces();
        ({ termOfPiece, pieces: known } = this);
      }
      const term = termOfPiece[piece];
      if (term >= 0) {
        tokens[count] = term;
        // One more unless the term is 0. A branch here would be mispredicted at every stop word.
        count += -term >>> 31;
      } else {
        const terms = this.several[~term];
        tokens = this.tokens = grown(tokens, count + terms.length + pieces - i);
        for (const each of terms) tokens[count++] = each;
      }
    }
    return count;
  }

  private learnFreshPieces(): void {
    for (const piece of this.scanner.fresh()) {
      const terms = this.splitWords(piece).map(({ term, counted }) => this.idOf(term, counted));
      this.termOfPiece = grown(this.termOfPiece, this.pieces + 1);
      this.termOfPiece[this.pieces++] = terms.length > 1 ? -this.several.push(terms) : (terms[0] ?? 0);
    }
  }

  private idOf(term: string, counted: boolean): number {
    const ids = counted ? this.ids.counted : this.ids.stop;
    let id = ids.get(term);
    if (id === undefined) {
      id = this.terms.push(term) - 1;
      ids.set(term, id);
      this.counted = grown(this.counted, id + 1);
      this.counted[id] = Number(counted);
    }
    return id;
  }

  private appendNgrams(words: number): number {
    const counted: string[] = [];
    for (let i = 0; i < words; i++) if (this.counted[this.tokens[i]]) counted.push(this.terms[this.tokens[i]]);
    const ngrams = ngramsOf(counted, this.analysis.ngrams);
    this.tokens = grown(this.tokens, words + ngrams.length);
    ngrams.forEach((ngram, i) => (this.tokens[words + i] = this.idOf(ngram, true)));
    return words + ngrams.length;
  }
}

/** Hands out one vocabulary until it has outgrown its budget, then a new one. The old one goes with its last user. */
export class Vocabularies {
  private vocabulary?: Vocabulary;

  constructor(private readonly analysis: Analysis, private readonly budgetBytes: number) {}

  isSpent(vocabulary: Vocabulary): boolean {
    return vocabulary.bytes > this.budgetBytes;
  }

  current(): Vocabulary {
    if (!this.vocabulary || this.isSpent(this.vocabulary)) this.vocabulary = new Vocabulary(this.analysis);
    return this.vocabulary;
  }
}
