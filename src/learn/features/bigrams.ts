import { range } from '../indices';
import { forEachSliced } from '../slices';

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
