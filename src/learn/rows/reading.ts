import { isExtra } from '../../text/extras';
import { withCharacters } from '../features/characters';
import { termNamer } from '../features/hashing';
import { rowsPassing, type RowFilter } from './sampling';
import { unpackSegment, type Segment } from './segment';

/** The wanted examples of a segment, each as one sequence of terms. The same word in two fields is two terms. */
export interface Sequences {
  segment: Segment;
  rows: Int32Array;
  /** Row r is tokens[starts[r], starts[r + 1]). */
  starts: Int32Array;
  tokens: Int32Array;
  /** For each number that these rows have in `tokens`, what `numberOf` makes of its term, or -1 if it is left out. */
  mapTerms(numberOf: (name: string, field: number) => number): Int32Array;
}

/** Looking a term up costs far more than marking it, and a sample uses few of a segment's terms. */
function usedTerms({ rows, starts, tokens }: Pick<Sequences, 'rows' | 'starts' | 'tokens'>, terms: number): Uint8Array {
  const isUsed = new Uint8Array(terms);
  for (const row of rows) for (let i = starts[row], end = starts[row + 1]; i < end; i++) isUsed[tokens[i]] = 1;
  return isUsed;
}

export function readSequences(bytes: Uint8Array, filter: RowFilter): Sequences {
  const stored = unpackSegment(bytes);
  const rows = rowsPassing(stored, filter);
  const segment = filter.characters ? withCharacters(stored, rows) : stored;
  const { terms, fields, ends, labels } = segment;
  const starts = new Int32Array(labels.length + 1);
  for (let row = 0; row < labels.length; row++) starts[row + 1] = ends[(row + 1) * fields - 1];
  const tokens = fields > 1 ? segment.tokens.slice() : segment.tokens;
  for (let cell = 1; fields > 1 && cell < ends.length; cell++) {
    for (let i = ends[cell - 1]; i < ends[cell]; i++) tokens[i] += (cell % fields) * terms.length;
  }
  const mapTerms: Sequences['mapTerms'] = (numberOf) => {
    const numbers = new Int32Array(fields * terms.length);
    const isUsed = usedTerms({ rows, starts, tokens }, numbers.length);
    const nameOf = termNamer(segment.hashedAs ? undefined : filter.hash);
    for (let field = 0, at = 0; field < fields; field++) {
      for (let term = 0; term < terms.length; term++, at++) {
        if (!isUsed[at]) continue;
        numbers[at] = !filter.characters && isExtra(terms[term]) ? -1 : numberOf(nameOf(terms[term]), field);
      }
    }
    return numbers;
  };
  return { segment, rows, starts, tokens, mapTerms };
}

/** Goes through the different terms of each row. */
export class DistinctTerms {
  /** Per number, the last row that had it. Rows are counted from 1, over all calls. */
  private lastRow: Int32Array = new Int32Array(0);
  private row = 0;

  /** Calls `visit` once for each number that a row's terms have in `numbers`, but for -1. They lie below `limit`. */
  each(
    { rows, starts, tokens }: Sequences,
    numbers: Int32Array,
    limit: number,
    visit: (number: number, row: number) => void,
  ): void {
    if (this.lastRow.length < limit) this.lastRow = new Int32Array(2 * limit);
    const { lastRow } = this;
    for (const row of rows) {
      const mark = ++this.row;
      for (let i = starts[row], end = starts[row + 1]; i < end; i++) {
        const number = numbers[tokens[i]];
        if (number < 0 || lastRow[number] === mark) continue;
        lastRow[number] = mark;
        visit(number, row);
      }
    }
  }
}
