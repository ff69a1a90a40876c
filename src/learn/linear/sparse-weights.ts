import { startKernel } from '../../binary/kernel';
import type { Pattern } from '../features/counting';
import type { ClassRange } from './duals';
import kernelBytes from './sparse-weights.wasm';
import { strideOf, type TableKernel, WeightTable } from './weight-table';
import { Weights } from './weights';

interface Kernel extends TableKernel {
  usePattern(startsAt: number, labelsAt: number, classes: number): void;
}

/** The first cell of a column whose class is at least `label`. */
function cellFrom({ starts, labels }: Pattern, column: number, label: number): number {
  let low = starts[column];
  let high = starts[column + 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (labels[middle] < label) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Weights for the cells of a pattern, as far as they are in a range of the classes. All others stay zero. */
export class SparseWeights extends WeightTable {
  /** Where its own cells of each column begin. */
  private readonly starts: Int32Array;

  constructor(
    private readonly pattern: Pattern,
    private readonly classRange: ClassRange,
  ) {
    const { first, count } = classRange;
    const width = pattern.starts.length - 1;
    const starts = new Int32Array(width + 1);
    for (let column = 0; column < width; column++) {
      const length = cellFrom(pattern, column, first + count) - cellFrom(pattern, column, first);
      starts[column + 1] = starts[column] + length;
    }
    const cells = starts[width];
    // The kernel goes up to three cells past the last.
    const startsAt = 4 * strideOf(cells + 3);
    const labelsAt = startsAt + starts.byteLength;
    const kernel = startKernel<Kernel>(kernelBytes);
    super(width, count, kernel, { cells, tableBytes: 4 * strideOf(Math.ceil(labelsAt / 4 + cells / 2)) });
    this.starts = starts;
    new Int32Array(kernel.memory.buffer, startsAt).set(starts);
    const labels = new Uint16Array(kernel.memory.buffer, labelsAt, cells);
    this.forEachCell((own, inPattern) => {
      labels[own] = pattern.labels[inPattern] - first;
    });
    kernel.usePattern(startsAt, labelsAt, count);
  }

  startOf(column: number): number {
    return this.starts[column];
  }

  lengthOf(column: number): number {
    return this.starts[column + 1] - this.starts[column];
  }

  classAt(column: number, place: number): number {
    return this.pattern.labels[this.firstInPattern(column) + place] - this.classRange.first;
  }

  weightOf(column: number, label: number): number {
    const place = cellFrom(this.pattern, column, this.classRange.first + label) - this.firstInPattern(column);
    const isThere = place < this.lengthOf(column) && this.classAt(column, place) === label;
    return isThere ? this.cells[this.starts[column] + place] : 0;
  }

  copyFrom(source: Float32Array): void {
    this.forEachCell((own, inPattern) => {
      this.cells[own] = source[inPattern];
    });
  }

  copyTo(target: Float32Array): void {
    this.forEachCell((own, inPattern) => {
      target[inPattern] = this.cells[own];
    });
  }

  private firstInPattern(column: number): number {
    const { pattern, classRange } = this;
    return classRange.first === 0 ? pattern.starts[column] : cellFrom(pattern, column, classRange.first);
  }

  private forEachCell(visit: (own: number, inPattern: number) => void): void {
    const { starts } = this;
    for (let column = 0; column < this.width; column++) {
      const offset = this.firstInPattern(column) - starts[column];
      for (let own = starts[column]; own < starts[column + 1]; own++) visit(own, own + offset);
    }
  }
}

/** A table of zeros for some classes. Without a pattern it has all cells. */
export function newWeights(width: number, classRange: ClassRange, pattern?: Pattern): WeightTable {
  return pattern ? new SparseWeights(pattern, classRange) : new Weights(width, classRange.count);
}
