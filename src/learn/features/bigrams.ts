import { range } from '../indices';
import { forEachSliced } from '../slices';

const homeOf = (first: number, second: number, shift: number): number =>
  Math.imul(Math.imul(first, 0x85ebca6b) ^ second, 0x9e3779b1) >>> shift;

/**
 * Finds a bigram's number from its two columns. Bigram b is column `bigrams[2b]` followed by `bigrams[2b + 1]`. Those
 * that come first in the list are found fastest.
 */
export class BigramIndex {
  /** Per hash, the first entry of its chain. Entry b + 1 is bigram b, and entry 0 matches nothing. */
  private readonly chains: Int32Array;
  /** Three numbers an entry: both columns, and the next entry of the chain. */
  private readonly entries: Int32Array;
  private readonly shift: number;

  constructor(bigrams: Int32Array) {
    this.shift = Math.clz32(2 * bigrams.length + 1);
    const chains = new Int32Array(2 ** (32 - this.shift));
    this.chains = chains;
    const entries = new Int32Array(3 + 1.5 * bigrams.length).fill(-2, 0, 2);
    this.entries = entries;
    for (let entry = bigrams.length / 2; entry > 0; entry--) {
      const first = bigrams[2 * entry - 2];
      entries[3 * entry] = first;
      const second = bigrams[2 * entry - 1];
      entries[3 * entry + 1] = second;
      const home = homeOf(first, second, this.shift);
      entries[3 * entry + 2] = chains[home];
      chains[home] = entry;
    }
  }

  /**
   * Looks up each two neighbours among the first `length` columns of `sequence`, and appends the number of each known
   * bigram, plus `offset`. Returns the new length. The sequence needs room for twice `length`.
   */
  append(sequence: Int32Array, length: number, offset: number): number {
    const { chains, entries, shift } = this;
    // A loop of its own lets the cache misses overlap.
    for (let i = 1; i < length; i++) sequence[length + i] = chains[homeOf(sequence[i - 1], sequence[i], shift)];
    let end = length;
    for (let i = 1; i < length; i++) {
      // About half of all bigrams are known, so a branch on that would be mispredicted. The chain is seldom followed.
      for (let entry = sequence[length + i]; ;) {
        const difference = (entries[3 * entry] ^ sequence[i - 1]) | (entries[3 * entry + 1] ^ sequence[i]);
        const missed = (difference | (0 - difference)) >> 31;
        sequence[end] = offset + entry - 1;
        end += 1 + missed;
        entry = entries[3 * entry + 2] & missed;
        if (entry === 0) break;
      }
    }
    return end;
  }
}

/** For each column, the columns that come right after it: followers[starts[c], starts[c + 1]), with -1 for none. */
interface Followers {
  starts: Int32Array;
  followers: Int32Array;
}

function countFollowers(sequence: Int32Array, starts: Int32Array): void {
  for (let i = 0; i < sequence.length - 1; i++) starts[sequence[i] + 1]++;
}

function placeFollowers(sequence: Int32Array, next: Int32Array, followers: Int32Array): void {
  for (let i = 0; i < sequence.length - 1; i++) if (sequence[i] >= 0) followers[next[sequence[i]]++] = sequence[i + 1];
}

async function followersOf(sequences: Int32Array[], width: number): Promise<Followers> {
  const starts = new Int32Array(width + 1);
  await forEachSliced(sequences.length, (i) => countFollowers(sequences[i], starts));
  starts[0] = 0;
  for (let column = 0; column < width; column++) starts[column + 1] += starts[column];
  const followers = new Int32Array(starts[width]);
  const next = starts.slice();
  await forEachSliced(sequences.length, (i) => placeFollowers(sequences[i], next, followers));
  return { starts, followers };
}

/**
 * Appends both columns and the count of each repeated bigram that begins with `first`. `seen` is all zeros before and
 * after.
 */
function listRepeats(
  { starts, followers }: Followers,
  first: number,
  fields: Int32Array,
  seen: Int32Array,
  found: number[],
): void {
  const start = starts[first];
  const end = starts[first + 1];
  for (let i = start; i < end; i++) seen[followers[i] + 1]++;
  for (let i = start; i < end; i++) {
    const second = followers[i];
    if (seen[second + 1] > 1 && second >= 0 && fields[first] === fields[second]) {
      found.push(first, second, seen[second + 1]);
    }
    seen[second + 1] = 0;
  }
}

/**
 * The bigrams of neighbouring columns of one field that occur twice or more, or as much more as it takes to leave at
 * most `limit`. In the sequences, -1 keeps its neighbours apart. Grouping by the first term counts them exactly,
 * without a table of the millions that occur once.
 */
export async function frequentBigrams(sequences: Int32Array[], fields: Int32Array, limit: number): Promise<Int32Array> {
  const followers = await followersOf(sequences, fields.length);
  const seen = new Int32Array(fields.length + 1);
  const found: number[] = [];
  await forEachSliced(fields.length, (first) => listRepeats(followers, first, fields, seen, found));
  const countOf = (bigram: number): number => found[3 * bigram + 2];
  const all = range(found.length / 3);
  const tooRare = all.length > limit ? all.map(countOf).sort()[all.length - limit - 1] : 0;
  // The most frequent come first, so that their weights share cache lines and pages.
  const kept = all
    .filter((bigram) => countOf(bigram) > tooRare)
    .sort((a, b) => countOf(b) - countOf(a) || found[3 * a] - found[3 * b] || found[3 * a + 1] - found[3 * b + 1]);
  return range(2 * kept.length).map((i) => found[3 * kept[i >> 1] + (i & 1)]);
}
