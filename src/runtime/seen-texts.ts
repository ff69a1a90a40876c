import { crc32, crc32c } from '@node-rs/crc32';
import type { Text } from '../text/scanner';

/** Their hashes take 32 MiB. */
export const MOST_SEEN_TEXTS = 4_000_000;

/** 53 bits of two checksums. Texts that are empty have none. */
export function hashOfTexts(texts: Text[]): number {
  let high = 0;
  let low = 0;
  for (const text of texts) {
    high = crc32(text, high);
    low = crc32c(text, low);
  }
  return high * 2 ** 21 + (low >>> 11);
}

/** The texts of the training files, to tell whether a test file repeats them. */
export class SeenTexts {
  /** Whether there were more than it holds. */
  isPartial = false;
  size = 0;
  private hashes = new Float64Array(0);
  private isSorted = true;

  add(hashes: Float64Array): void {
    // Memory that has not been written to is not taken yet.
    if (this.hashes.length === 0) this.hashes = new Float64Array(MOST_SEEN_TEXTS);
    const fitting = hashes.subarray(0, MOST_SEEN_TEXTS - this.size);
    this.hashes.set(fitting, this.size);
    this.size += fitting.length;
    this.isPartial ||= fitting.length < hashes.length;
    this.isSorted = false;
  }

  has(texts: Text[]): boolean {
    const { hashes, size } = this;
    if (!this.isSorted) hashes.subarray(0, size).sort();
    this.isSorted = true;
    const hash = hashOfTexts(texts);
    let first = 0;
    for (let end = size; first < end;) {
      const middle = (first + end) >>> 1;
      if (hashes[middle] < hash) first = middle + 1;
      else end = middle;
    }
    return hash !== 0 && first < size && hashes[first] === hash;
  }
}
