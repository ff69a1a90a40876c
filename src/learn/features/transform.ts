import type { EmbeddingBlock } from './embedding';
import { scaleColumns, type Matrix } from './matrix';
import { projected, type Projection } from './pca';
import { weigh, type Weighting } from './weighting';

/** How term frequencies become the vectors that a classifier sees. */
export interface Transform extends Weighting {
  /** The columns of single terms. Those of the bigrams follow. */
  termColumns: number;
  /** What each column is multiplied by last: its field's weight, over its standard deviation if it is standardised. */
  scales?: Float32Array;
  projection?: Projection;
  /** It comes after all of that, and is neither standardised nor projected. */
  embedding?: EmbeddingBlock;
  /** Whether the rows have sets of labels. */
  multiLabel?: true;
}

/** The columns of the vectors. */
export function widthOf(transform: Transform): number {
  return (transform.projection ? 0 : transform.weights.length) + denseWidthOf(transform);
}

/** Those of them that every vector has. */
export function denseWidthOf({ projection, embedding }: Transform): number {
  return (projection ? projection.components * projection.fields : 0) + (embedding?.width ?? 0);
}

/** Weighs, normalises and scales a matrix of term frequencies in place. Returns it, or else its projection. */
export function transformRows(matrix: Matrix, transform: Transform): Matrix {
  const { termColumns, fields, scales, projection } = transform;
  weigh(matrix, transform, termColumns);
  if (scales) scaleColumns(matrix, scales);
  return projection ? projected(matrix, fields, projection) : matrix;
}
