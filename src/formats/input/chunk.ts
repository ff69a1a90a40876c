import { isAscii } from 'node:buffer';
import { inspect } from 'node:util';
import { LIMITS } from '../../limits';
import { hasSeveralLabels, labelSetOf, labelsIn } from '../../text/label-sets';
import type { Text } from '../../text/scanner';
import { decodeRecord } from './bytes/encoding';
import { recordOfLine } from './fasttext';
import { checkTextSize, isTextless, type FieldPlan } from '../records/fields';
import type { FlatJson } from './json/flat';
import { asRecord, parseJson } from './json/parse';
import { reviewOf } from '../records/mapper';
import { withoutLineEnd, type Frame } from './record-splitter';
import { rejectionOf, tooLarge, type Rejection, type Review } from '../review';
import { withoutZeroFraction } from '../scope';
import { recordOfRow, type Table } from './table/table';

/** How the text of one record is read. */
export type Syntax = 'json' | 'text' | 'fasttext' | Table;

interface TextChunk extends Frame {
  syntax: Syntax;
  /** Whether a record that is not UTF-8 may be Windows-1252. */
  guessEncoding: boolean;
}

export interface DecodedRows {
  records: Record<string, unknown>[];
  firstRow: number;
  /** Of records after these, which could not be decoded. */
  rejections?: Rejection[];
}

/** Up to about a megabyte of whole records. It is plain data, so a worker thread can parse it. */
export type Chunk = { file: string; plan: FieldPlan } & (TextChunk | DecodedRows);

export interface ParsedChunk<T extends Text = string> {
  reviews: Review<T>[];
  rejections: Rejection[];
  /** How many of the reviews have no text. */
  textless: number;
}

export const transferablesOf = (chunk: Chunk): ArrayBuffer[] =>
  'bytes' in chunk ? [chunk.bytes.buffer as ArrayBuffer] : [];

/** The first record as the file has it, before any flag has a say. Undefined if the chunk holds only a header. */
export function firstRawRecord(chunk: Chunk): Uint8Array | string | undefined {
  if (!('bytes' in chunk)) return chunk.records.length ? inspect(chunk.records[0]) : undefined;
  const linesAbove = typeof chunk.syntax === 'object' ? chunk.syntax.linesAbove : 0;
  for (let i = 0; i < chunk.spans.length; i += 3) {
    if (chunk.spans[i + 2] > linesAbove) return chunk.bytes.subarray(chunk.spans[i], chunk.spans[i + 1]);
  }
  return undefined;
}

/**
 * Whether a long integer could be a key, a category, or be compared or shown. Where it is only carried along it stays
 * rounded, as the digests of the files that have been ingested depend on that.
 */
function needsDigits({ options, shownId }: FieldPlan): boolean {
  const { scope, where, categoryField, unlabelled, isSent } = options;
  return Boolean(scope?.upsert || where || categoryField || unlabelled || (shownId && !isSent));
}

const withoutZeroFractions = (category: string): string =>
  hasSeveralLabels(category) ? labelSetOf(labelsIn(category).map(withoutZeroFraction)) : withoutZeroFraction(category);

/** The review in one record's text, or undefined where it holds none and none is missing, as in a blank line. */
function readRecord(text: string, syntax: Syntax, plan: FieldPlan): Review | undefined {
  if (syntax === 'json') {
    // The last character of a DOS file is no data either.
    // eslint-disable-next-line no-control-regex
    return text.charCodeAt(0) !== 123 && /^[\s\x1a]*$/.test(text)
      ? undefined
      : reviewOf(asRecord(parseJson(text, needsDigits(plan))), plan);
  }
  if (typeof syntax === 'string') {
    const line = withoutLineEnd(text);
    return line.trim()
      ? reviewOf(syntax === 'text' ? { text: line } : recordOfLine(line, plan.options.multiLabel), plan)
      : undefined;
  }
  const record = recordOfRow(withoutLineEnd(text), syntax);
  if (!record) return undefined;
  const review = reviewOf(record, plan);
  // pandas writes the label 3 as 3.0 once a column has a gap, and in JSON the two are one number.
  if (plan.category !== undefined) review.category = withoutZeroFractions(review.category);
  return review;
}

/** Gets each review as it is read. One that has come by the short cut has no fields in its record. */
type OnReview = (review: Review<Text>, isScanned: boolean) => void;

