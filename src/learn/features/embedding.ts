import { range } from '../indices';
import { emptyMatrix, type Matrix } from './matrix';

/*
 * An embedding is a pretrained sentence vector. Only its direction counts, so it is stored in a byte for each number,
 * scaled so that the largest is 127. Those of several examples lie one after another.
 */

/** Names a pretrained encoder so that it can be found again, and no other can pass for it. */
export interface EncoderId {
  /** A name on Hugging Face, or the absolute path of a folder. */
  name: string;
  /** Within that. */
  modelFile: string;
  modelSha256: string;
  tokenizerSha256: string;
  /** The numbers in an embedding. */
  width: number;
}

/** The block of a vector that an embedding gives. It has the last columns, and the length `weight`. */
export interface EmbeddingBlock {
  width: number;
  weight: number;
}

export function quantise(vector: Float64Array, into: Int8Array): void {
  const largest = vector.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  vector.forEach((value, i) => {
    into[i] = Math.round((127 * value) / (largest || 1));
  });
}

export const embeddingOf = (all: Int8Array, width: number, row: number): Int8Array =>
  all.subarray(row * width, (row + 1) * width);

/** Writes the embedding as a vector of this length. */
export function scaleTo(length: number, embedding: Int8Array, into: Float32Array, at = 0): void {
  let squares = 0;
  for (let i = 0; i < embedding.length; i++) squares += embedding[i] * embedding[i];
  const factor = squares && length / Math.sqrt(squares);
  for (let i = 0; i < embedding.length; i++) into[at + i] = factor * embedding[i];
}

/** The rows, each with its embedding after its own entries. */
export function withEmbeddings(matrix: Matrix, embeddings: Int8Array, { width, weight }: EmbeddingBlock): Matrix {
  const { rows, starts, columns, values } = matrix;
  const result = emptyMatrix(rows, matrix.width + width, starts[rows] + rows * width);
  const ownColumns = range(width).map((i) => matrix.width + i);
  for (let row = 0; row < rows; row++) {
    const start = result.starts[row];
    const middle = start + starts[row + 1] - starts[row];
    result.columns.set(columns.subarray(starts[row], starts[row + 1]), start);
    result.values.set(values.subarray(starts[row], starts[row + 1]), start);
    result.columns.set(ownColumns, middle);
    scaleTo(weight, embeddingOf(embeddings, width, row), result.values, middle);
    result.starts[row + 1] = middle + width;
  }
  return result;
}
