import type { ByteWriter } from '../../../binary/bytes';
import { parseChunk, type Chunk } from '../../../formats/input/chunk';
import { valueAt } from '../../../formats/records/field-paths';
import type { FieldOptions } from '../../../formats/records/fields';
import type { Review } from '../../../formats/review';
import type { Scope } from '../../../formats/scope';
import { LABEL_JOINER } from '../../../text/label-sets';
import type { Text } from '../../../text/scanner';
import { summarise, type ChunkSummary } from '../../input-monitor';
import { stamped, writeReview } from '../records/review-record';
import { ScannedReviewWriter } from '../records/scanned-review';

/** A chunk, and what its records need. It is plain data, so a worker thread can encode it. */
export interface EncodeRequest {
  chunk: Chunk;
  /** What each record begins with. */
  header: Uint8Array;
  textFields: string[];
  scope?: Scope;
}

export interface EncodedChunk {
  /** Its reviews in the wire format, one after another, and where each ends. */
  bytes: Uint8Array;
  ends: number[];
  /** With --upsert, the key of each. */
  keys?: { key: string | Uint8Array; isDeletion?: boolean }[];
  summary: ChunkSummary;
}

/** Only ingest knows how its file writes times. */
const hasOwnTimes = ({ scope, timeFormat, timeZone }: FieldOptions): boolean =>
  scope?.timeField !== undefined && (timeFormat ?? timeZone) !== undefined;

/** A time that stood in an envelope is not among the fields that are sent. */
function keepsTime({ record }: Review<Text>, options: FieldOptions): boolean {
  const timeField = options.scope?.timeField;
  return timeField === undefined || (!hasOwnTimes(options) && valueAt(record, timeField) !== undefined);
}

/** A set of labels ends with the joiner, so that even one of one label is never split again. */
function asSent(review: Review<Text>, options: FieldOptions): Review<Text> {
  const timed = keepsTime(review, options) ? review : stamped(review);
  return options.multiLabel && review.category ? { ...timed, category: review.category + LABEL_JOINER } : timed;
}

/** Turns the records of a file into those of the reviews topic. */
export class ChunkEncoder {
  private readonly scannedWriter = new ScannedReviewWriter();

  /** The bytes are a view of `out`, which is emptied first. */
  encode({ chunk, header, textFields, scope }: EncodeRequest, out: ByteWriter): EncodedChunk {
    const { scannedWriter } = this;
    const ends: number[] = [];
    out.length = 0;
    const flat = hasOwnTimes(chunk.plan.options) ? undefined : scannedWriter.flat;
    const parsed = parseChunk(chunk, flat, (review, isScanned) => {
      out.bytes(header);
      if (isScanned) scannedWriter.write(out, review);
      else writeReview(out, asSent(review, chunk.plan.options), textFields);
      ends.push(out.length);
    });
    const keys = scope?.upsert ? parsed.reviews.map(({ key, isDeletion }) => ({ key: key!, isDeletion })) : undefined;
    return { bytes: out.written(), ends, keys, summary: summarise(parsed, chunk) };
  }
}
