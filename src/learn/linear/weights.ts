import { reserve, startKernel } from '../../binary/kernel';
import type { Matrix } from '../features/matrix';
import kernelBytes from './weights.wasm';

type Loop = (table: number, stride: number, columns: number, values: number, count: number, classes: number) => void;
interface Kernel {
  memory: WebAssembly.Memory;
  dot: Loop;
  add: Loop;
}

/** A shorter row is copied faster by a loop. */
const LONG_ROW = 48;

/**
 * A weight for each column and class. A column's weights lie side by side, for
 * SIMD.
 */
export class Weights {
  /** Class k of column c is at [c * stride + k]. */
  cells!: Float32Array;
  readonly stride: number;
  /** What `add` multiplies the row by, per class. */
  steps!: Float32Array;
  private sums!: Float32Array;
  private rowColumns!: Int32Array;
  private rowValues!: Float32Array;
  /** Where the row begins in those two, and its length. */
  private rowStart = 0;
  private rowLength = 0;
  private readonly kernel: Kernel;

  constructor(
    readonly width: number,
    readonly classes: number,
  ) {
    this.stride = 4 * Math.ceil(classes / 4);
    this.kernel = startKernel(kernelBytes);
    this.layOut(width + 1);
  }

  /** Fills the classes from a table that has `total` numbers for each column, starting with its number `first`. */
  copyFrom(source: Float32Array, total: number, first: number): void {
    const { cells, width, classes, stride } = this;
    for (let column = 0; column < width; column++) {
      for (let k = 0; k < classes; k++) cells[column * stride + k] = source[column * total + first + k];
    }
  }

  /** The reverse of `copyFrom`. */
  copyTo(target: Float32Array, total: number, first: number): void {
    const { cells, width, classes, stride } = this;
    for (let column = 0; column < width; column++) {
      for (let k = 0; k < classes; k++) target[column * total + first + k] = cells[column * stride + k];
    }
  }

  /** Takes the row that `dot` and `add` work on. */
  load({ starts, columns, values }: Matrix, row: number): this {
    const start = starts[row];
    const length = starts[row + 1] - start;
    this.rowLength = length;
    // V8 copies shared memory a byte at a time, unless both sides have the same place within eight bytes.
    const at = start % 2;
    this.rowStart = at;
    const { rowColumns, rowValues } = this;
    if (length >= LONG_ROW) {
      rowColumns.set(columns.subarray(start, start + length), at);
      rowValues.set(values.subarray(start, start + length), at);
      return this;
    }
    for (let i = 0; i < length; i++) {
      rowColumns[at + i] = columns[start + i];
      rowValues[at + i] = values[start + i];
    }
    return this;
  }

  /**
   * Takes all rows at once, which is faster than one by one. Until the next `load`, `select` then stands in for it. The
   * table's arrays may be replaced by others with the same content.
   */
  loadAll({ rows, starts, columns, values }: Matrix): void {
    const entries = starts[rows];
    if (entries > this.rowColumns.length) this.layOut(entries);
    this.rowColumns.set(columns.subarray(0, entries));
    this.rowValues.set(values.subarray(0, entries));
  }

  select({ starts }: Matrix, row: number): this {
    this.rowStart = starts[row];
    this.rowLength = starts[row + 1] - starts[row];
    return this;
  }

  /** The row's product with each class. The next call overwrites it. */
  dot(): Float32Array {
    this.run(this.kernel.dot, this.sums);
    return this.sums;
  }

  /** Adds the row to each class, times that class's step. */
  add(): void {
    this.run(this.kernel.add, this.steps);
  }

  /** Divides the kernel's memory, with room for rows of so many entries in all. */
  private layOut(entries: number): void {
    const { width, classes, stride } = this;
    const { memory } = this.kernel;
    const sumsAt = 4 * width * stride;
    const stepsAt = sumsAt + 4 * stride;
    const rowAt = stepsAt + 4 * stride;
    const rowRoom = 2 * Math.ceil(entries / 2);
    reserve(memory, rowAt + 8 * rowRoom);
    this.cells = new Float32Array(memory.buffer, 0, width * stride);
    this.sums = new Float32Array(memory.buffer, sumsAt, classes);
    this.steps = new Float32Array(memory.buffer, stepsAt, classes);
    this.rowColumns = new Int32Array(memory.buffer, rowAt, rowRoom);
    this.rowValues = new Float32Array(memory.buffer, rowAt + 4 * rowRoom, rowRoom);
  }

  private run(loop: Loop, classes: Float32Array): void {
    const columns = this.rowColumns.byteOffset + 4 * this.rowStart;
    const values = this.rowValues.byteOffset + 4 * this.rowStart;
    loop(0, 4 * this.stride, columns, values, this.rowLength, classes.byteOffset);
  }
}
