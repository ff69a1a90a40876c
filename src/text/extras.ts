import type { Text } from './scanner';

/*
 * In a short text, what the tokenisers drop can decide the category: a number, an emoji, a question mark. These extras
 * follow the text's terms in its example. They are never counted, and only a model with characters gives them columns.
 */

/** No tokeniser leaves this sign in a term. */
const MARK = '~';
const SHORT_TEXT_BYTES = 512;
const MOST_EXTRAS = 24;
const EXTRA = /\p{N}{1,12}|\p{RI}{2}|[\p{S}\p{P}]|(?<![\p{L}\p{M}'’])\p{L}(?![\p{L}\p{M}'’])/gu;

export const isExtra = (term: string): boolean => term.startsWith(MARK);

/** As it stands in the text. */
export const unmarked = (term: string): string => (isExtra(term) ? term.slice(MARK.length) : term);

export const isShort = (text: Text): boolean =>
  text.length <= SHORT_TEXT_BYTES && Buffer.byteLength(text) <= SHORT_TEXT_BYTES;

/** Whether an extra says something by itself, as a number or an emoji does and a comma does not. */
export const isTelling = (extra: string): boolean => /[\p{N}\p{Extended_Pictographic}\p{RI}]/u.test(extra);

/** The different numbers, signs, emoji and lone letters of a prepared text. */
export function extrasOf(text: string): string[] {
  const found = [...new Set(text.toWellFormed().toLowerCase().match(EXTRA))];
  return found.slice(0, MOST_EXTRAS).map((extra) => MARK + extra);
}
