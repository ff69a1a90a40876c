import { inSlices } from '../slices';

/** Rows of sparse vectors. Row r has the entries [starts[r], starts[r + 1]), in no order of column. */
export interface Matrix {
  rows: number;
  width: number;
  starts: Int32Array;
  columns: Int32Array;
  values: Float32Array;
}

/** A matrix with room for so many entries. Room that is never filled takes no memory. */
export const emptyMatrix = (rows: number, width: number, entries: number): Matrix => ({
  rows,
  width,
  starts: new Int32Array(rows + 1),
  columns: new Int32Array(entries),
  values: new Float32Array(entries),
});

/** Moves each column to its place in a new matrix of this width, or with -1 drops it. */
export async function moveColumns(source: Matrix, places: Int32Array, width: number): Promise<Matrix> {
  const { rows, starts, columns, values } = source;
  const target = emptyMatrix(rows, width, starts[rows]);
  await inSlices(rows, (from, to) => {
    for (let row = from, at = target.starts[from]; row < to; row++) {
      for (let i = starts[row]; i < starts[row + 1]; i++) {
        if (places[columns[i]] < 0) continue;
        target.columns[at] = places[columns[i]];
        target.values[at++] = values[i];
      }
      target.starts[row + 1] = at;
    }
  });
  return target;
}

/** Multiplies each column by its factor. */
export function scaleColumns({ rows, starts, columns, values }: Matrix, factors: Float32Array): void {
  for (let i = 0, end = starts[rows]; i < end; i++) values[i] *= factors[columns[i]];
}

function sumOfSquares(values: Float32Array, start: number, end: number): number {
  let sum = 0;
  for (let i = start; i < end; i++) sum += values[i] * values[i];
  return sum;
}

export function squaredLengths({ rows, starts, values }: Matrix): Float64Array {
  return Float64Array.from({ length: rows }, (_, row) => sumOfSquares(values, starts[row], starts[row + 1]));
}

/** Per column, the sum of its values and of their squares, over so many rows. */
export interface ColumnSums {
  rows: number;
  sums: Float64Array;
  squares: Float64Array;
}

export function emptyColumnSums(width: number): ColumnSums {
  return { rows: 0, sums: new Float64Array(width), squares: new Float64Array(width) };
}

export function addToColumnSums(target: ColumnSums, { rows, starts, columns, values }: Matrix): ColumnSums {
  const { sums, squares } = target;
  for (let i = 0, end = starts[rows]; i < end; i++) {
    sums[columns[i]] += values[i];
    squares[columns[i]] += values[i] * values[i];
  }
  target.rows += rows;
  return target;
}

export function addColumnSums(target: ColumnSums, { rows, sums, squares }: ColumnSums): void {
  for (let column = 0; column < sums.length; column++) {
    target.sums[column] += sums[column];
    target.squares[column] += squares[column];
  }
  target.rows += rows;
}

/** The mean and the sample standard deviation (n - 1) of each column, with the zeros that are not stored. */
export function columnMoments({ rows, sums, squares }: ColumnSums): { means: Float64Array; deviations: Float64Array } {
  const deviations = squares.map((square, column) => {
    const spread = square - sums[column] ** 2 / rows;
    // What is left of a constant column is rounding.
    return spread > 1e-10 * square ? Math.sqrt(spread / (rows - 1)) : 0;
  });
  return { means: sums.map((sum) => sum / rows), deviations };
}

/**
 * The factors that give each column a standard deviation of 1, and make a constant one 0. Centring would make the rows
 * dense.
 */
export function standardisingFactors(sums: ColumnSums): Float32Array {
  return new Float32Array(columnMoments(sums).deviations.map((deviation) => (deviation ? 1 / deviation : 0)));
}

/** The entries column by column: the transpose. */
export async function transposed({ rows, width, starts, columns, values }: Matrix): Promise<Matrix> {
  const target = emptyMatrix(width, rows, starts[rows]);
  for (let i = 0; i < starts[rows]; i++) target.starts[columns[i] + 1]++;
  for (let column = 0; column < width; column++) target.starts[column + 1] += target.starts[column];
  const next = target.starts.slice();
  await inSlices(rows, (from, to) => {
    for (let row = from; row < to; row++) {
      for (let i = starts[row]; i < starts[row + 1]; i++) {
        const at = next[columns[i]]++;
        target.columns[at] = row;
        target.values[at] = values[i];
      }
    }
  });
  return target;
}