function parseText(chunk: Chunk & TextChunk, rejections: Rejection[], onReview: OnReview, flat?: FlatJson): void {
  const { file, plan, syntax, spans, oversized } = chunk;
  const bytes = Buffer.from(chunk.bytes.buffer, chunk.bytes.byteOffset, chunk.bytes.length);
  let ascii: boolean | undefined;
  const shortCut = syntax === 'json' ? flat?.open(bytes, plan) : undefined;
  const linesAbove = typeof syntax === 'object' ? syntax.linesAbove : 0;
  for (let i = 0; i < spans.length; i += 3) {
    const start = spans[i];
    const end = spans[i + 1];
    const line = spans[i + 2];
    if (line <= linesAbove) continue;
    let text: string | undefined;
    try {
      if (
        end - start > LIMITS.recordBytes &&
        withoutLineEnd(bytes.toString('latin1', start, end)).length > LIMITS.recordBytes
      ) {
        throw tooLarge();
      }
      let review = shortCut?.(start, end);
      if (!review) {
        ascii ??= isAscii(bytes);
        text = ascii
          ? bytes.toString('latin1', start, end)
          : decodeRecord(bytes.subarray(start, end), chunk.guessEncoding);
        review = readRecord(text, syntax, plan);
      }
      if (review && plan.options.origins) review.origin = { file, line };
      if (review) onReview(review, text === undefined);
    } catch (error) {
      rejections.push(rejectionOf(error, file, line, withoutLineEnd(text ?? bytes.toString('utf8', start, end))));
    }
  }
  if (oversized) rejections.push(rejectionOf(tooLarge(), file, oversized.line, oversized.excerpt));
}

function parseRows(
  { file, plan, records, firstRow, rejections: undecoded = [] }: Chunk & DecodedRows,
  rejections: Rejection[],
  onReview: OnReview,
): void {
  records.forEach((record, i) => {
    try {
      const review = reviewOf(asRecord(record), plan);
      checkTextSize(review);
      if (plan.options.origins) review.origin = { file, line: firstRow + i };
      onReview(review, false);
    } catch (error) {
      rejections.push(rejectionOf(error, file, firstRow + i, JSON.stringify(record)));
    }
  });
  rejections.push(...undecoded);
}

export function parseChunk(chunk: Chunk): ParsedChunk;
export function parseChunk(chunk: Chunk, flat: FlatJson | undefined, onReview?: OnReview): ParsedChunk<Text>;
export function parseChunk(chunk: Chunk, flat?: FlatJson, onReview?: OnReview): ParsedChunk<Text> {
  const parsed: ParsedChunk<Text> = { reviews: [], rejections: [], textless: 0 };
  const add: OnReview = (review, isScanned) => {
    parsed.reviews.push(review);
    if (isTextless(review)) parsed.textless++;
    onReview?.(review, isScanned);
  };
  if ('bytes' in chunk) parseText(chunk, parsed.rejections, add, flat);
  else parseRows(chunk, parsed.rejections, add);
  return parsed;
}

const recordsIn = (chunk: Chunk): number => ('spans' in chunk ? chunk.spans.length / 3 : chunk.records.length);

/** The chunk in pieces of at most so many records, each with memory of its own. */
export function splitChunk(chunk: Chunk, mostRecords: number): Chunk[] {
  const count = Math.ceil(recordsIn(chunk) / mostRecords);
  if (count <= 1) return [chunk];
  return Array.from({ length: count }, (_, i) => {
    const first = i * mostRecords;
    const isLast = i === count - 1;
    if (!('spans' in chunk)) {
      const records = chunk.records.slice(first, first + mostRecords);
      return { ...chunk, records, firstRow: chunk.firstRow + first, rejections: isLast ? chunk.rejections : undefined };
    }
    const own = chunk.spans.subarray(3 * first, 3 * (first + mostRecords));
    const bytes = new Uint8Array(chunk.bytes.subarray(own[0], own.at(-2)));
    const spans = own.map((value, at) => (at % 3 === 2 ? value : value - own[0]));
    return { ...chunk, bytes, spans, oversized: isLast ? chunk.oversized : undefined };
  });
}

export async function* inPieces(chunks: AsyncIterable<Chunk>, mostRecords: number): AsyncIterable<Chunk> {
  for await (const chunk of chunks) yield* splitChunk(chunk, mostRecords);
}
