import { mix } from '../text/murmur';

/** The draw number `index` of the random sequence `seed`, in [0, 1). */
export const draw = (seed: number, index: number): number =>
  (mix(mix(seed) + Math.imul(index, 0x9e3779b1)) >>> 0) / 2 ** 32;

export function range(length: number): Int32Array {
  const indices = new Int32Array(length);
  for (let i = 0; i < length; i++) indices[i] = i;
  return indices;
}

export function shuffle(items: Int32Array, seed: number): void {
  for (let i = items.length - 1; i > 0; i--) {
    const other = Math.floor(draw(seed, i) * (i + 1));
    const item = items[i];
    items[i] = items[other];
    items[other] = item;
  }
}

/**
 * Sorts by a key that is read as 32 unsigned bits, and ties by index. A native sort of both together needs no
 * comparator.
 */
export function sortedBy(indices: Int32Array, key: (index: number) => number): Int32Array {
  const halves = new Int32Array(2 * indices.length);
  for (let i = 0; i < indices.length; i++) {
    halves[2 * i] = indices[i];
    halves[2 * i + 1] = key(indices[i]);
  }
  new BigUint64Array(halves.buffer).sort();
  return indices.map((_, i) => halves[2 * i]);
}

/** For each of [0, length), its position in `indices`, or -1. */
export function positionsOf(indices: Int32Array, length: number): Int32Array {
  const positions = new Int32Array(length).fill(-1);
  for (let i = 0; i < indices.length; i++) positions[indices[i]] = i;
  return positions;
}

/** The values at these indices, and 0 for an index past the end. */
export function gather<T extends Int32Array | Float32Array | Float64Array>(values: T, indices: Int32Array): T {
  const gathered = new (values.constructor as new (length: number) => T)(indices.length);
  for (let i = 0, count = indices.length, end = values.length; i < count; i++) {
    if (indices[i] < end) gathered[i] = values[indices[i]];
  }
  return gathered;
}

export function total(values: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function rowsPerClass(labels: Int32Array, classes: number): number[] {
  const rows = new Array<number>(classes).fill(0);
  for (const label of labels) rows[label]++;
  return rows;
}

/** The index of the first highest value. */
export function argMax(values: ArrayLike<number>): number {
  let best = 0;
  for (let i = 1; i < values.length; i++) if (values[i] > values[best]) best = i;
  return best;
}

/** The places of the `count` highest scores, the highest first, and of equal ones the earlier. */
export function argMaxes(scores: ArrayLike<number>, count: number): number[] {
  const best: number[] = [];
  for (let place = 0; place < scores.length; place++) {
    if (best.length === count && scores[place] <= scores[best[count - 1]]) continue;
    let at = Math.min(best.length, count - 1);
    for (; at > 0 && scores[best[at - 1]] < scores[place]; at--) best[at] = best[at - 1];
    best[at] = place;
  }
  return best;
}
