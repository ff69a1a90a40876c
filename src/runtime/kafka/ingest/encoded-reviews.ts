import { crc32 } from '@node-rs/crc32';
import type { Rejection } from '../../../formats/review';

/** A chunk of a file, as it is sent. */
export interface Encoded {
  /** Its reviews in the wire format, one after another, and where each ends. */
  bytes: Buffer;
  ends: number[];
  /** With --upsert, the key of each. A deletion is sent as a tombstone, in place of its bytes. */
  keys?: { key: string | Uint8Array; isDeletion?: boolean }[];
  rejections: Rejection[];
  /** Whether the file would be refused if it ended here. */
  isMostlyRejected: boolean;
  /** How many reviews of the file come before it, and their digest. */
  reviewsBefore: number;
  digestBefore: number;
  /** The digest of those and its own. */
  digestAfter: number;
}

/** Two files that begin with this many equal reviews are taken for versions of one file. */
export const OPENING_REVIEWS = 100;

/** The digest of the file's first `reviews` reviews, if the last of them is in this chunk. */
export function digestAt(chunk: Encoded, reviews: number): number | undefined {
  const { bytes, ends, reviewsBefore, digestBefore, digestAfter } = chunk;
  const end = ends[reviews - reviewsBefore - 1];
  if (end === undefined) return undefined;
  return end === bytes.length ? digestAfter : crc32(bytes.subarray(0, end), digestBefore);
}

/**
 * A digest covers the records' headers too. So that it outlasts a new schema id, records are encoded under the first id
 * that the pipeline had, and get the current one only when they are sent.
 */
export function withSchemaId(encoded: Encoded, id: number): Buffer {
  const { bytes, ends } = encoded;
  if (ends.length === 0 || bytes.readInt32BE(1) === id) return bytes;
  const copy = Buffer.from(bytes);
  for (const start of [0, ...ends.slice(0, -1)]) copy.writeInt32BE(id, start + 1);
  return copy;
}
