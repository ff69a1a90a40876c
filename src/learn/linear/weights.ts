import { startKernel } from '../../binary/kernel';
import { strideOf, WeightTable } from './weight-table';
import kernelBytes from './weights.wasm';

/** A weight for each column and class. Class k of column c is at cells[c * stride + k]. */
export class Weights extends WeightTable {
  constructor(width: number, classes: number) {
    const cells = width * strideOf(classes);
    super(width, classes, startKernel(kernelBytes), { cells, tableBytes: 4 * cells });
  }

  startOf(column: number): number {
    return column * this.stride;
  }

  lengthOf(): number {
    return this.classes;
  }

  classAt(_column: number, place: number): number {
    return place;
  }

  weightOf(column: number, label: number): number {
    return this.cells[column * this.stride + label];
  }

  copyFrom(source: Float32Array, total: number, first: number): void {
    const { cells, width, classes, stride } = this;
    for (let column = 0; column < width; column++) {
      for (let k = 0; k < classes; k++) cells[column * stride + k] = source[column * total + first + k];
    }
  }

  copyTo(target: Float32Array, total: number, first: number): void {
    const { cells, width, classes, stride } = this;
    for (let column = 0; column < width; column++) {
      for (let k = 0; k < classes; k++) target[column * total + first + k] = cells[column * stride + k];
    }
  }
}
