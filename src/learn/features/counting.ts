import { grown } from '../../bytes';
import type { BigramIndex } from './bigrams';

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
