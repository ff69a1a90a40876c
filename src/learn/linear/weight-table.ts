import { reserve } from '../../binary/kernel';
import type { Matrix } from '../features/matrix';

type Loop = (table: number, stride: number, columns: number, values: number, count: number, classes: number) => void;
export interface TableKernel {
  memory: WebAssembly.Memory;
  dot: Loop;
  add: Loop;
}

/** A shorter row is copied faster by a loop. */
const LONG_ROW = 48;

/** The classes, rounded up to whole lanes of SIMD. */
export const strideOf = (classes: number): number => 4 * Math.ceil(classes / 4);

/** Weights by column and class. Those of one column lie side by side, in the order of their classes. */
export abstract class WeightTable {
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

  /** The cells begin the kernel's memory. They, and anything else that the kernel needs, take `tableBytes`. */
  protected constructor(
    readonly width: number,
    readonly classes: number,
    private readonly kernel: TableKernel,
    private readonly size: { cells: number; tableBytes: number },
  ) {
    this.stride = strideOf(classes);
    this.layOut(width + 1);
  }

  /** The first cell of a column. */
  abstract startOf(column: number): number;
  /** How many classes have a weight in it. */
  abstract lengthOf(column: number): number;
  /** The class of its cell number `place`. */
  abstract classAt(column: number, place: number): number;
  abstract weightOf(column: number, label: number): number;

  /** Fills its classes from the weights of all `total` classes, of which its own begin with number `first`. */
  abstract copyFrom(source: Float32Array, total: number, first: number): void;
  /** The reverse of `copyFrom`. */
  abstract copyTo(target: Float32Array, total: number, first: number): void;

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
    const { classes, stride, size } = this;
    const { memory } = this.kernel;
    const sumsAt = size.tableBytes;
    const stepsAt = sumsAt + 4 * stride;
    const rowAt = stepsAt + 4 * stride;
    const rowRoom = 2 * Math.ceil(entries / 2);
    reserve(memory, rowAt + 8 * rowRoom);
    this.cells = new Float32Array(memory.buffer, 0, size.cells);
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
