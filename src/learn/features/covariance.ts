import { reserve, startKernel } from '../../binary/kernel';
import { dot } from '../indices';
import { forEachSliced, inSlices } from '../slices';
import kernelBytes from './covariance.wasm';
import { addToColumnSums, columnMoments, emptyColumnSums, type Matrix } from './matrix';

interface Kernel {
  memory: WebAssembly.Memory;
  addRows(
    input: number,
    output: number,
    stride: number,
    centres: number,
    starts: number,
    rows: number,
    columns: number,
    values: number,
  ): void;
}

export type Multiply = (vectors: Float64Array[], results: Float64Array[]) => Promise<void>;

/** The kernel takes this many vectors at a time. */
const LANES = 12;
/** Rows are copied to it in pieces of about this many entries, and of at most as many rows. */
const PIECE = 1 << 12;

function scatter(vector: Float64Array, table: Float32Array, lane: number, stride: number): void {
  for (let column = 0; column < vector.length; column++) table[column * stride + lane] = vector[column];
}

function collect(vector: Float64Array, table: Float32Array, lane: number, stride: number, factor: number): void {
  for (let column = 0; column < vector.length; column++) vector[column] = factor * table[column * stride + lane];
}

/**
 * Returns the function that multiplies `size` vectors by the covariance matrix, as Xᵀ(X - mean): neither is ever
 * formed.
 */
export async function covarianceTimes(matrix: Matrix, size: number): Promise<Multiply> {
  const { rows, width, starts, columns, values } = matrix;
  const { means } = columnMoments(addToColumnSums(emptyColumnSums(matrix.width), matrix));
  const kernel = startKernel<Kernel>(kernelBytes);
  const stride = LANES * Math.ceil(size / LANES);
  const sizes = [width * stride, width * stride, stride, PIECE + width, PIECE + width, PIECE + 1];
  reserve(kernel.memory, 4 * sizes.reduce((a, b) => a + b));
  const place = (part: number): [ArrayBuffer, number, number] => {
    const numbersBefore = sizes.slice(0, part).reduce((a, b) => a + b, 0);
    return [kernel.memory.buffer, 4 * numbersBefore, sizes[part]];
  };
  const [input, output, centres, ownValues] = [0, 1, 2, 3].map((part) => new Float32Array(...place(part)));
  const [ownColumns, ownStarts] = [4, 5].map((part) => new Int32Array(...place(part)));

  const addRows = (first: number, last: number): void => {
    for (let from = first, to = first; from < last; from = to) {
      while (to < last && to - from < PIECE && starts[to] - starts[from] < PIECE) to++;
      ownStarts.set(starts.subarray(from, to + 1));
      ownColumns.set(columns.subarray(starts[from], starts[to]));
      ownValues.set(values.subarray(starts[from], starts[to]));
      kernel.addRows(
        0,
        output.byteOffset,
        4 * stride,
        centres.byteOffset,
        ownStarts.byteOffset,
        to - from,
        ownColumns.byteOffset,
        ownValues.byteOffset,
      );
    }
  };
  return async (vectors, results) => {
    await forEachSliced(size, (k) => {
      scatter(vectors[k], input, k, stride);
      centres[k] = dot(vectors[k], means);
    });
    output.fill(0);
    await inSlices(rows, addRows);
    await forEachSliced(size, (k) => collect(results[k], output, k, stride, 1 / Math.max(1, rows - 1)));
  };
}
