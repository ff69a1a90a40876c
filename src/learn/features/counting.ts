import { grown } from '../../bytes';
import type { Corpus } from '../corpus';
import { total } from '../indices';
import type { BigramIndex } from './bigrams';
import { emptyMatrix, type Matrix } from './matrix';

export interface Columns {
  /** The columns of single terms. Those of the bigrams follow. */
  terms: number;
  width: number;
  pairs: BigramIndex;
}

/** Documents per category and column, and per category. */
export interface ClassCounts {
  documents: Int32Array[];
  sizes: number[];
}

/** Counts the terms and bigrams of one example at a time. */
export class ColumnCounter {
  /** The different columns of the last example, and how often it has each. */
  columns: Int32Array = new Int32Array(0);
  frequencies: Int32Array = new Int32Array(0);
  private sequence: Int32Array = new Int32Array(0);
  /** Per column. It is all zeros between two examples. */
  private readonly counts: Int32Array;

  constructor(readonly layout: Columns) {
    this.counts = new Int32Array(layout.width);
  }

  /** Counts tokens[start, end), and returns the number of its columns. `columnOf` has -1 for a term without one. */
  count(tokens: Int32Array, start: number, end: number, columnOf: Int32Array): number {
    const { terms, width, pairs: bigrams } = this.layout;
    let length = end - start;
    this.sequence = grown(this.sequence, 2 * length);
    this.columns = grown(this.columns, 2 * length);
    this.frequencies = grown(this.frequencies, 2 * length);
    const { sequence, columns, frequencies, counts } = this;
    for (let i = 0; i < length; i++) sequence[i] = columnOf[tokens[start + i]];
    if (width > terms) length = bigrams.append(sequence, length, terms);
    let distinct = 0;
    for (let i = 0; i < length; i++) {
      const column = sequence[i];
      if (column < 0) continue;
      // A repeat is overwritten by the next column. Which ones repeat cannot be predicted, so this takes no branch.
      columns[distinct] = column;
      distinct += (counts[column]++ - 1) >>> 31;
    }
    for (let i = 0; i < distinct; i++) {
      frequencies[i] = counts[columns[i]];
      counts[columns[i]] = 0;
    }
    return distinct;
  }
}

/** A matrix of how often each term and bigram occurs in each of these rows. */
export function termFrequencies(
  { tokens, starts }: Corpus,
  rows: Int32Array,
  columnOf: Int32Array,
  counter: ColumnCounter,
): Matrix {
  const entries = 2 * total(rows.map((row) => starts[row + 1] - starts[row]));
  const matrix = emptyMatrix(rows.length, counter.layout.width, entries);
  rows.forEach((row, r) => {
    const length = counter.count(tokens, starts[row], starts[row + 1], columnOf);
    const first = matrix.starts[r];
    for (let i = 0; i < length; i++) {
      matrix.columns[first + i] = counter.columns[i];
      matrix.values[first + i] = counter.frequencies[i];
    }
    matrix.starts[r + 1] = first + length;
  });
  return matrix;
}
