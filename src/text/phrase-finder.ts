import { NGRAM_JOINER, type Analysis } from './analysis';
import { isNegation, sentenceSplitter } from './phrases';
import type { Text } from './scanner';
import { TokenList } from './tokens';

/** A slot of the table has the numbers of three words, the middle one 0 in a pair, and then that of their phrase. */
const SLOT_SIZE = 4;
const PHRASE = 3;
const FIRST_SLOTS = 1 << 12;

/** Numbers the words of a sentence, stop words included. A Vocabulary does that. */
export interface Words {
  readonly bytes: number;
  readonly tokens: Int32Array;
  readonly twins: Map<number, number>;
  analysePrepared(text: Text): number;
  term(id: number): string;
  isCounted(id: number): boolean;
}

/** The fast form of `phraseSplitter`: it gives phrases as numbers, and spells each one only when it is first seen. */
export class PhraseFinder {
  private readonly found = new TokenList();
  private readonly sentencesOf: (text: string) => string[];
  /** Open addressing. */
  private slots = new Int32Array(SLOT_SIZE * FIRST_SLOTS);
  private size = 0;

  /** `addTerm` gives a new phrase its number, which must be above 0. */
  constructor(
    analysis: Analysis,
    private readonly words: Words,
    private readonly addTerm: (phrase: string) => number,
  ) {
    this.sentencesOf = sentenceSplitter(analysis);
  }

  /** The memory in use, with that of the next table if it will soon be needed. */
  get bytes(): number {
    return this.words.bytes + (this.isFullerThan(0.6) ? 3 : 1) * this.slots.byteLength;
  }

  /** The next call overwrites them. */
  phrasesOf(text: Text): TokenList {
    this.found.length = 0;
    for (const sentence of this.sentencesOf(text.toString())) this.addSentence(sentence);
    return this.found;
  }

  private addSentence(sentence: string): void {
    const { words, found } = this;
    const count = words.analysePrepared(sentence);
    const { tokens } = words;
    for (let start = 0; start < count - 1; start++) {
      const first = tokens[start];
      if (!words.isCounted(first) && !isNegation(words.term(first))) continue;
      const second = tokens[start + 1];
      if (words.isCounted(second)) found.push(this.idOf(first, 0, second));
      if (start + 2 < count && words.isCounted(tokens[start + 2])) {
        found.push(this.idOf(first, second, tokens[start + 2]));
      }
    }
  }

  /** A stem and a stop word that are spelled alike make the same phrases. */
  private bySpelling(word: number): number {
    const { twins } = this.words;
    return twins.size > 0 ? (twins.get(word) ?? word) : word;
  }

  private idOf(firstWord: number, middleWord: number, lastWord: number): number {
    const first = this.bySpelling(firstWord);
    const middle = this.bySpelling(middleWord);
    const last = this.bySpelling(lastWord);
    const slot = this.slotOf(first, middle, last);
    if (this.slots[slot + PHRASE] !== 0) return this.slots[slot + PHRASE];
    const { words } = this;
    const start = middle === 0 ? words.term(first) : words.term(first) + NGRAM_JOINER + words.term(middle);
    const id = this.addTerm(start + NGRAM_JOINER + words.term(last));
    this.fill(slot, first, middle, last, id);
    this.size++;
    if (this.isFullerThan(0.7)) this.grow();
    return id;
  }

  /** The slot that has these words, or the empty one where they belong. */
  private slotOf(first: number, middle: number, last: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    const hash = Math.imul(first, 0x9e3779b1) ^ Math.imul(middle, 0x85ebca6b) ^ Math.imul(last, 0xc2b2ae35);
    let slot = (SLOT_SIZE * (hash ^ (hash >>> 15))) & mask;
    while (slots[slot + PHRASE] !== 0) {
      if (slots[slot] === first && slots[slot + 1] === middle && slots[slot + 2] === last) break;
      slot = (slot + SLOT_SIZE) & mask;
    }
    return slot;
  }

  private fill(slot: number, first: number, middle: number, last: number, id: number): void {
    const { slots } = this;
    slots[slot] = first;
    slots[slot + 1] = middle;
    slots[slot + 2] = last;
    slots[slot + PHRASE] = id;
  }

  private isFullerThan(share: number): boolean {
    return SLOT_SIZE * this.size > share * this.slots.length;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    for (let at = 0; at < old.length; at += SLOT_SIZE) {
      if (old[at + PHRASE] === 0) continue;
      const slot = this.slotOf(old[at], old[at + 1], old[at + 2]);
      this.fill(slot, old[at], old[at + 1], old[at + 2], old[at + PHRASE]);
    }
  }
}
