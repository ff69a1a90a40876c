import { mix } from '../../text/murmur';

/** The copies of an example are numbered as long as fewer than about so many other examples come between two. */
const REMEMBERED = 1 << 18;
const SLOTS = 2 * REMEMBERED;
/** So few copies may as well stay side by side in a shuffle. Their place then never rests on what is remembered. */
const COPIES_IN_ONE_PLACE = 4;

/** A priority as a number in [0, 1). */
export const fractionOf = (priority: number): number => (priority >>> 0) / 2 ** 32;

/**
 * Gives each example a priority: a random number that follows from its content alone. A sample is the examples whose
 * priorities lie below a limit, so it does not depend on their order, and has all copies of an example or none. `hashes`
 * are those of `exampleHashes`.
 */
export const prioritiesOf = (hashes: Int32Array, seed: number): Int32Array =>
  hashes.map((hash) => mix(mix(hash ^ seed)));

/** An example's place in a shuffle. The priorities of a sample are all low, so it must be another number. */
export function placeOf(priority: number, earlierCopies = 0): number {
  return mix(earlierCopies < COPIES_IN_ONE_PLACE ? priority : (priority + Math.imul(earlierCopies, 0x9e3779b1)) | 0);
}

/** Numbers the copies of each example, so that a shuffle can spread them. No sample depends on these numbers. */
export class CopyCounter {
  /** The highest number that it has given. */
  most = 0;
  /** An open hash table of two numbers a slot: a priority, and how many copies have come with it. */
  private readonly slots = new Int32Array(2 * SLOTS);
  private remembered = 0;

  /** For each of these rows, how many copies came before it. Undefined if that is none for all. */
  count(priorities: Int32Array, rows: Int32Array): Int32Array | undefined {
    let copies: Int32Array | undefined;
    for (const row of rows) {
      if (this.remembered === REMEMBERED) this.forgetRarest();
      const earlier = this.slots[this.slotOf(priorities[row]) + 1]++;
      if (earlier === 0) continue;
      copies ??= new Int32Array(priorities.length);
      copies[row] = earlier;
      this.most = Math.max(this.most, earlier);
    }
    return copies;
  }

  /** The caller must give a new slot its count. */
  private slotOf(priority: number): number {
    const { slots } = this;
    let slot = priority & (SLOTS - 1);
    while (slots[2 * slot + 1] > 0 && slots[2 * slot] !== priority) slot = (slot + 1) & (SLOTS - 1);
    if (slots[2 * slot + 1] === 0) this.remembered++;
    slots[2 * slot] = priority;
    return 2 * slot;
  }

  /** Frees at least half of the table. */
  private forgetRarest(): void {
    const { slots } = this;
    let kept: number[] = [];
    for (let at = 0; at < slots.length; at += 2) if (slots[at + 1] > 1) kept.push(at);
    if (kept.length > REMEMBERED / 2) kept = kept.sort((a, b) => slots[b + 1] - slots[a + 1]).slice(0, REMEMBERED / 2);
    const entries = kept.map((at) => ({ priority: slots[at], copies: slots[at + 1] }));
    slots.fill(0);
    this.remembered = 0;
    for (const { priority, copies } of entries) slots[this.slotOf(priority) + 1] = copies;
  }
}
