import { mix } from '../../text/murmur';

/** The copies of an example are numbered as long as fewer than about so many other examples come between two. */
const REMEMBERED = 1 << 18;
const SLOTS = 2 * REMEMBERED;
/** So few copies may as well stay side by side in a shuffle. Their place then never rests on what is remembered. */
const COPIES_IN_ONE_PLACE = 4;

/** A ticket as a number in [0, 1). */
export const fractionOf = (ticket: number): number => (ticket >>> 0) / 2 ** 32;

/**
 * Gives each example a ticket: a random number that follows from its content alone. A sample is the examples whose
 * tickets lie below a limit, so it does not depend on their order, and has all copies of an example or none. `hashes`
 * are those of `exampleHashes`.
 */
export const ticketsOf = (hashes: Int32Array, seed: number): Int32Array => hashes.map((hash) => mix(mix(hash ^ seed)));

/** An example's place in a shuffle. The tickets of a sample are all low, so it must be another number. */
export function placeOf(ticket: number, earlierCopies = 0): number {
  return mix(earlierCopies < COPIES_IN_ONE_PLACE ? ticket : (ticket + Math.imul(earlierCopies, 0x9e3779b1)) | 0);
}

/** Numbers the copies of each example, so that a shuffle can spread them. No sample depends on these numbers. */
export class CopyCounter {
  /** The highest number that it has given. */
  most = 0;
  /** An open hash table of two numbers a slot: a ticket, and how many copies have come with it. */
  private readonly slots = new Int32Array(2 * SLOTS);
  private remembered = 0;

  /** For each of these rows, how many copies came before it. Undefined if that is none for all. */
  count(tickets: Int32Array, rows: Int32Array): Int32Array | undefined {
    let copies: Int32Array | undefined;
    for (const row of rows) {
      if (this.remembered === REMEMBERED) this.forgetRarest();
      const earlier = this.slots[this.slotOf(tickets[row]) + 1]++;
      if (earlier === 0) continue;
      copies ??= new Int32Array(tickets.length);
      copies[row] = earlier;
      this.most = Math.max(this.most, earlier);
    }
    return copies;
  }

  /** The caller must give a new slot its count. */
  private slotOf(ticket: number): number {
    const { slots } = this;
    let slot = ticket & (SLOTS - 1);
    while (slots[2 * slot + 1] > 0 && slots[2 * slot] !== ticket) slot = (slot + 1) & (SLOTS - 1);
    if (slots[2 * slot + 1] === 0) this.remembered++;
    slots[2 * slot] = ticket;
    return 2 * slot;
  }

  /** Frees at least half of the table. */
  private forgetRarest(): void {
    const { slots } = this;
    let kept: number[] = [];
    for (let at = 0; at < slots.length; at += 2) if (slots[at + 1] > 1) kept.push(at);
    if (kept.length > REMEMBERED / 2) kept = kept.sort((a, b) => slots[b + 1] - slots[a + 1]).slice(0, REMEMBERED / 2);
    const entries = kept.map((at) => ({ ticket: slots[at], copies: slots[at + 1] }));
    slots.fill(0);
    this.remembered = 0;
    for (const { ticket, copies } of entries) slots[this.slotOf(ticket) + 1] = copies;
  }
}
