import { grown } from '../../binary/bytes';
import type { Corpus } from '../examples/corpus';
import { FieldTerms } from '../examples/field-terms';
import { range } from '../indices';
import { blocksWith, type FeatureBlock, textFieldOfPart } from './blocks';
import { ColumnCounter } from './counting';
import { withEmbeddings } from './embedding';
import { Lexicon } from './lexicon';
import { emptyMatrix, type Matrix } from './matrix';
import { transformRows, type Transform } from './transform';

/**
 * All that was learned about how rows become vectors, as plain data. There is a column for each term, then for each
 * bigram.
 */
export interface FeatureSpace extends Omit<Transform, 'termColumns'> {
  hash?: number;
  /** Its blocks beside the words. Version 2 of the format says `characters` where that is the only one. */
  blocks?: string[];
  characters?: boolean;
  terms: string[];
  /** The two columns of each bigram. */
  pairs: Int32Array;
}

/** An example's terms in order, by their numbers in a lexicon. */
export interface Example {
  lexicon: Lexicon;
  tokens: Int32Array;
  embedding?: Int8Array;
}

/** Each is a matrix of one row. */
export interface Vectors {
  /** By term and bigram. */
  sparse: Matrix;
  /** What the classifier sees: the same or its projection, and then any embedding. */
  input: Matrix;
}

/** How a space names these blocks beside the words. */
export function storedBlocks(names: string[] = []): Pick<FeatureSpace, 'blocks' | 'characters'> {
  if (names.length === 0) return {};
  return names.join() === 'characters' ? { characters: true } : { blocks: names };
}

export const blocksOfSpace = ({ blocks, characters }: FeatureSpace): FeatureBlock[] =>
  blocksWith(characters ? ['characters'] : blocks);

export const textFieldCountOf = (space: FeatureSpace): number =>
  textFieldOfPart(blocksOfSpace(space), space.fieldCount - 1) + 1;

/** Applies a feature space to examples that it was not fitted to, one at a time. */
export class Vectoriser {
  readonly blocks: FeatureBlock[];
  private readonly terms: FieldTerms;
  private readonly counter: ColumnCounter;
  private readonly transform: Transform;
  private readonly row: Matrix;
  /** For counting a sequence of columns as if they were terms. */
  private readonly identity: Int32Array;
  private further: Int32Array = new Int32Array(0);

  constructor(private readonly space: FeatureSpace) {
    const width = space.weights.length;
    this.terms = FieldTerms.of(space.terms, space.fields);
    this.counter = new ColumnCounter(space.terms.length, space.pairs);
    this.transform = { ...space, termColumns: space.terms.length };
    this.row = emptyMatrix(1, width, width);
    this.blocks = blocksOfSpace(space);
    this.identity = range(this.blocks.length > 1 ? width : 0);
  }

  newLexicon(): Lexicon {
    return new Lexicon(this.terms, this.blocks, this.space.hash);
  }

  /** The lexicon in which the corpus's terms have their own numbers. */
  lexiconOf({ terms: { names, fields } }: Corpus): Lexicon {
    const lexicon = this.newLexicon();
    names.forEach((name, term) => lexicon.add(name, fields[term]));
    return lexicon;
  }

  /** The next call overwrites them. */
  vectorsOf(example: Example): Vectors {
    const { row } = this;
    row.starts[1] = 0;
    this.addCounts(example.tokens, example.lexicon.columns);
    if (this.blocks.length > 1) this.addCounts(this.furtherColumnsOf(example), this.identity);
    const input = transformRows(row, this.transform);
    const { embedding } = this.space;
    return { sparse: row, input: embedding ? withEmbeddings(input, example.embedding!, embedding) : input };
  }

  private addCounts(tokens: Int32Array, columnOf: Int32Array): void {
    const { counter } = this;
    const { starts, columns, values } = this.row;
    counter.add(tokens, 0, tokens.length, columnOf);
    const [length] = counter.count();
    for (let i = 0, at = starts[1]; i < length; i++, at++) {
      columns[at] = counter.columns[i];
      values[at] = counter.frequencies[i];
    }
    starts[1] += length;
  }

  private furtherColumnsOf({ lexicon, tokens }: Example): Int32Array {
    let length = 0;
    for (const term of tokens) {
      const columns = lexicon.furtherColumns[term];
      this.further = grown(this.further, length + columns.length);
      for (const column of columns) this.further[length++] = column;
    }
    return this.further.subarray(0, length);
  }
}
