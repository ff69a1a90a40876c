import { pack, unpack } from '../../binary/packing';

const ALL_BUT_SIGN = 0x7fffffff;

/** The examples that some duals belong to, in the order of their places. */
export interface DualRows {
  places: Int32Array;
  labels: Int32Array;
}

/** A range of the categories. */
export interface ClassRange {
  first: number;
  count: number;
}

/** Most duals of an SVM are zero, and a file has only the others. It names their examples, for a later fit to find. */
interface DualFile extends DualRows {
  /** Per example, how many of the next entries are its own. */
  counts: Int32Array;
  categories: Int32Array;
  values: Float32Array;
}

/** How the duals of one fit carry over to the next. */
export interface Succession {
  /** Per category of the earlier fit, its number in the later one, or -1. */
  categories: Int32Array;
  /** Per category of the later fit, what the cost of its examples has been multiplied by. */
  costRatios: Float64Array;
}

export const dualsFileOf = (bucketFile: string, folder: string, group: number): string =>
  `${folder}/${bucketFile.replace('/', '-')}-${group}`;

/** Where the duals that are not zero are. The loop does not branch on them, which would be most of its time. */
function nonZeroPositions(duals: Float32Array): Int32Array {
  const bits = new Int32Array(duals.buffer, duals.byteOffset, duals.length);
  const positions = new Int32Array(duals.length);
  let count = 0;
  for (let at = 0; at < bits.length; at++) {
    positions[count] = at;
    count += -(bits[at] & ALL_BUT_SIGN) >>> 31;
  }
  return positions.subarray(0, count);
}

export function packDuals(duals: Float32Array, { places, labels }: DualRows, classRange: ClassRange): Buffer {
  const positions = nonZeroPositions(duals);
  const counts = new Int32Array(places.length);
  const categories = new Int32Array(positions.length);
  const values = new Float32Array(positions.length);
  for (let entry = 0; entry < positions.length; entry++) {
    const row = Math.floor(positions[entry] / classRange.count);
    categories[entry] = classRange.first + positions[entry] - row * classRange.count;
    values[entry] = duals[positions[entry]];
    counts[row]++;
  }
  const file: DualFile = { places, labels, counts, categories, values };
  return pack(file);
}

/**
 * Copies from a file the duals that belong to these examples and classes. With a succession, the file is an earlier
 * fit's. An example that has gone since then is passed over, and so is forgotten.
 */
export function readDuals(
  bytes: Buffer,
  duals: Float32Array,
  { places, labels }: DualRows,
  classRange: ClassRange,
  succession?: Succession,
): void {
  const file = unpack<DualFile>(bytes);
  const renumber = (category: number): number => succession?.categories[category] ?? category;
  for (let stored = 0, entry = 0, row = 0; stored < file.places.length; entry += file.counts[stored++]) {
    const place = file.places[stored];
    while (row < places.length && places[row] >>> 0 < place >>> 0) row++;
    if (places[row] !== place || labels[row] !== renumber(file.labels[stored])) continue;
    const ratio = succession?.costRatios[labels[row]] ?? 1;
    for (let i = entry; i < entry + file.counts[stored]; i++) {
      const own = renumber(file.categories[i]) - classRange.first;
      if (own >= 0 && own < classRange.count) duals[row * classRange.count + own] = ratio * file.values[i];
    }
    row++;
  }
}
