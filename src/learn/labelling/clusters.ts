import { emptyMatrix, squaredLengths, type Matrix } from '../features/matrix';
import { argMax, range } from '../indices';
import { Weights } from '../linear/weights';
import { forEachSliced } from '../slices';

const ROUNDS = 6;
/** Wider vectors are folded into so many columns, which keeps their angles well enough. */
const MOST_COLUMNS = 4096;

export interface SparseVector {
  columns: Int32Array;
  values: Float32Array;
}

/** Each row has length 1, unless it is empty. */
function directionsOf(vectors: SparseVector[], width: number): Matrix {
  const entries = vectors.reduce((sum, { columns }) => sum + columns.length, 0);
  const matrix = emptyMatrix(vectors.length, Math.min(width, MOST_COLUMNS), entries);
  vectors.forEach(({ columns, values }, row) => {
    const folded = columns.map((column) => column % MOST_COLUMNS);
    matrix.columns.set(folded, matrix.starts[row]);
    matrix.values.set(values, matrix.starts[row]);
    matrix.starts[row + 1] = matrix.starts[row] + columns.length;
  });
  squaredLengths(matrix).forEach((squared, row) => {
    for (let i = matrix.starts[row]; i < matrix.starts[row + 1]; i++) matrix.values[i] /= Math.sqrt(squared) || 1;
  });
  return matrix;
}

/** The mean direction of each cluster's rows. A row of cluster -1 is in none. */
function centresOf(matrix: Matrix, clusters: Int32Array, count: number): Weights {
  const centres = new Weights(matrix.width, count);
  const { cells, stride } = centres;
  const { starts, columns, values } = matrix;
  clusters.forEach((cluster, row) => {
    if (cluster < 0) return;
    for (let i = starts[row]; i < starts[row + 1]; i++) cells[columns[i] * stride + cluster] += values[i];
  });
  const squares = new Float64Array(stride);
  for (let at = 0; at < cells.length; at++) squares[at % stride] += cells[at] ** 2;
  for (let at = 0; at < cells.length; at++) cells[at] /= Math.sqrt(squares[at % stride]) || 1;
  return centres;
}

/**
 * The cluster of each vector, by spherical k-means (Dhillon and Modha, "Concept Decompositions for Large Sparse Text
 * Data Using Clustering", 2001). It starts from vectors that are spread evenly through the list. A cluster may end empty.
 */
export async function clustersOf(vectors: SparseVector[], width: number, count: number): Promise<Int32Array> {
  const matrix = directionsOf(vectors, width);
  const clusters = new Int32Array(matrix.rows).fill(-1);
  for (const cluster of range(count)) clusters[Math.floor((cluster * matrix.rows) / count)] = cluster;
  for (let round = 0; round < ROUNDS; round++) {
    const centres = centresOf(matrix, clusters, count);
    centres.loadAll(matrix);
    await forEachSliced(matrix.rows, (row) => {
      clusters[row] = argMax(centres.select(matrix, row).dot());
    });
  }
  return clusters;
}
