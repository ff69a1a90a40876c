import { grown } from '../../binary/bytes';
import type { TermSpans } from '../../text/joined-terms';
import { mix } from '../../text/murmur';

/** Three numbers a slot: both halves of a fingerprint, and the term's number plus one. */
const SLOT = 3;

/**
 * Numbers terms from 0. The same word in two text fields is two terms. Terms are told apart by a 64-bit fingerprint:
 * a Map's chains and string comparisons took a third of the trainer's time in cache misses, and a collision, one in
 * some ten million vocabularies of a million terms, would only make two terms share their weights.
 */
export class FieldTerms {
  readonly names: string[] = [];
  readonly fields: number[] = [];
  /** Kept only so that the first reads of `findPrints` are not optimised away. */
  touched = 0;
  private prints = new Int32Array(0);
  private slots: Int32Array;
  /** The fingerprint at hand. */
  private high = 0;
  private low = 0;

  /** `expected` terms fit without the table having to grow. */
  constructor(expected = 0) {
    this.slots = new Int32Array(SLOT << (32 - Math.clz32(2 * expected + 15)));
  }

  static of(names: string[], fields: ArrayLike<number>): FieldTerms {
    const terms = new FieldTerms(names.length);
    names.forEach((name, term) => terms.idOf(name, fields[term]));
    return terms;
  }

  /** Terms that can only be found, from the `index` of others. It may be shared between threads. */
  static over(index: Int32Array): Pick<FieldTerms, 'find' | 'findAll'> {
    const terms = new FieldTerms();
    terms.slots = index;
    return terms;
  }

  /** All that `find` needs. */
  get index(): Int32Array {
    return this.slots;
  }

  /** -1 for an unknown term. */
  find(name: string, field: number): number {
    this.fingerprint(name, 0, name.length, field);
    return this.slots[this.slotOf(this.high, this.low) + 2] - 1;
  }

  idOf(name: string, field: number): number {
    const known = this.find(name, field);
    return known >= 0 ? known : this.append(name, field, this.high, this.low);
  }

  /** `find` for each of the chosen among these terms, and much faster than one by one. */
  findAll(terms: TermSpans, chosen: Int32Array, field: number): Int32Array {
    return this.findPrints(this.printsOf(terms, chosen, field));
  }

  /** The same for `idOf`. No two of the chosen terms may be equal. */
  idsOf(terms: TermSpans, chosen: Int32Array, field: number): Int32Array {
    const prints = this.printsOf(terms, chosen, field);
    const ids = this.findPrints(prints);
    for (let i = 0; i < ids.length; i++) {
      if (ids[i] < 0) ids[i] = this.append(terms.nameOf(chosen[i]), field, prints[2 * i], prints[2 * i + 1]);
    }
    return ids;
  }

  /** 32 random bits that follow from the term alone. */
  hashOf(term: number): number {
    return mix(this.prints[2 * term]) >>> 0;
  }

  private printsOf(terms: TermSpans, chosen: Int32Array, field: number): Int32Array {
    const prints = new Int32Array(2 * chosen.length);
    for (let i = 0; i < chosen.length; i++) {
      this.fingerprint(terms.text, terms.startOf(chosen[i]), terms.endOf(chosen[i]), field);
      prints[2 * i] = this.high;
      prints[2 * i + 1] = this.low;
    }
    return prints;
  }

  private findPrints(prints: Int32Array): Int32Array {
    const { slots, mask } = this;
    // In a loop that does not branch on what it reads, the waits for memory overlap.
    let sum = 0;
    for (let i = 1; i < prints.length; i += 2) sum ^= slots[SLOT * (prints[i] & mask)];
    this.touched = sum;
    const ids = new Int32Array(prints.length / 2);
    for (let i = 0; i < ids.length; i++) ids[i] = slots[this.slotOf(prints[2 * i], prints[2 * i + 1]) + 2] - 1;
    return ids;
  }

  private get mask(): number {
    return this.slots.length / SLOT - 1;
  }

  private fingerprint(text: string, start: number, end: number, field: number): void {
    let high = mix(field + 1);
    let low = ~high;
    for (let i = start; i < end; i++) {
      const unit = text.charCodeAt(i);
      high = Math.imul(high ^ unit, 0x9e3779b1);
      high ^= high >>> 15;
      low = Math.imul((low + unit + high) | 0, 0x85ebca6b);
      low ^= low >>> 13;
    }
    this.high = high;
    this.low = mix(low + end - start);
  }

  private slotOf(high: number, low: number): number {
    const { slots } = this;
    let at = SLOT * (low & this.mask);
    while (slots[at + 2] !== 0 && (slots[at] !== high || slots[at + 1] !== low)) {
      at = at + SLOT === slots.length ? 0 : at + SLOT;
    }
    return at;
  }

  private append(name: string, field: number, high: number, low: number): number {
    const term = this.names.push(name) - 1;
    this.fields.push(field);
    this.prints = grown(this.prints, 2 * term + 2);
    this.prints[2 * term] = high;
    this.prints[2 * term + 1] = low;
    if (2 * SLOT * term >= this.slots.length) {
      this.slots = new Int32Array(2 * this.slots.length);
      for (let earlier = 0; earlier < term; earlier++) this.place(earlier);
    }
    this.place(term);
    return term;
  }

  private place(term: number): void {
    const high = this.prints[2 * term];
    const low = this.prints[2 * term + 1];
    const at = this.slotOf(high, low);
    this.slots[at] = high;
    this.slots[at + 1] = low;
    this.slots[at + 2] = term + 1;
  }
}
