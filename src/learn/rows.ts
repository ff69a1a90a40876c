/** The side of the split that a row is on. */
export const TRAIN = 0;
export const VALIDATION = 1;
export const TEST = 2;
export type Side = typeof TRAIN | typeof VALIDATION | typeof TEST;

/** How rows are divided. A seeded hash of the text decides, so equal texts share a side. */
export interface Split {
  seed: number;
  /** Percentages for training, validation and test. */
  shares: [number, number, number];
}

/** The side for the hash of a text. */
export function sideOf(hash: number, { shares }: Split): Side {
  const point = ((hash >>> 0) / 2 ** 32) * 100;
  return point < shares[0] ? TRAIN : point < shares[0] + shares[1] ? VALIDATION : TEST;
}

/** Analysed reviews, column by column. Terms and categories are numbered within the batch. */
export interface RowBatch {
  terms: string[];
  categories: string[];
  /** Text fields per row. */
  fields: number;
  /** Per row, its index in `categories`. */
  labels: Int32Array;
  /** Per row, its `Side`. */
  sides: Uint8Array;
  /** Where field f of row r ends in `tokens`, at [r * fields + f]. It starts where the one before it ends. */
  ends: Int32Array;
  /** Indices in `terms`, in the order that `analyser` gives them, repeats included. */
  tokens: Int32Array;
}
