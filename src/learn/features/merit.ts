import { mix } from '../../text/murmur';
import { range, sortedBy, total } from '../indices';

/** Merits are sorted as whole numbers, in steps of one over this. */
const RESOLUTION = 64;
/** The counters that each term has in a sketch. */
export const SKETCH_WIDTH = 16;

/**
 * Adds examples of one category to a term's counters. The squares of those counters add up to about the squares of the
 * term's counts in all categories, however many there are (Alon, Matias and Szegedy, "The Space Complexity of
 * Approximating the Frequency Moments", 1996). Several threads may add at once.
 */
export function addToSketch(sketch: Int32Array, term: number, category: number, examples: number): void {
  Atomics.add(sketch, term * SKETCH_WIDTH + (category % SKETCH_WIDTH), mix(category) & 1 ? examples : -examples);
}

/**
 * The terms that are most worth their memory, best first. With many categories, frequency alone would keep
 * the words that all of them use and drop each category's own. So a term's merit is mostly by how much more often than
 * chance two of its examples share a category, and a little its frequency. The measure is chistream's own.
 */
export function byMerit(frequencies: Int32Array, sketch: Int32Array, sizes: number[]): Int32Array {
  const chance = total(sizes.map((size) => size ** 2)) / total(sizes) ** 2;
  const merits = frequencies.map((frequency, term) => {
    let agreeingPairs = -frequency;
    for (let i = term * SKETCH_WIDTH; i < (term + 1) * SKETCH_WIDTH; i++) agreeingPairs += sketch[i] ** 2;
    const excess = Math.max(0, agreeingPairs / frequency - chance * (frequency - 1));
    return Math.min(2 ** 30, RESOLUTION * (excess + Math.log(frequency) / 4));
  });
  return sortedBy(range(frequencies.length), (term) => ~merits[term]);
}
