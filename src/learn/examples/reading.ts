import { isExtra } from '../../text/extras';
import { splitTerms, TermSpans } from '../../text/joined-terms';
import { withDistinctTerms, type Tokens } from '../../text/tokens';
import { blocksWith, withParts } from '../features/blocks';
import { termNamer } from '../features/hashing';
import { rowsPassing, type RowFilter } from './sampling';
import { unpackSegment, type Segment } from './segment';

/** Gives a number, or -1, for each of the `chosen` among these terms of a field. */
export type TermLookUp = (terms: TermSpans, chosen: Int32Array, field: number) => Int32Array;

/** The wanted examples of a segment, each as one sequence of terms. The same word in two fields is two terms. */
export interface Sequences {
  segment: Segment;
  rows: Int32Array;
  /** Row r is tokens[starts[r], starts[r + 1]). */
  starts: Int32Array;
  tokens: Tokens;
  /** For each number that `tokens` can have, how many of the rows have it. */
  frequencies: Int32Array;
  /** For each such number, what `lookUp` makes of its term, or -1 if no row has it or it is left out. */
  mapTerms(lookUp: TermLookUp): Int32Array;
}

/** The segment with the terms that a fit sees. */
function asFitted(segment: Segment, rows: Int32Array, { blocks, hash }: RowFilter): Segment {
  if (blocks) return withParts(segment, rows, blocksWith(blocks));
  if (!hash || segment.hashedAs) return segment;
  const nameOf = termNamer(hash);
  const names = splitTerms(segment.terms).map((term) => (isExtra(term) ? term : nameOf(term)));
  return { ...segment, ...withDistinctTerms(names, segment.tokens) };
}

/** Each field's tokens count on from the terms of the field before. */
function tokensByField({ tokens, fields, ends }: Segment, terms: number): Tokens {
  if (fields === 1) return tokens;
  const numbers = new Int32Array(tokens);
  for (let cell = 1; cell < ends.length; cell++) {
    for (let i = ends[cell - 1]; i < ends[cell]; i++) numbers[i] += (cell % fields) * terms;
  }
  return numbers;
}

function frequenciesIn(rows: Int32Array, starts: Int32Array, tokens: Tokens, terms: number): Int32Array {
  const frequencies = new Int32Array(terms);
  /** Per term, where the last row that had it ends. */
  const lastEnds = new Int32Array(terms);
  for (const row of rows) {
    for (let i = starts[row], end = starts[row + 1]; i < end; i++) {
      const term = tokens[i];
      // One more unless this row had the term already, without a branch.
      frequencies[term] += -(lastEnds[term] ^ end) >>> 31;
      lastEnds[term] = end;
    }
  }
  return frequencies;
}

/** The terms that have a frequency. Looking up the others would be wasted, and a sample uses few. */
function usedTerms(terms: TermSpans, frequencies: Int32Array, withExtras = false): Int32Array {
  const used = new Int32Array(terms.size);
  let count = 0;
  for (let term = 0; term < terms.size; term++) {
    used[count] = term;
    if (withExtras || !isExtra(terms.text, terms.startOf(term))) count += -frequencies[term] >>> 31;
  }
  return used.subarray(0, count);
}

export function readSequences(bytes: Uint8Array, filter: RowFilter): Sequences {
  const stored = unpackSegment(bytes);
  const rows = rowsPassing(stored, filter);
  const segment = asFitted(stored, rows, filter);
  const { fields, ends, labels } = segment;
  const terms = new TermSpans(segment.terms);
  const starts = new Int32Array(labels.length + 1);
  for (let row = 0; row < labels.length; row++) starts[row + 1] = ends[(row + 1) * fields - 1];
  const tokens = tokensByField(segment, terms.size);
  const frequencies = frequenciesIn(rows, starts, tokens, fields * terms.size);
  const mapTerms: Sequences['mapTerms'] = (lookUp) => {
    const numbers = new Int32Array(frequencies.length).fill(-1);
    for (let field = 0; field < fields; field++) {
      const first = field * terms.size;
      const used = usedTerms(terms, frequencies.subarray(first), filter.blocks !== undefined);
      const found = lookUp(terms, used, field);
      for (let i = 0; i < used.length; i++) numbers[first + used[i]] = found[i];
    }
    return numbers;
  };
  return { segment, rows, starts, tokens, frequencies, mapTerms };
}
