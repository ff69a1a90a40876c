import { transposed, type Matrix } from '../features/matrix';
import { forEachSliced } from '../slices';

/** Spark's maxBins. */
const MAX_BINS = 32;

/** A matrix column by column, with each value replaced by its bin, and each column in falling order of bin. */
export interface BinnedColumns {
  starts: Int32Array;
  rows: Int32Array;
  bins: Uint8Array;
  /** Per column, the upper end of each bin but the last. */
  thresholds: number[][];
}

/** Every midpoint between neighbouring values if there are few, else those at equal shares of the stored values. */
function thresholdsOf(sorted: Float32Array, hasZeros: boolean): number[] {
  let steps = 0;
  for (let i = 1; i < sorted.length && steps < MAX_BINS; i++) if (sorted[i] > sorted[i - 1]) steps++;
  const thresholds = hasZeros && sorted[0] > 0 ? [sorted[0] / 2] : [];
  const binSize = steps < MAX_BINS ? 1 : Math.ceil(sorted.length / MAX_BINS);
  for (let i = binSize; i < sorted.length;) {
    const isStep = sorted[i] > sorted[i - 1];
    if (isStep) thresholds.push((sorted[i - 1] + sorted[i]) / 2);
    i += isStep ? binSize : 1;
  }
  return thresholds;
}

/**
 * How many of the limits lie below the value. The 64 `limits` end in infinities, so that the search needs no branch.
 */
function binOf(value: number, limits: Float64Array): number {
  let bin = 0;
  for (let step = MAX_BINS; step > 0; step >>= 1) bin += step * Number(value > limits[bin + step - 1]);
  return bin;
}

/** Puts the entries [start, end) of `from` into `to`, in falling order of bin. */
function sortByBin(from: Matrix, to: BinnedColumns, start: number, end: number, limits: Float64Array): void {
  const places = new Int32Array(limits.length);
  for (let i = start; i < end; i++) {
    const bin = binOf(from.values[i], limits);
    to.bins[i] = bin;
    places[bin]++;
  }
  for (let bin = places.length - 1, at = start; bin >= 0; bin--) {
    const size = places[bin];
    places[bin] = at;
    at += size;
  }
  for (let i = start; i < end; i++) to.rows[places[to.bins[i]]++] = from.columns[i];
  for (let bin = places.length - 1, at = start; at < end; bin--) while (at < places[bin]) to.bins[at++] = bin;
}

/**
 * Zeros that are not stored fall in bin 0, so a column that has negative values must be stored in full, as PCA's are.
 */
export async function binColumns(matrix: Matrix): Promise<BinnedColumns> {
  const byColumn = await transposed(matrix);
  const { starts, values } = byColumn;
  // A column's values have been read by the time that its rows are written over them.
  const binned: BinnedColumns = {
    starts,
    rows: new Int32Array(values.buffer),
    bins: new Uint8Array(values.length),
    thresholds: [],
  };
  const limits = new Float64Array(2 * MAX_BINS);
  await forEachSliced(matrix.width, (column) => {
    const start = starts[column];
    const end = starts[column + 1];
    binned.thresholds[column] = thresholdsOf(values.slice(start, end).sort(), end - start < matrix.rows);
    limits.fill(Infinity).set(binned.thresholds[column]);
    sortByBin(byColumn, binned, start, end, limits);
  });
  return binned;
}
