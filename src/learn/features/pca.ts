import { draw, positionsOf, range } from '../indices';
import { Table } from '../models/table';
import { forEachSliced } from '../slices';
import { columnMoments, emptyMatrix, moveColumns, type Matrix } from './matrix';

/** Directions that are followed beyond those wanted. They make the wanted ones converge sooner. */
export const EXTRA_DIRECTIONS = 12;
const MAX_ROUNDS = 30;
/** The rounds end when no wanted variance changes by more than this share. */
const TOLERANCE = 2e-3;

/** Each field is projected on its own principal components, without centring, as in Spark. */
export interface Projection {
  /** Per field. */
  components: number;
  fields: number;
  /** The weight of column c in component k of its own field is at [c * components + k]. */
  loadings: Float32Array;
}

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

function addTimes(target: Float64Array, factor: number, source: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
}

/** Modified Gram-Schmidt, in place. A vector that adds no direction of its own becomes zero. */
function orthonormalise(vectors: Float64Array[]): Promise<void> {
  return forEachSliced(vectors.length, (k) => {
    const vector = vectors[k];
    const before = dot(vector, vector);
    for (const earlier of vectors.slice(0, k)) addTimes(vector, -dot(vector, earlier), earlier);
    const after = dot(vector, vector);
    const factor = after > 1e-16 * before ? 1 / Math.sqrt(after) : 0;
    for (let i = 0; i < vector.length; i++) vector[i] *= factor;
  });
}

/** Returns the function that multiplies vectors by the covariance matrix, as Xᵀ(X - mean): neither is ever formed. */
function covarianceTimes(matrix: Matrix, means: Float64Array, size: number): (vectors: Float64Array[], results: Float64Array[]) => Promise<void> {
  const [input, output] = [new Table(matrix.width, size), new Table(matrix.width, size)];
  const { stride } = input;
  return async (vectors, results) => {
    await forEachSliced(size, (k) => vectors[k].forEach((value, column) => (input.cells[column * stride + k] = value)));
    const centres = vectors.map((vector) => dot(vector, means));
    output.cells.fill(0);
    await forEachSliced(matrix.rows, (row) => {
      const sums = input.load(matrix, row).dot();
      for (let k = 0; k < size; k++) output.steps[k] = (sums[k] - centres[k]) / Math.max(1, matrix.rows - 1);
      output.load(matrix, row).add();
    });
    await forEachSliced(size, (k) => results[k].forEach((_, column) => (results[k][column] = output.cells[column * stride + k])));
  };
}

/** The first `count` principal components, or as many as there are columns, by subspace iteration on the sparse rows. */
export async function principalComponents(matrix: Matrix, count: number, seed: number): Promise<{ vector: Float64Array; variance: number }[]> {
  const { EigenvalueDecomposition } = await import('ml-matrix');
  const { width } = matrix;
  const size = Math.min(width, count + EXTRA_DIRECTIONS);
  const multiply = covarianceTimes(matrix, (await columnMoments(matrix)).means, size);
  let basis = Array.from({ length: size }, () => new Float64Array(width));
  let images = basis.map((vector, k) => vector.map((_, column) => draw(seed, k * width + column) - 0.5));
  for (let round = 1, previous: number[] = []; ; round++) {
    [basis, images] = [images, basis];
    await orthonormalise(basis);
    await multiply(basis, images);
    const small = basis.map(() => new Array<number>(size));
    await forEachSliced(size, (a) => {
      for (let b = 0; b <= a; b++) small[a][b] = small[b][a] = dot(basis[a], images[b]);
    });
    const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(small, { assumeSymmetric: true });
    const largest = [...realEigenvalues.keys()].sort((a, b) => realEigenvalues[b] - realEigenvalues[a]).slice(0, count);
    const variances = largest.map((index) => realEigenvalues[index]);
    const settled = variances.every((variance, k) => Math.abs(variance - previous[k]) <= TOLERANCE * Math.abs(variance));
    previous = variances;
    if (!settled && round < MAX_ROUNDS) continue;
    const components = variances.map((variance) => ({ variance, vector: new Float64Array(width) }));
    await forEachSliced(components.length, (k) => {
      basis.forEach((direction, a) => addTimes(components[k].vector, eigenvectorMatrix.get(a, largest[k]), direction));
    });
    return components;
  }
}

export async function fitProjection(matrix: Matrix, columnFields: Int32Array, components: number, seed: number): Promise<Projection> {
  const loadings = new Float32Array(matrix.width * components);
  const fields = [...new Set(columnFields)];
  for (const field of fields) {
    const columns = range(matrix.width).filter((column) => columnFields[column] === field);
    const own = fields.length === 1 ? matrix : await moveColumns(matrix, positionsOf(columns, matrix.width), columns.length, { inPlace: false });
    for (const [k, { vector }] of (await principalComponents(own, components, seed)).entries()) {
      columns.forEach((column, i) => (loadings[column * components + k] = vector[i]));
    }
  }
  return { components, fields: Math.max(0, ...fields) + 1, loadings };
}

/** The projected matrix, which stores zeros too, and the function that fills a range of its rows. */
export function projected(matrix: Matrix, columnFields: Int32Array, projection: Projection): [Matrix, (from: number, to: number) => void] {
  const { rows, starts, columns, values } = matrix;
  const { components, fields, loadings } = projection;
  const width = components * fields;
  const result = emptyMatrix(rows, width, rows * width);
  const all = range(width);
  const fill = (from: number, to: number): void => {
    for (let row = from; row < to; row++) {
      result.starts[row + 1] = (row + 1) * width;
      result.columns.set(all, row * width);
      for (let i = starts[row]; i < starts[row + 1]; i++) {
        const at = row * width + columnFields[columns[i]] * components;
        for (let k = 0; k < components; k++) result.values[at + k] += values[i] * loadings[columns[i] * components + k];
      }
    }
  };
  return [result, fill];
}
