import { pack, unpack } from '../../packing';
import { Names } from '../../text/names';
import type { ExampleBatch } from '../examples';

/** No term has a space in it. As one text, the terms are packed and unpacked several times faster than as a list. */
const TERM_SEPARATOR = ' ';
const NO_SPLIT = 255;

/** Examples as the trainer stores them. A segment names its own terms, so no vocabulary has to be kept beside it. */
export interface Segment extends ExampleBatch {
  /** Per example, the random number that decides which samples it is in. */
  tickets: Int32Array;
  /** The --hash that its terms have already been through. Only examples from a checkpoint of version 1 have one. */
  hashedAs?: number;
}

/** Some examples of a segment, in rising order. */
export interface Excerpt {
  segment: Segment;
  rows: Int32Array;
}

/** Two bytes for each word take little more room than varints, and are read many times faster. */
type StoredSegment = Omit<Segment, 'terms' | 'tokens'> & { terms: string; tokens: Uint16Array | Int32Array };

/** The copy drops the room that packing has reserved. */
const packStored = (stored: StoredSegment): Buffer => Buffer.from(pack(stored));

export function packSegment(segment: Segment): Buffer {
  const { terms, tokens } = segment;
  const stored: StoredSegment = {
    ...segment,
    terms: terms.join(TERM_SEPARATOR),
    tokens: terms.length <= 2 ** 16 ? new Uint16Array(tokens) : tokens,
  };
  return packStored(stored);
}

export function unpackSegment(bytes: Uint8Array): Segment {
  const { terms, tokens, ...rest } = unpack<StoredSegment>(bytes);
  return { ...rest, terms: terms ? terms.split(TERM_SEPARATOR) : [], tokens: new Int32Array(tokens) };
}

/** Which examples of a batch no longer count, by their steps and ids. */
export type GoneTest = (batch: Pick<ExampleBatch, 'steps' | 'ids'>, row: number) => boolean;

/** A packed segment in which those examples are in no split, so that no filter lets them through. */
export function hidingRows(bytes: Buffer, isGone: GoneTest): Buffer {
  const stored = unpack<StoredSegment>(bytes);
  const sides = stored.sides.map((side, row) => (isGone(stored, row) ? NO_SPLIT : side));
  return sides.includes(NO_SPLIT) ? packStored({ ...stored, sides }) : bytes;
}

/** The terms of an example over all of its fields, with repeats. */
export function lengthOf({ ends, fields }: ExampleBatch, row: number): number {
  return ends[(row + 1) * fields - 1] - (row > 0 ? ends[row * fields - 1] : 0);
}

function joinColumn(excerpts: Excerpt[], column: 'steps' | 'ids'): Float64Array | undefined {
  if (!excerpts.some(({ segment }) => segment[column])) return undefined;
  return Float64Array.from(excerpts.flatMap(({ segment, rows }) => Array.from(rows, (row) => segment[column]![row])));
}

const tokensIn = ({ segment, rows }: Excerpt): number => rows.reduce((sum, row) => sum + lengthOf(segment, row), 0);

/**
 * Numbers the terms of these tokens anew, in place. `numberOf` is asked once for each of the `count` old numbers that
 * occurs.
 */
function renumber(tokens: Int32Array, count: number, numberOf: (term: number) => number): void {
  const numbers = new Int32Array(count).fill(-1);
  for (let i = 0; i < tokens.length; i++) {
    const term = tokens[i];
    if (numbers[term] < 0) numbers[term] = numberOf(term);
    tokens[i] = numbers[term];
  }
}

/** One segment of these examples, with only the terms and categories that they have. */
export function joinExcerpts(excerpts: Excerpt[]): Segment {
  const fields = excerpts.reduce((most, { segment }) => Math.max(most, segment.fields), 1);
  const count = excerpts.reduce((sum, { rows }) => sum + rows.length, 0);
  const terms = new Names();
  // A segment names each term once, so a single excerpt needs no look-up, which would be half of the work.
  const ownTerms: string[] | undefined = excerpts.length === 1 ? [] : undefined;
  const categories = new Names();
  const labels = new Int32Array(count);
  const sides = new Uint8Array(count);
  const tickets = new Int32Array(count);
  const ends = new Int32Array(count * fields);
  const tokens = new Int32Array(excerpts.reduce((sum, excerpt) => sum + tokensIn(excerpt), 0));
  let length = 0;
  let joined = 0;
  for (const { segment, rows } of excerpts) {
    const first = length;
    for (const row of rows) {
      const from = row > 0 ? segment.ends[row * segment.fields - 1] : 0;
      tokens.set(segment.tokens.subarray(from, from + lengthOf(segment, row)), length);
      for (let field = 0; field < fields; field++) {
        const end = segment.ends[row * segment.fields + Math.min(field, segment.fields - 1)];
        ends[joined * fields + field] = length + end - from;
      }
      length += lengthOf(segment, row);
      labels[joined] = categories.idOf(segment.categories[segment.labels[row]]);
      sides[joined] = segment.sides[row];
      tickets[joined++] = segment.tickets[row];
    }
    renumber(tokens.subarray(first, length), segment.terms.length, (term) =>
      ownTerms ? ownTerms.push(segment.terms[term]) - 1 : terms.idOf(segment.terms[term]),
    );
  }
  return {
    terms: ownTerms ?? terms.list,
    categories: categories.list,
    fields,
    labels,
    sides,
    ends,
    tokens,
    tickets,
    steps: joinColumn(excerpts, 'steps'),
    ids: joinColumn(excerpts, 'ids'),
    hashedAs: excerpts[0]?.segment.hashedAs,
  };
}

/** Packs these examples into segments of at most `mostBytes` each. A single example is never divided. */
export function packExcerpt({ segment, rows }: Excerpt, mostBytes: number): { content: Buffer; rows: number }[] {
  if (rows.length === 0) return [];
  // A word takes two bytes, so most excerpts that are too large need not be packed to find that out.
  if (2 * tokensIn({ segment, rows }) <= mostBytes || rows.length === 1) {
    const isWhole = rows.length === segment.labels.length;
    const content = packSegment(isWhole ? segment : joinExcerpts([{ segment, rows }]));
    if (content.length <= mostBytes || rows.length === 1) return [{ content, rows: rows.length }];
  }
  const half = rows.length >> 1;
  return [rows.subarray(0, half), rows.subarray(half)].flatMap((part) =>
    packExcerpt({ segment, rows: part }, mostBytes),
  );
}
