import { NGRAM_JOINER } from '../../text/analysis';
import { isExtra, unmarked } from '../../text/extras';

/* Character n-grams, as in Cavnar and Trenkle, "N-Gram-Based Text Categorization", 1994. */

const SHORTEST = 2;
const LONGEST = 5;
/** Longer terms are addresses and the like. Only their start is taken. */
const MOST_CHARACTERS = 30;

/** A term's n-grams. An extra adds itself first, and a number also its length. */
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
