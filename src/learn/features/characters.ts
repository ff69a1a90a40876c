import { grown } from '../../bytes';
import { NGRAM_JOINER } from '../../text/analysis';
import { isExtra, unmarked } from '../../text/extras';
import { joinTerms, splitTerms } from '../../text/joined-terms';
import { Names } from '../../text/names';
import type { ExampleBatch } from '../examples';

/*
 * A model with characters has two fields for each text field f. Field 2f has its terms, and field 2f + 1 their
 * character n-grams (Cavnar and Trenkle, "N-Gram-Based Text Categorization", 1994) and its extras. Each field is
 * normalised by itself, so the many n-grams do not drown the terms.
 */

const SHORTEST = 2;
const LONGEST = 5;
/** Longer terms are addresses and the like. Only their start is taken. */
const MOST_CHARACTERS = 30;
/** About how many entries a term becomes. */
export const ENTRIES_PER_TERM = 16;

export const termFieldOf = (textField: number): number => 2 * textField;
export const characterFieldOf = (textField: number): number => 2 * textField + 1;
export const isCharacterField = (field: number): boolean => field % 2 === 1;
export const textFieldOf = (field: number): number => field >> 1;

/** What a term adds to its field of characters. An extra adds itself first, and a number also its length. */
export function charactersOf(term: string): string[] {
  if (isExtra(term)) return /\p{N}/u.test(term) ? [term, `#${unmarked(term).length}`] : [term];
  if (term.includes(NGRAM_JOINER)) return [];
  // The joiner is in no word, so it can mark the ends of one.
  const characters = [NGRAM_JOINER, ...[...term].slice(0, MOST_CHARACTERS), NGRAM_JOINER];
  const grams: string[] = [];
  for (let start = 0; start < characters.length; start++) {
    let gram = '';
    for (let size = 1; size <= LONGEST && start + size <= characters.length; size++) {
      gram += characters[start + size - 1];
      if (size >= SHORTEST) grams.push(gram);
    }
  }
  return grams;
}

/** The batch with both fields for each of its text fields. Only these rows get any tokens. */
export function withCharacters<T extends ExampleBatch>(batch: T, rows: Int32Array): T {
  const { fields, labels } = batch;
  const terms = splitTerms(batch.terms);
  const grams = new Names();
  const gramsByTerm: number[][] = [];
  const wanted = new Set(rows);
  const ends = new Int32Array(2 * batch.ends.length);
  let tokens = new Int32Array(0);
  let length = 0;
  const append = (numbers: ArrayLike<number>): void => {
    tokens = grown(tokens, length + numbers.length);
    for (let i = 0; i < numbers.length; i++) tokens[length++] = numbers[i];
  };
  for (let cell = 0; cell < labels.length * fields; cell++) {
    const start = batch.ends[cell - 1] ?? 0;
    const own = batch.tokens.subarray(start, wanted.has(Math.floor(cell / fields)) ? batch.ends[cell] : start);
    append(own.filter((term) => !isExtra(terms[term])));
    ends[termFieldOf(cell)] = length;
    for (const term of own) {
      gramsByTerm[term] ??= charactersOf(terms[term]).map((gram) => terms.length + grams.idOf(gram));
      append(gramsByTerm[term]);
    }
    ends[characterFieldOf(cell)] = length;
  }
  return {
    ...batch,
    terms: joinTerms(terms.concat(grams.list)),
    fields: 2 * fields,
    ends,
    tokens: tokens.subarray(0, length),
  };
}
