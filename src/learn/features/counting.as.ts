// The inner loops of counting.ts. Each `usize` is the address of an array of i32.
// Where a loop that misses the cache writes does not depend on what it reads. So the waits for memory overlap.

function get(array: usize, index: i32): i32 {
  return load<i32>(array + ((<usize>index) << 2));
}

function set(array: usize, index: i32, value: i32): void {
  store<i32>(array + ((<usize>index) << 2), value);
}

function homeOf(first: i32, second: i32, shift: i32): i32 {
  return (((first * 0x85ebca6b) ^ second) * 0x9e3779b1) >>> shift;
}

/*
 * Bigrams are found by a hash table with chains. `chains` has the first entry for each hash. An entry is three numbers:
 * both columns, and the next entry of the chain. Entry b + 1 is bigram b, and entry 0 matches nothing.
 */

/** Links the entries, which have their columns. Those that come first are found fastest. */
export function linkBigrams(chains: usize, entries: usize, count: i32, shift: i32): void {
  set(entries, 0, -2);
  for (let entry = count; entry > 0; entry--) {
    const home = homeOf(get(entries, 3 * entry), get(entries, 3 * entry + 1), shift);
    set(entries, 3 * entry + 2, get(chains, home));
    set(chains, home, entry);
  }
}

/** For each of the columns of a sequence, the number of its bigram with the next one plus `offset`, or -1. */
export function findBigrams(
  sequence: usize,
  length: i32,
  bigrams: usize,
  offset: i32,
  chains: usize,
  entries: usize,
  shift: i32,
): void {
  for (let i = 0; i < length - 1; i++) set(bigrams, i, homeOf(get(sequence, i), get(sequence, i + 1), shift));
  for (let i = 0; i < length - 1; i++) set(bigrams, i, get(chains, get(bigrams, i)));
  for (let i = 0; i < length - 1; i++) {
    const first = get(sequence, i);
    const second = get(sequence, i + 1);
    let entry = get(bigrams, i);
    // About half of all bigrams are known, so a branch on that would be mispredicted. The chain is seldom followed.
    do {
      const isFound = <i32>(((get(entries, 3 * entry) ^ first) | (get(entries, 3 * entry + 1) ^ second)) === 0);
      set(bigrams, i, (offset + entry - 1) | (isFound - 1));
      entry = get(entries, 3 * entry + 2) & (isFound - 1);
    } while (entry !== 0);
  }
}

/**
 * Lists the different columns of a sequence but for -1, with how often each is there, and returns their number.
 * `counts` has a number for -1, and then one for each column, which is zero before and after.
 */
export function countColumns(sequence: usize, length: i32, counts: usize, columns: usize, frequencies: usize): i32 {
  // As if it had been seen already.
  set(counts, 0, 1);
  // Until the last loop, `frequencies` has how often each place's column came before it.
  for (let i = 0; i < length; i++) {
    const column = get(sequence, i);
    const before = get(counts, column + 1);
    set(counts, column + 1, before + 1);
    set(frequencies, i, before);
  }
  let distinct = 0;
  for (let i = 0; i < length; i++) {
    // A repeat is overwritten by the next column. Which ones repeat cannot be predicted, so this takes no branch.
    set(columns, distinct, get(sequence, i));
    distinct += <i32>(get(frequencies, i) === 0);
  }
  for (let i = 0; i < distinct; i++) {
    const column = get(columns, i);
    set(frequencies, i, get(counts, column + 1));
    set(counts, column + 1, 0);
  }
  return distinct;
}
