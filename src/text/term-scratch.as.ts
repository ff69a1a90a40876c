// The inner loops of term-scratch.ts.

export const PORTION = 4096;
/** The tokens that are being worked on. */
export const portion = memory.data(4 * PORTION, 16);
/** The terms that the last call saw for the first time. */
export const fresh = memory.data(4 * PORTION + 4, 16);
/** Two numbers for each term. They reach to the end of the memory. */
export const scratch = (__heap_base + 63) & ~63;

/** Exported only so that the loads into it are not optimised away. */
export let touched: i32 = 0;
/** The number of the document that is being counted, from 1. */
let document: i32 = 1;

function numbersOf(at: usize): usize {
  return scratch + (load<usize>(at) << 3);
}

/** In a loop this short, the waits for memory overlap. */
function prefetch(end: usize): void {
  let sum = 0;
  for (let at = portion; at < end; at += 4) sum |= load<i32>(numbersOf(at));
  touched = sum;
}

/**
 * Replaces each token with its term's new number, which the scratch has plus one. `known` terms have one already.
 * Returns how many are fresh.
 */
export function renumber(length: usize, known: i32): i32 {
  const end = portion + 4 * length;
  prefetch(end);
  let count = 0;
  for (let at = portion; at < end; at += 4) {
    const numbers = numbersOf(at);
    if (load<i32>(numbers) === 0) {
      store<i32>(fresh + 4 * count++, load<i32>(at));
      store<i32>(numbers, known + count);
    }
    store<i32>(at, load<i32>(numbers) - 1);
  }
  return count;
}

export function beginDocuments(): void {
  document = 1;
}

/**
 * Adds to each term's first number the documents that have it. Its second is the last such document. Term 0 ends a
 * document. Returns how many terms had no count before.
 */
export function countDocuments(length: usize): i32 {
  const end = portion + 4 * length;
  prefetch(end);
  let count = 0;
  let current = document;
  for (let at = portion; at < end; at += 4) {
    const term = load<i32>(at);
    const numbers = numbersOf(at);
    const documents = load<i32>(numbers);
    if (documents === 0) store<i32>(fresh + 4 * count++, term);
    store<i32>(numbers, documents + <i32>(load<i32>(numbers, 4) !== current));
    store<i32>(numbers, current, 4);
    current += <i32>(term === 0);
  }
  document = current;
  return count;
}
