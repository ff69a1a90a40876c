import { pack, unpack } from '../../binary/packing';
import { TermSpans } from '../../text/joined-terms';
import { Names } from '../../text/names';
import { TermScratch } from '../../text/term-scratch';
import { withDistinctTerms } from '../../text/tokens';
import { embeddingOf } from '../features/embedding';
import { embeddingWidthOf, type ExampleBatch } from './batch';
import { total } from '../indices';

const NO_SPLIT = 255;

/** Examples as the trainer stores them. A segment names its own terms, so no vocabulary has to be kept beside it. */
export interface Segment extends ExampleBatch {
  /** Per example, the random number that decides which samples it is in. */
  priorities: Int32Array;
  /** Per example, how many copies of it came before. Absent where that is none for all. */
  copies?: Int32Array;
  /** The --hash that its terms have already been through. Only examples from a checkpoint of version 1 have one. */
  hashedAs?: number;
}

/** Some examples of a segment, in rising order. */
export interface Excerpt {
  segment: Segment;
  rows: Int32Array;
}

/** Two bytes for each word take little more room than varints, and are read many times faster. */
export const packSegment = ({ priorities, ...rest }: Segment): Buffer => pack({ ...rest, tickets: priorities });

/** The priorities are stored under another name. */
export function unpackSegment(bytes: Uint8Array): Segment {
  const { tickets, ...rest } = unpack<Omit<Segment, 'priorities'> & { tickets: Int32Array }>(bytes);
  return { ...rest, priorities: tickets };
}

/** Picks among the examples of a segment. */
export type RowTest = (segment: Segment, row: number) => boolean;

/** A packed segment in which each example is in the split that `splitOf` gives it. Without one, no filter lets it through. */
export function withSplits(bytes: Buffer, splitOf: (segment: Segment, row: number) => number | undefined): Buffer {
  const stored = unpackSegment(bytes);
  const sides = stored.sides.map((side, row) => (side === NO_SPLIT ? side : (splitOf(stored, row) ?? NO_SPLIT)));
  return sides.some((side, row) => side !== stored.sides[row]) ? packSegment({ ...stored, sides }) : bytes;
}

export function hidingRows(bytes: Buffer, isHidden: RowTest): Buffer {
  return withSplits(bytes, (segment, row) => (isHidden(segment, row) ? undefined : segment.sides[row]));
}

/** The terms of an example over all of its fields, with repeats. */
export function lengthOf({ ends, fields }: ExampleBatch, row: number): number {
  return ends[(row + 1) * fields - 1] - (row > 0 ? ends[row * fields - 1] : 0);
}

function joinColumn(excerpts: Excerpt[], column: 'steps' | 'ids'): Float64Array | undefined {
  if (!excerpts.some(({ segment }) => segment[column])) return undefined;
  return Float64Array.from(excerpts.flatMap(({ segment, rows }) => Array.from(rows, (row) => segment[column]![row])));
}

function joinEmbeddings(excerpts: Excerpt[], count: number): Int8Array | undefined {
  const width = Math.max(0, ...new Set(excerpts.map(({ segment }) => embeddingWidthOf(segment))));
  if (width === 0) return undefined;
  const joined = new Int8Array(count * width);
  let next = 0;
  for (const { segment, rows } of excerpts) {
    for (const row of rows) joined.set(embeddingOf(segment.embeddings!, width, row), width * next++);
  }
  return joined;
}

const tokensIn = ({ segment, rows }: Excerpt): number => rows.reduce((sum, row) => sum + lengthOf(segment, row), 0);

/**
 * Renumbers tokens that count through the terms of one list after another. Only the terms that occur are left, each
 * once.
 */
function withUsedTerms(lists: TermSpans[], all: Int32Array): Pick<Segment, 'terms' | 'tokens'> {
  const { tokens, used } = new TermScratch(total(lists.map(({ size }) => size))).renumber(all);
  // One list names each term once, so it needs no look-up, which would be most of the work.
  if (lists.length === 1) return { terms: lists[0].join(used), tokens };
  // They come list by list, as the tokens do.
  let list = 0;
  let first = 0;
  const names = used.map((term) => {
    while (term >= first + lists[list].size) first += lists[list++].size;
    return lists[list].nameOf(term - first);
  });
  return withDistinctTerms(names, tokens);
}

/** One segment of these examples, with only the terms and categories that they have. */
export function joinExcerpts(excerpts: Excerpt[]): Segment {
  const fields = excerpts.reduce((most, { segment }) => Math.max(most, segment.fields), 1);
  const count = excerpts.reduce((sum, { rows }) => sum + rows.length, 0);
  const lists = excerpts.map(({ segment, rows }) => new TermSpans(rows.length > 0 ? segment.terms : ''));
  const categories = new Names();
  const labels = new Int32Array(count);
  const sides = new Uint8Array(count);
  const priorities = new Int32Array(count);
  const copies = new Int32Array(count);
  const ends = new Int32Array(count * fields);
  const tokens = new Int32Array(total(excerpts.map(tokensIn)));
  let length = 0;
  let joined = 0;
  let firstTerm = 0;
  for (const [i, { segment, rows }] of excerpts.entries()) {
    const firstToken = length;
    for (const row of rows) {
      const from = row > 0 ? segment.ends[row * segment.fields - 1] : 0;
      for (let field = 0; field < fields; field++) {
        const end = segment.ends[row * segment.fields + Math.min(field, segment.fields - 1)];
        ends[joined * fields + field] = length + end - from;
      }
      const own = segment.tokens.subarray(from, from + lengthOf(segment, row));
      tokens.set(own, length);
      length += own.length;
      labels[joined] = categories.idOf(segment.categories[segment.labels[row]]);
      sides[joined] = segment.sides[row];
      copies[joined] = segment.copies?.[row] ?? 0;
      priorities[joined++] = segment.priorities[row];
    }
    if (firstTerm > 0) for (let at = firstToken; at < length; at++) tokens[at] += firstTerm;
    firstTerm += lists[i].size;
  }
  return {
    ...withUsedTerms(lists, tokens),
    categories: categories.list,
    fields,
    labels,
    sides,
    ends,
    priorities,
    copies: copies.some(Boolean) ? copies : undefined,
    embeddings: joinEmbeddings(excerpts, count),
    steps: joinColumn(excerpts, 'steps'),
    ids: joinColumn(excerpts, 'ids'),
    hashedAs: excerpts[0]?.segment.hashedAs,
  };
}

/** Packs these examples into segments of at most `mostBytes` each. A single example is never divided. */
export function packExcerpt({ segment, rows }: Excerpt, mostBytes: number): { content: Buffer; rows: Int32Array }[] {
  if (rows.length === 0) return [];
  // A word takes two bytes, so most excerpts that are too large need not be packed to find that out.
  if (2 * tokensIn({ segment, rows }) <= mostBytes || rows.length === 1) {
    const isWhole = rows.length === segment.labels.length;
    const content = packSegment(isWhole ? segment : joinExcerpts([{ segment, rows }]));
    if (content.length <= mostBytes || rows.length === 1) return [{ content, rows }];
  }
  const half = rows.length >> 1;
  return [rows.subarray(0, half), rows.subarray(half)].flatMap((part) =>
    packExcerpt({ segment, rows: part }, mostBytes),
  );
}
