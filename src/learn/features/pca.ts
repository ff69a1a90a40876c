import { dot, draw, positionsOf, range } from '../indices';
import { forEachSliced } from '../slices';
import { covarianceTimes, type Multiply } from './covariance';
import { emptyMatrix, moveColumns, type Matrix } from './matrix';

/** Directions that are followed beyond those wanted. They make the wanted ones converge sooner. */
export const EXTRA_DIRECTIONS = 12;
const MAX_ROUNDS = 30;
/** The rounds end when no wanted variance changes by more than this share. */
const TOLERANCE = 2e-3;
/** The first rounds are plain: until then, the variances say too little about the spectrum to build a filter on. */
const PLAIN_ROUNDS = 2;
const MOST_DEGREE = 4;
/**
 * A filter may favour the first component over the last direction by this much, or single precision would lose that
 * one.
 */
const MOST_GAIN = 1e3;

/** Each field is projected on its own principal components, without centring, as in Spark. */
export interface Projection {
  /** Per field. */
  components: number;
  fields: number;
  /** The weight of column c in component k of its own field is at [c * components + k]. */
  loadings: Float32Array;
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

/**
 * One step of the Chebyshev recurrence, for [0, cutoff] mapped to [-1, 1]: `image`, which is C × current, becomes the
 * next term.
 */
function chebyshevStep(
  image: Float64Array,
  current: Float64Array,
  earlier: Float64Array | undefined,
  cutoff: number,
): void {
  for (let i = 0; i < image.length; i++) {
    const mapped = (2 * image[i]) / cutoff - current[i];
    image[i] = earlier ? 2 * mapped - earlier[i] : mapped;
  }
}

/**
 * Damps all directions of less than the lowest variance found so far, far more than as many plain rounds would.
 * `images` are those of the basis. It overwrites all three sets, and returns them with the result first.
 */
async function filter(
  multiply: Multiply,
  [basis, images, spare]: Float64Array[][],
  variances: number[],
): Promise<Float64Array[][]> {
  const cutoff = Math.min(...variances);
  const degree = Math.min(
    MOST_DEGREE,
    Math.floor(Math.acosh(MOST_GAIN) / Math.acosh((2 * Math.max(...variances)) / cutoff - 1)),
  );
  if (!(cutoff > 0 && degree > 1)) return [images, basis, spare];
  let earlier = spare;
  let current = basis;
  let next = images;
  for (let step = 0; step < degree; step++) {
    if (step > 0) await multiply(current, next);
    await forEachSliced(next.length, (k) =>
      chebyshevStep(next[k], current[k], step > 0 ? earlier[k] : undefined, cutoff),
    );
    [earlier, current, next] = [current, next, earlier];
  }
  return [current, earlier, next];
}

/**
 * The first `count` principal components, or as many as there are columns, by Chebyshev-filtered subspace iteration on
 * the sparse rows (Zhou, Saad, Tiago and Chelikowsky, "Self-consistent-field calculations using Chebyshev-filtered
 * subspace iteration", 2006).
 */
export async function principalComponents(
  matrix: Matrix,
  count: number,
  seed: number,
): Promise<{ vector: Float64Array; variance: number }[]> {
  const { EigenvalueDecomposition } = await import('ml-matrix');
  const { width } = matrix;
  const size = Math.min(width, count + EXTRA_DIRECTIONS);
  const multiply = await covarianceTimes(matrix, size);
  let sets = [0, 1, 2].map(() => Array.from({ length: size }, (): Float64Array => new Float64Array(width)));
  await forEachSliced(size, (k) =>
    sets[0][k].forEach((_, column) => {
      sets[0][k][column] = draw(seed, k * width + column) - 0.5;
    }),
  );
  for (let round = 1, previous: number[] = []; ; round++) {
    const [basis, images, spare] = sets;
    await orthonormalise(basis);
    await multiply(basis, images);
    const small = basis.map(() => new Array<number>(size));
    await forEachSliced(size, (a) => {
      for (let b = 0; b <= a; b++) {
        small[a][b] = dot(basis[a], images[b]);
        small[b][a] = small[a][b];
      }
    });
    const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(small, { assumeSymmetric: true });
    const largest = [...realEigenvalues.keys()].sort((a, b) => realEigenvalues[b] - realEigenvalues[a]).slice(0, count);
    const variances = largest.map((index) => realEigenvalues[index]);
    const settled = variances.every(
      (variance, k) => Math.abs(variance - previous[k]) <= TOLERANCE * Math.abs(variance),
    );
    previous = variances;
    if (!settled && round < MAX_ROUNDS) {
      sets = round > PLAIN_ROUNDS ? await filter(multiply, sets, realEigenvalues) : [images, basis, spare];
      continue;
    }
    const components = variances.map((variance) => ({ variance, vector: new Float64Array(width) }));
    await forEachSliced(components.length, (k) => {
      basis.forEach((direction, a) => addTimes(components[k].vector, eigenvectorMatrix.get(a, largest[k]), direction));
    });
    return components;
  }
}

export async function fitProjection(
  matrix: Matrix,
  columnFields: Int32Array,
  components: number,
  seed: number,
): Promise<Projection> {
  const loadings = new Float32Array(matrix.width * components);
  const fields = [...new Set(columnFields)];
  for (const field of fields) {
    const columns = range(matrix.width).filter((column) => columnFields[column] === field);
    const own =
      fields.length === 1 ? matrix : await moveColumns(matrix, positionsOf(columns, matrix.width), columns.length);
    for (const [k, { vector }] of (await principalComponents(own, components, seed)).entries()) {
      columns.forEach((column, i) => {
        loadings[column * components + k] = vector[i];
      });
    }
  }
  return { components, fields: Math.max(0, ...fields) + 1, loadings };
}

function projectRow(
  { starts, columns, values }: Matrix,
  row: number,
  fields: Int32Array,
  projection: Projection,
  into: Float32Array,
  at: number,
): void {
  const { components, loadings } = projection;
  for (let i = starts[row], end = starts[row + 1]; i < end; i++) {
    const value = values[i];
    let to = at + fields[columns[i]] * components;
    for (let from = columns[i] * components, last = from + components; from < last;) {
      into[to++] += value * loadings[from++];
    }
  }
}

/** The projected matrix. It stores zeros too. */
export function projected(matrix: Matrix, columnFields: Int32Array, projection: Projection): Matrix {
  const { rows } = matrix;
  const width = projection.components * projection.fields;
  const result = emptyMatrix(rows, width, rows * width);
  const all = range(width);
  for (let row = 0; row < rows; row++) {
    result.starts[row + 1] = (row + 1) * width;
    result.columns.set(all, row * width);
    projectRow(matrix, row, columnFields, projection, result.values, row * width);
  }
  return result;
}
