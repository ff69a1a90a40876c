import { grown } from '../bytes';
import { prefetch } from '../prefetch';
import { joinTerms, type JoinedTerms } from './joined-terms';
import { Names } from './names';

/** Texts as the numbers of their terms. Two bytes are nearly always enough for those of a batch. */
export type Tokens = Uint16Array | Int32Array;

/** Fewer tokens are copied faster by a loop. */
const MANY_TOKENS = 48;
const PREFETCHED = 1024;

/** Room for `length` numbers of so many terms. */
export const newTokens = (length: number, terms: number): Tokens =>
  terms <= 2 ** 16 ? new Uint16Array(length) : new Int32Array(length);

/** The tokens of one text after another. */
export class TokenList {
  items = new Int32Array(1 << 8);
  length = 0;

  /** Appends the first `count` of these. */
  append(tokens: Int32Array, count: number): void {
    const items = grown(this.items, this.length + count);
    this.items = items;
    if (count >= MANY_TOKENS) items.set(tokens.subarray(0, count), this.length);
    else for (let i = 0, at = this.length; i < count; i++) items[at++] = tokens[i];
    this.length += count;
  }
}

/** Each token as `numbers` has it. Those lie below `terms`. */
function translated(tokens: Tokens, numbers: Int32Array, terms: number): Tokens {
  const result = newTokens(tokens.length, terms);
  for (let i = 0; i < tokens.length; i++) result[i] = numbers[tokens[i]];
  return result;
}

/**
 * Numbers the terms of these tokens from 0, in order of first sight. `used` has their old numbers in that order.
 * `zeros` has a zero for each old number, before and after.
 */
export function renumbered(tokens: Int32Array, zeros: Int32Array): { tokens: Tokens; used: number[] } {
  const used: number[] = [];
  for (let from = 0; from < tokens.length; from += PREFETCHED) {
    const to = Math.min(tokens.length, from + PREFETCHED);
    prefetch(zeros, 1, tokens, from, to);
    for (let i = from; i < to; i++) zeros[tokens[i]] ||= used.push(tokens[i]);
  }
  for (const term of used) zeros[term]--;
  const result = translated(tokens, zeros, used.length);
  for (const term of used) zeros[term] = 0;
  return { tokens: result, used };
}

/** The same tokens, with one number for all terms that have the same name. */
export function withDistinctTerms(names: string[], tokens: Tokens): { terms: JoinedTerms; tokens: Tokens } {
  const distinct = new Names();
  const numbers = new Int32Array(names.map((name) => distinct.idOf(name)));
  return { terms: joinTerms(distinct.list), tokens: translated(tokens, numbers, distinct.list.length) };
}
