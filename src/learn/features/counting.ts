import type { Corpus } from '../corpus';
import { range, rowsPerClass, sortedBy, total } from '../indices';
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

/**
 * Stores the first `length` columns of `sequence`, but for -1, as a row of counts. `newest` has for each column one past
 * its newest entry, which belongs to this row if it lies after the row's start.
 */
function countRow({ starts, columns, values }: Matrix, row: number, sequence: Int32Array, length: number, newest: Int32Array): void {
  const start = starts[row];
  let end = start;
  for (let i = 0; i < length; i++) {
    const column = sequence[i];
    if (column < 0) continue;
    // Without a branch, because whether a term is a repeat cannot be predicted.
    const isNew = (newest[column] - start - 1) >>> 31;
    end += isNew;
    const after = (newest[column] += (end - newest[column]) & -isNew);
    columns[after - 1] = column;
    values[after - 1]++;
  }
  starts[row + 1] = end;
}

/** A matrix of how often each term and pair occurs in each of these rows, and the function that fills it, range after range. */
export function termFrequencies({ tokens, starts }: Corpus, rows: Int32Array, layout: Columns): [Matrix, (from: number, to: number) => void] {
  const { columnOf, terms, width, pairs } = layout;
  const lengths = rows.map((row) => starts[row + 1] - starts[row]);
  const matrix = emptyMatrix(rows.length, width, (width > terms ? 2 : 1) * total(lengths));
  const sequence = new Int32Array(2 * lengths.reduce((most, length) => Math.max(most, length), 0));
  const newest = new Int32Array(width);
  const fill = (from: number, to: number): void => {
    for (let r = from; r < to; r++) {
      const length = lengths[r];
      for (let i = 0, start = starts[rows[r]]; i < length; i++) sequence[i] = columnOf[tokens[start + i]];
      countRow(matrix, r, sequence, width > terms ? pairs.append(sequence, length, terms) : length, newest);
    }
  };
  return [matrix, fill];
}

export async function classCounts({ rows, width, starts, columns }: Matrix, labels: Int32Array, classes: number): Promise<ClassCounts> {
  const documents = Array.from({ length: classes }, () => new Int32Array(width));
  // One category at a time, so that the counts being written stay in the cache.
  const order = sortedBy(range(rows), (row) => labels[row]);
  await inSlices(rows, (from, to) => {
    for (let r = from; r < to; r++) {
      const row = order[r];
      const counts = documents[labels[row]];
      for (let i = starts[row], end = starts[row + 1]; i < end; i++) counts[columns[i]]++;
    }
  });
  return { documents, sizes: rowsPerClass(labels, classes) };
}

/** Per term of the corpus, how many of these rows have it, on top of `earlier` ones. */
export async function documentFrequencies(corpus: Corpus, rows: Int32Array, earlier: Int32Array): Promise<Int32Array> {
  const frequencies = new Int32Array(corpus.terms.names.length);
  frequencies.set(earlier);
  const lastRow = new Int32Array(frequencies.length);
  const visit = (term: number): unknown => frequencies[term]++;
  const inOrder = rows.toSorted();
  await inSlices(rows.length, (from, to) => corpus.eachTerm(inOrder, from, to, lastRow, visit));
  return frequencies;
}
