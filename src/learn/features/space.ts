import type { Corpus } from '../corpus';
import { FieldTerms } from '../field-terms';
import { BigramIndex } from './bigrams';
import { ColumnCounter, termFrequencies } from './counting';
import { termNamer } from './hashing';
import type { Matrix } from './matrix';
import { transformRows, type Transform } from './transform';

/**
 * All that was learned about how rows become vectors, as plain data. There is a column for each term, then for each
 * bigram.
 */
export interface FeatureSpace extends Omit<Transform, 'termColumns'> {
  hash?: number;
  terms: string[];
  /** The two columns of each bigram. */
  pairs: Int32Array;
}

export interface Vectors {
  /** By term and bigram. */
  sparse: Matrix;
  /** What the classifier sees: the same, or its projection. */
  input: Matrix;
}

/** Applies a feature space to rows that it was not fitted to. */
export class Vectoriser {
  private readonly terms: FieldTerms;
  private readonly counter: ColumnCounter;

  constructor(private readonly space: FeatureSpace) {
    this.terms = FieldTerms.of(space.terms, space.fields);
    const pairs = new BigramIndex(space.pairs);
    this.counter = new ColumnCounter({ terms: space.terms.length, width: space.weights.length, pairs });
  }

  /** Per term of the corpus, its column or -1. */
  columnsOf({ terms: { names, fields } }: Corpus): Int32Array {
    const nameOf = termNamer(this.space.hash);
    return new Int32Array(names.map((name, term) => this.terms.find(nameOf(name), fields[term])));
  }

  vectors(corpus: Corpus, rows: Int32Array, columnOf: Int32Array): Vectors {
    const sparse = termFrequencies(corpus, rows, columnOf, this.counter);
    return { sparse, input: transformRows(sparse, { ...this.space, termColumns: this.space.terms.length }) };
  }
}
