import { grown } from '../../binary/bytes';

/** A sparse vector. Its indices rise. */
export interface Vector {
  indices: Int32Array;
  values: Float64Array;
}

/** Sparse vectors of one size, stored end to end. */
export class Vectors {
  private readonly ends: number[] = [];
  private indices = new Int32Array(1024);
  private values = new Float64Array(1024);

  constructor(readonly size: number) {}

  get length(): number {
    return this.ends.length;
  }

  /** How many values all vectors hold together. */
  get entries(): number {
    return this.ends.at(-1) ?? 0;
  }

  push({ indices, values }: { indices: ArrayLike<number>; values: ArrayLike<number> }): void {
    const start = this.entries;
    const end = start + indices.length;
    this.indices = grown(this.indices, end);
    this.values = grown(this.values, end);
    this.indices.set(indices, start);
    this.values.set(values, start);
    this.ends.push(end);
  }

  /** A view, not a copy. */
  at(row: number): Vector {
    const start = row ? this.ends[row - 1] : 0;
    return {
      indices: this.indices.subarray(start, this.ends[row]),
      values: this.values.subarray(start, this.ends[row]),
    };
  }

  /** The sum of some rows, as a dense vector. */
  sum(rows: number[]): Float64Array {
    const total = new Float64Array(this.size);
    for (const row of rows) {
      const { indices, values } = this.at(row);
      for (let i = 0; i < indices.length; i++) total[indices[i]] += values[i];
    }
    return total;
  }
}

export function sparseOf(dense: ArrayLike<number>): Vector {
  const indices: number[] = [];
  for (let i = 0; i < dense.length; i++) if (dense[i] !== 0) indices.push(i);
  return { indices: Int32Array.from(indices), values: Float64Array.from(indices, (i) => dense[i]) };
}

/** The positions of the few largest values, largest first. Ties go to the earlier one. */
export function largest(values: ArrayLike<number>, count: number): number[] {
  const best: number[] = [];
  for (let i = 0; i < values.length; i++) {
    if (best.length === count && values[i] <= values[best[count - 1]]) continue;
    best.splice(best.findLastIndex((other) => values[other] >= values[i]) + 1, 0, i);
    best.length = Math.min(best.length, count);
  }
  return best;
}

export const norm = (values: Float64Array): number => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));
