import { grown } from '../../bytes';
import type { Corpus } from '../corpus';
import { range, sortedBy } from '../indices';
import { inSlices } from '../slices';

const homeOf = (first: number, second: number, shift: number): number => 3 * (Math.imul(Math.imul(first, 0x85ebca6b) ^ second, 0x9e3779b1) >>> shift);

/** Finds a pair's number from its two columns, by open addressing. Pair p is pairs[2p] followed by pairs[2p + 1]. */
export class PairIndex {
  /** Three numbers a slot: both columns, and the pair's number plus one. */
  private readonly slots: Int32Array;
  private readonly shift: number;

  constructor(pairs: Int32Array) {
    this.shift = Math.clz32(2 * pairs.length + 1);
    this.slots = new Int32Array(3 << (32 - this.shift));
    for (let i = 0; i < pairs.length; i += 2) {
      const at = this.slotOf(pairs[i], pairs[i + 1]);
      this.slots[at] = pairs[i];
      this.slots[at + 1] = pairs[i + 1];
      this.slots[at + 2] = i / 2 + 1;
    }
  }

  /**
   * Appends to the first `length` of `sequence` the number, plus `offset`, of each known pair of neighbours in it, and
   * returns the new length. It needs room for twice `length`.
   */
  append(sequence: Int32Array, length: number, offset: number): number {
    const { slots, shift } = this;
    // A first loop without branches lets the processor fetch all of the slots at once.
    for (let i = 1; i < length; i++) sequence[length + i] = slots[homeOf(sequence[i - 1], sequence[i], shift) + 2];
    let end = length;
    for (let i = 1; i < length; i++) {
      const pair = sequence[length + i] && slots[this.slotOf(sequence[i - 1], sequence[i]) + 2];
      if (pair) sequence[end++] = offset + pair - 1;
    }
    return end;
  }

  private slotOf(first: number, second: number): number {
    const { slots } = this;
    let at = homeOf(first, second, this.shift);
    while (slots[at + 2] !== 0 && (slots[at] !== first || slots[at + 1] !== second)) at = at + 3 === slots.length ? 0 : at + 3;
    return at;
  }
}

/** For each column, the columns that come right after it: followers[starts[c], starts[c + 1]), with -1 for none. */
async function followersOf(corpus: Corpus, rows: Int32Array, columnOf: Int32Array, width: number): Promise<[Int32Array, Int32Array]> {
  const { tokens, starts: rowStarts } = corpus;
  const inOrder = rows.toSorted();
  const starts = new Int32Array(width + 1);
  await inSlices(rows.length, (from, to) => {
    for (let r = from; r < to; r++) {
      for (let i = rowStarts[inOrder[r]], last = rowStarts[inOrder[r] + 1] - 1; i < last; i++) starts[columnOf[tokens[i]] + 1]++;
    }
  });
  starts[0] = 0;
  for (let column = 0; column < width; column++) starts[column + 1] += starts[column];
  const followers = new Int32Array(starts[width]);
  const next = starts.slice();
  await inSlices(rows.length, (from, to) => {
    for (let r = from; r < to; r++) {
      for (let i = rowStarts[inOrder[r]], last = rowStarts[inOrder[r] + 1] - 1; i < last; i++) {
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
  // The most frequent come first, so that their weights share cache lines and pages.
  const order = sortedBy(range(size), (pair) => ~counts[pair]);
  const tooRare = size > limit ? counts[order[limit]] : 0;
  const kept = order.filter((pair) => counts[pair] > tooRare);
  return range(2 * kept.length).map((i) => found[2 * kept[i >> 1] + (i & 1)]);
}
