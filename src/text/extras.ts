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

export const isExtra = (term: string): boolean => term.startsWith(MARK);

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

const ASCII = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code));
const MARKED = ASCII.map((character) => MARK + character.toLowerCase());
const LETTER = 1;
const APOSTROPHE = 2;
const DIGIT = 4;
const SIGN = 8;
const IN_WORD = LETTER | APOSTROPHE;
const KINDS = Uint8Array.from(ASCII, (character) => {
  if (/[a-z]/i.test(character)) return LETTER;
  if (/\d/.test(character)) return DIGIT;
  return /[!-~]/.test(character) ? SIGN | (character === "'" ? APOSTROPHE : 0) : 0;
});

/** The same, many times as fast for a text in ASCII. */
export function extrasOf(text: string): string[] {
  const found: string[] = [];
  const kindAt = (at: number): number => (at < text.length ? KINDS[text.charCodeAt(at) & 127] : 0);
  for (let at = 0, before = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > 127) return plainExtrasOf(text);
    const kind = KINDS[code];
    const isExtraHere = kind >= DIGIT || (kind === LETTER && !(before & IN_WORD) && !(kindAt(at + 1) & IN_WORD));
    before = kind;
    if (!isExtraHere) continue;
    let extra = MARKED[code];
    while (
      kind === DIGIT &&
      extra.length <= LONGEST_NUMBER &&
      text.charCodeAt(at + 1) < 128 &&
      kindAt(at + 1) === DIGIT
    ) {
      extra += text[++at];
    }
    if (found.length < MOST_EXTRAS && !found.includes(extra)) found.push(extra);
  }
  return found;
}
