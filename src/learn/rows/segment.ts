import { grown } from '../../bytes';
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

/** One segment of these examples, with only the terms and categories that they have. */
export function joinExcerpts(excerpts: Excerpt[]): Segment {
  const fields = excerpts.reduce((most, { segment }) => Math.max(most, segment.fields), 1);
  const count = excerpts.reduce((sum, { rows }) => sum + rows.length, 0);
  const terms = new Names();
  const categories = new Names();
  const labels = new Int32Array(count);
  const sides = new Uint8Array(count);
  const tickets = new Int32Array(count);
  const ends = new Int32Array(count * fields);
  let tokens = new Int32Array(0);
  let length = 0;
  let joined = 0;
  for (const { segment, rows } of excerpts) {
    // Holds each new number plus one, so that a term is looked up once for each excerpt.
    const known = new Int32Array(segment.terms.length);
    for (const row of rows) {
      tokens = grown(tokens, length + lengthOf(segment, row));
      let from = row > 0 ? segment.ends[row * segment.fields - 1] : 0;
      for (let field = 0; field < fields; field++) {
        const end = segment.ends[row * segment.fields + Math.min(field, segment.fields - 1)];
        for (; from < end; from++) {
          const term = segment.tokens[from];
          known[term] ||= terms.idOf(segment.terms[term]) + 1;
          tokens[length++] = known[term] - 1;
        }
        ends[joined * fields + field] = length;
      }
      labels[joined] = categories.idOf(segment.categories[segment.labels[row]]);
      sides[joined] = segment.sides[row];
      tickets[joined++] = segment.tickets[row];
    }
  }
  return {
    terms: terms.list,
    categories: categories.list,
    fields,
    labels,
    sides,
    ends,
    tokens: tokens.slice(0, length),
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
  const tokens = rows.reduce((sum, row) => sum + lengthOf(segment, row), 0);
  if (2 * tokens <= mostBytes || rows.length === 1) {
    const isWhole = rows.length === segment.labels.length;
    const content = packSegment(isWhole ? segment : joinExcerpts([{ segment, rows }]));
    if (content.length <= mostBytes || rows.length === 1) return [{ content, rows: rows.length }];
  }
  const half = rows.length >> 1;
  return [rows.subarray(0, half), rows.subarray(half)].flatMap((part) =>
    packExcerpt({ segment, rows: part }, mostBytes),
  );
}
