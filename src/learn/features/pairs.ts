import { grown } from '../../bytes';
import type { Corpus } from '../corpus';
import { inSlices } from '../slices';

/** Finds a pair's number from its two columns, by open addressing. Pair p is pairs[2p] followed by pairs[2p + 1]. */
export class PairIndex {
  /** Three numbers a slot: both columns, and the pair's number plus one. */
  private readonly slots: Int32Array;
  private readonly shift: number;

  constructor(pairs: Int32Array) {
    this.shift = Math.clz32(pairs.length + 1);
    this.slots = new Int32Array(3 << (32 - this.shift));
    for (let i = 0; i < pairs.length; i += 2) {
      const at = this.slotOf(pairs[i], pairs[i + 1]);
      this.slots[at] = pairs[i];
      this.slots[at + 1] = pairs[i + 1];
      this.slots[at + 2] = i / 2 + 1;
    }
  }

  /** -1 for an unknown pair. */
  find(first: number, second: number): number {
    return this.slots[this.slotOf(first, second) + 2] - 1;
  }

  private slotOf(first: number, second: number): number {
    const { slots } = this;
    let at = 3 * (Math.imul(Math.imul(first, 0x85ebca6b) ^ second, 0x9e3779b1) >>> this.shift);
    while (slots[at + 2] !== 0 && (slots[at] !== first || slots[at + 1] !== second)) at = at + 3 === slots.length ? 0 : at + 3;
    return at;
  }
}

/** For each column, the columns that come right after it: followers[starts[c], starts[c + 1]), with -1 for none. */
async function followersOf(corpus: Corpus, rows: Int32Array, columnOf: Int32Array, width: number): Promise<[Int32Array, Int32Array]> {
  const { tokens, starts: rowStarts } = corpus;
  const starts = new Int32Array(width + 1);
  await inSlices(rows.length, (from, to) => {
    for (let r = from; r < to; r++) {
      for (let i = rowStarts[rows[r]], last = rowStarts[rows[r] + 1] - 1; i < last; i++) starts[columnOf[tokens[i]] + 1]++;
    }
  });
  starts[0] = 0;
  for (let column = 0; column < width; column++) starts[column + 1] += starts[column];
  const followers = new Int32Array(starts[width]);
  const next = starts.slice();
  await inSlices(rows.length, (from, to) => {
    for (let r = from; r < to; r++) {
      for (let i = rowStarts[rows[r]], last = rowStarts[rows[r] + 1] - 1; i < last; i++) {
        const column = columnOf[tokens[i]];
        if (column >= 0) followers[next[column]++] = columnOf[tokens[i + 1]];
      }
    }
  });
  return [starts, followers];
}

/**
 * The pairs of neighbouring terms of one field that occur twice or more, or as much more as it takes to leave at most
 * `limit`. Grouping by the first term counts them exactly, without a table of the millions that occur once.
 */
export async function frequentPairs(corpus: Corpus, rows: Int32Array, columnOf: Int32Array, fields: Int32Array, limit: number): Promise<Int32Array> {
  const [starts, followers] = await followersOf(corpus, rows, columnOf, fields.length);
  const seen = new Int32Array(fields.length);
  let found = new Int32Array(0);
  let counts = new Int32Array(0);
  let size = 0;
  await inSlices(fields.length, (from, to) => {
    for (let first = from; first < to; first++) {
      for (let i = starts[first]; i < starts[first + 1]; i++) if (followers[i] >= 0) seen[followers[i]]++;
      for (let i = starts[first]; i < starts[first + 1]; i++) {
        const second = followers[i];
        if (second < 0) continue;
        if (seen[second] > 1 && fields[first] === fields[second]) {
          found = grown(found, 2 * size + 2);
          counts = grown(counts, size + 1);
          found[2 * size] = first;
          found[2 * size + 1] = second;
          counts[size++] = seen[second];
        }
        seen[second] = 0;
      }
    }
  });
  const tooRare = size > limit ? counts.slice(0, size).sort()[size - limit - 1] : 0;
  let kept = 0;
  for (let pair = 0; pair < size; pair++) {
    if (counts[pair] <= tooRare) continue;
    found[kept++] = found[2 * pair];
    found[kept++] = found[2 * pair + 1];
  }
  return found.slice(0, kept);
}
