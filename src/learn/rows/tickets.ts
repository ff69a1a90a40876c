import { mix } from '../../text/murmur';

/** Copies are recognised among this many different examples. */
const REMEMBERED = 1 << 18;
const SLOTS = 2 * REMEMBERED;

/** A ticket as a number in [0, 1). */
export const fractionOf = (ticket: number): number => (ticket >>> 0) / 2 ** 32;

/**
 * Gives each example a ticket: a random number that follows from its content, and not from when it came. A sample is
 * the examples whose tickets lie below a limit, so it does not depend on the order either.
 */
export class Tickets {
  /**
   * An open hash table of two numbers a slot: an example's hash, and how many copies of it have come. Each copy gets a
   * ticket of its own. Otherwise a million copies would be in every sample or in none.
   */
  private readonly slots = new Int32Array(2 * SLOTS);
  private remembered = 0;

  constructor(private readonly seed: number) {}

  /** `hashes` are those of `exampleHashes`. */
  draw(hashes: Int32Array): Int32Array {
    return hashes.map((hash) => mix(mix(hash ^ this.seed) + Math.imul(this.earlierCopies(hash), 0x9e3779b1)));
  }

  private earlierCopies(hash: number): number {
    const { slots } = this;
    if (this.remembered === REMEMBERED) {
      slots.fill(0);
      this.remembered = 0;
    }
    let slot = hash & (SLOTS - 1);
    while (slots[2 * slot + 1] > 0 && slots[2 * slot] !== hash) slot = (slot + 1) & (SLOTS - 1);
    if (slots[2 * slot + 1] === 0) this.remembered++;
    slots[2 * slot] = hash;
    return slots[2 * slot + 1]++;
  }
}
