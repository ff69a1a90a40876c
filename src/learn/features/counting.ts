import type { Corpus } from '../corpus';
import { range, sortedBy } from '../indices';
import { inSlices } from '../slices';
import { emptyMatrix, type Matrix } from './matrix';
import type { PairIndex } from './pairs';

/** Where the terms of a corpus go in a matrix. */
export interface Columns {
  /** Per term of the corpus, its column or -1. */
  columnOf: Int32Array;
  /** The columns of single terms. Those of the pairs follow. */
  terms: number;
  width: number;
  pairs: PairIndex;
}

/** Documents per category and column, and per category. */
export interface ClassCounts {
  documents: Int32Array[];
  sizes: number[];
}

/** A matrix of how often each term and pair occurs in each of these rows, and the function that fills it, range after range. */
export function termFrequencies({ tokens, starts }: Corpus, rows: Int32Array, layout: Columns): [Matrix, (from: number, to: number) => void] {
  const { columnOf, terms, width, pairs } = layout;
  const paired = width > terms;
  const length = rows.reduce((sum, row) => sum + starts[row + 1] - starts[row], 0);
  const matrix = emptyMatrix(rows.length, width, paired ? 2 * length : length);
  const { columns, values } = matrix;
  // Per column, one past its newest entry. That entry belongs to the current row if it lies after the row's start.
  const newest = new Int32Array(width);
  const count = (column: number, rowStart: number, end: number): number => {
    if (newest[column] > rowStart) {
      values[newest[column] - 1]++;
      return end;
    }
    columns[end] = column;
    values[end] = 1;
    return (newest[column] = end + 1);
  };
  const fill = (from: number, to: number): void => {
    for (let r = from; r < to; r++) {
      const rowStart = matrix.starts[r];
      let end = rowStart;
      for (let i = starts[rows[r]], last = starts[rows[r] + 1], previous = -1; i < last; i++) {
        const column = columnOf[tokens[i]];
        if (column >= 0) end = count(column, rowStart, end);
        const pair = paired && column >= 0 && previous >= 0 ? pairs.find(previous, column) : -1;
        if (pair >= 0) end = count(terms + pair, rowStart, end);
        previous = column;
      }
      matrix.starts[r + 1] = end;
    }
  };
  return [matrix, fill];
}

export async function classCounts({ rows, width, starts, columns }: Matrix, labels: Int32Array, classes: number): Promise<ClassCounts> {
  const documents = Array.from({ length: classes }, () => new Int32Array(width));
  const sizes = new Array<number>(classes).fill(0);
  // One category at a time, so that the counts being written stay in the cache.
  const order = sortedBy(range(rows), (row) => labels[row]);
  await inSlices(rows, (from, to) => {
    for (let r = from; r < to; r++) {
      const row = order[r];
      const counts = documents[labels[row]];
      sizes[labels[row]]++;
      for (let i = starts[row], end = starts[row + 1]; i < end; i++) counts[columns[i]]++;
    }
  });
  return { documents, sizes };
}

/** Per term of the corpus, how many of these rows have it, on top of `earlier` ones. */
export async function documentFrequencies(corpus: Corpus, rows: Int32Array, earlier: Int32Array): Promise<Int32Array> {
  const frequencies = new Int32Array(corpus.terms.names.length);
  frequencies.set(earlier);
  const lastRow = new Int32Array(frequencies.length);
  const visit = (term: number): unknown => frequencies[term]++;
  await inSlices(rows.length, (from, to) => corpus.eachTerm(rows, from, to, lastRow, visit));
  return frequencies;
}
