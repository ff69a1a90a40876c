import { grown } from '../binary/bytes';
import { joinTerms, type JoinedTerms } from './joined-terms';
import { Names } from './names';

/** Texts as the numbers of their terms. Two bytes are nearly always enough for those of a batch. */
export type Tokens = Uint16Array | Int32Array;

/** Fewer tokens are copied faster by a loop. */
const MANY_TOKENS = 48;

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

  push(token: number): void {
    this.items = grown(this.items, this.length + 1);
    this.items[this.length++] = token;
  }
}

/** The same tokens, with one number for all terms that have the same name. */
export function withDistinctTerms(names: string[], tokens: Tokens): { terms: JoinedTerms; tokens: Tokens } {
  const distinct = new Names();
  const numbers = new Int32Array(names.map((name) => distinct.idOf(name)));
  const merged = newTokens(tokens.length, distinct.list.length);
  for (let i = 0; i < tokens.length; i++) merged[i] = numbers[tokens[i]];
  return { terms: joinTerms(distinct.list), tokens: merged };
}
