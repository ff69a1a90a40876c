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
function thresholdsOf(values: Float32Array, hasZeros: boolean): number[] {
  const sorted = values.toSorted();
  const steps: number[] = [];
  for (let i = 1; i < sorted.length; i++) if (sorted[i] > sorted[i - 1]) steps.push(i);
  const thresholds = hasZeros && sorted[0] > 0 ? [sorted[0] / 2] : [];
  const binSize = steps.length < MAX_BINS ? 0 : sorted.length / MAX_BINS;
  let next = binSize;
  for (const step of steps) {
    if (step < next) continue;
    thresholds.push((sorted[step - 1] + sorted[step]) / 2);
    next = step + binSize;
  }
  return thresholds;
}

/** Zeros that are not stored fall in bin 0, so a column that has negative values must be stored in full, as PCA's are. */
export async function binColumns(matrix: Matrix): Promise<BinnedColumns> {
  const { starts, columns: rows, values } = await transposed(matrix);
  const bins = new Uint8Array(values.length);
  const thresholds: number[][] = [];
  await forEachSliced(matrix.width, (column) => {
    const [start, end] = [starts[column], starts[column + 1]];
    const limits = (thresholds[column] = thresholdsOf(values.subarray(start, end), end - start < matrix.rows));
    const members: number[][] = Array.from({ length: limits.length + 1 }, () => []);
    for (let i = start; i < end; i++) {
      let bin = 0;
      while (bin < limits.length && values[i] > limits[bin]) bin++;
      members[bin].push(rows[i]);
    }
    for (let bin = limits.length, at = start; bin >= 0; at += members[bin--].length) {
      rows.set(members[bin], at);
      bins.fill(bin, at, at + members[bin].length);
    }
  });
  return { starts, rows, bins, thresholds };
}
