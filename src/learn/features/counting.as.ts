// The inner loops of counting.ts. Each `usize` is the address of an array of i32.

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

/**
 * Looks up each two neighbours among the first `length` columns of `sequence`, and appends the number of each known
 * bigram, plus `offset`. Returns the new length. The sequence needs room for twice `length`.
 */
export function appendBigrams(
  sequence: usize,
  length: i32,
  offset: i32,
  chains: usize,
  entries: usize,
  shift: i32,
): i32 {
  // A loop of its own lets the cache misses overlap.
  for (let i = 1; i < length; i++) {
    set(sequence, length + i, get(chains, homeOf(get(sequence, i - 1), get(sequence, i), shift)));
  }
  let end = length;
  for (let i = 1; i < length; i++) {
    const first = get(sequence, i - 1);
    const second = get(sequence, i);
    let entry = get(sequence, length + i);
    // About half of all bigrams are known, so a branch on that would be mispredicted. The chain is seldom followed.
    do {
      const isFound = <i32>(((get(entries, 3 * entry) ^ first) | (get(entries, 3 * entry + 1) ^ second)) === 0);
      set(sequence, end, offset + entry - 1);
      end += isFound;
      entry = get(entries, 3 * entry + 2) & (isFound - 1);
    } while (entry !== 0);
  }
  return end;
}

/**
 * Lists the different columns of a sequence but for -1, with how often each is there, and returns their number.
 * `counts` has a number for -1, and then one for each column, which is zero before and after.
 */
export function countColumns(sequence: usize, length: i32, counts: usize, columns: usize, frequencies: usize): i32 {
  // As if it had been seen already.
  set(counts, 0, 1);
  let distinct = 0;
  for (let i = 0; i < length; i++) {
    const column = get(sequence, i);
    const before = get(counts, column + 1);
    set(counts, column + 1, before + 1);
    // A repeat is overwritten by the next column. Which ones repeat cannot be predicted, so this takes no branch.
    set(columns, distinct, column);
    distinct += <i32>(before === 0);
  }
  for (let i = 0; i < distinct; i++) {
    const column = get(columns, i);
    set(frequencies, i, get(counts, column + 1));
    set(counts, column + 1, 0);
  }
  return distinct;
}
