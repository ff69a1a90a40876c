import { startKernel } from '../binary/kernel';
import wasm from './extras.wasm';
import type { Text } from './scanner';

/*
 * In a short text, what the tokenisers drop can decide the category: a number, an emoji, a question mark. These extras
 * follow the text's terms in its example. They are never counted, and only a model with characters gives them columns.
 */

/** No tokeniser leaves this sign in a term. */
const MARK = '~';
const SHORT_TEXT_BYTES = 512;
const MOST_EXTRAS = 24;
const LONGEST_NUMBER = 12;
const EXTRA = /\p{N}{1,12}|\p{RI}{2}|[\p{S}\p{P}]|(?<![\p{L}\p{M}'’])\p{L}(?![\p{L}\p{M}'’])/gu;

/** Of the term that begins at `start`. */
export const isExtra = (term: string, start = 0): boolean => term[start] === MARK;

/** As it stands in the text. */
export const unmarked = (term: string): string => (isExtra(term) ? term.slice(MARK.length) : term);

export const isShort = (text: Text): boolean =>
  text.length <= SHORT_TEXT_BYTES && Buffer.byteLength(text) <= SHORT_TEXT_BYTES;

/** Whether an extra says something by itself, as a number or an emoji does and a comma does not. */
export const isTelling = (extra: string): boolean => /[\p{N}\p{Extended_Pictographic}\p{RI}]/u.test(extra);

/** The different numbers, signs, emoji and lone letters of a prepared text. */
export function plainExtrasOf(text: string): string[] {
  const found = [...new Set(text.toWellFormed().toLowerCase().match(EXTRA))];
  return found.slice(0, MOST_EXTRAS).map((extra) => MARK + extra);
}

interface Kernel {
  memory: WebAssembly.Memory;
  input: WebAssembly.Global;
  places: WebAssembly.Global;
  MOST_BYTES: WebAssembly.Global;
  findExtras(length: number): number;
}

/** By byte. */
const MARKED = Array.from({ length: 128 }, (_, code) => MARK + String.fromCharCode(code).toLowerCase());
const isDigit = (byte: number): boolean => byte >= 48 && byte <= 57;

/** `plainExtrasOf` for a text in UTF-8. It is many times as fast where that is ASCII. */
export class ExtrasFinder {
  private readonly kernel = startKernel<Kernel>(wasm);
  private readonly input: Buffer;
  private readonly places: Uint16Array;
  /** By byte, the number of the last text that had it as an extra. */
  private readonly lastTexts = new Float64Array(MARKED.length);
  private texts = 0;

  constructor() {
    const { memory, input, places, MOST_BYTES } = this.kernel;
    this.input = Buffer.from(memory.buffer, input.value as number, MOST_BYTES.value as number);
    this.places = new Uint16Array(memory.buffer, places.value as number);
  }

  extrasOf(text: Buffer): string[] {
    const { input, places, lastTexts } = this;
    if (text.length > input.length) return plainExtrasOf(text.toString());
    input.set(text);
    const count = this.kernel.findExtras(text.length);
    if (count < 0) return plainExtrasOf(text.toString());
    this.texts++;
    const found: string[] = [];
    for (let i = 0; i < count && found.length < MOST_EXTRAS; i++) {
      const start = places[i];
      const last = Math.min(text.length, start + LONGEST_NUMBER) - 1;
      let end = start;
      while (end < last && isDigit(text[end]) && isDigit(text[end + 1])) end++;
      if (end > start) {
        i += end - start;
        const number = MARK + text.toString('latin1', start, end + 1);
        if (!found.includes(number)) found.push(number);
        continue;
      }
      // A capital letter is the same extra as its small one.
      const byte = MARKED[text[start]].charCodeAt(MARK.length);
      if (lastTexts[byte] !== this.texts) found.push(MARKED[byte]);
      lastTexts[byte] = this.texts;
    }
    return found;
  }
}
