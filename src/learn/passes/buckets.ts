import type { ByteWriter } from '../../binary/bytes';
import { sortedBy } from '../indices';

/*
 * A fit shuffles its examples on disk. Each gets a random place, and the upper bits of that choose its bucket, which is
 * a file. So every bucket is a random sample of all examples, whatever order they came in. In a bucket, an example is:
 *
 *     its place (4 bytes), its category (2), the length of the rest (3), an entry for each of its columns, and
 *     with --embeddings its embedding. With --multi-label, the category is its stratum, and it ends with its other
 *     labels (2 bytes each) and their number (2).
 *
 * An entry is a little-endian number of one to four bytes. From its lowest bits up, it has that length less one (2
 * bits), the frequency (2 bits), and the column. A frequency above 3 is written as 0, and follows in three bytes.
 * Unlike a varint, this is read without a branch that the processor would mispredict.
 */

const LABEL_AT = 4;
const LENGTH_AT = 6;
export const HEADER_BYTES = 9;

export interface Bucket {
  file: string;
  /** Its position among the buckets of its set. */
  index: number;
  rows: number;
  /** The columns of all of its examples. */
  entries: number;
  /** Their labels beside their strata. */
  otherLabels: number;
  bytes: number;
}

export interface RowHead {
  place: number;
  label: number;
}

/** What each example of a bucket has after its entries. */
export interface Trailer {
  embeddingWidth?: number;
  multiLabel?: boolean;
}

/** `count` is a power of two. */
export const bucketOfPlace = (place: number, count: number): number => Math.floor(((place >>> 0) / 2 ** 32) * count);

/** Begins an example whose entries take `length` bytes. */
export function writeHead(out: ByteWriter, { place, label }: RowHead, length: number): void {
  out.reserve(HEADER_BYTES);
  const { buffer, length: start } = out;
  buffer.writeInt32LE(place, start);
  buffer.writeUInt16LE(label, start + LABEL_AT);
  out.length = buffer.writeUIntLE(length, start + LENGTH_AT, 3);
}

export const placeAt = (bytes: Buffer, start: number): number => bytes.readInt32LE(start);
export const labelAt = (bytes: Buffer, start: number): number => bytes.readUInt16LE(start + LABEL_AT);
export const endOfRow = (bytes: Buffer, start: number): number =>
  start + HEADER_BYTES + bytes.readUIntLE(start + LENGTH_AT, 3);

/** Appends the examples of a bucket for which `isWanted` holds. */
export function copyRows(bytes: Buffer, out: ByteWriter, isWanted: (place: number, label: number) => boolean): void {
  for (let at = 0; at < bytes.length; at = endOfRow(bytes, at)) {
    if (isWanted(placeAt(bytes, at), labelAt(bytes, at))) out.bytes(bytes, at, endOfRow(bytes, at));
  }
}

/** Where each example begins, in the order of their places. Workers append in any order, so the bytes settle ties. */
export function sortedStarts(bytes: Buffer): Int32Array {
  const found: number[] = [];
  for (let at = 0; at < bytes.length; at = endOfRow(bytes, at)) found.push(at);
  const starts = sortedBy(Int32Array.from(found), (start) => placeAt(bytes, start));
  const byBytes = (a: number, b: number): number => bytes.compare(bytes, b, endOfRow(bytes, b), a, endOfRow(bytes, a));
  for (let first = 0, last = 1; first < starts.length; first = last++) {
    while (last < starts.length && placeAt(bytes, starts[last]) === placeAt(bytes, starts[first])) last++;
    if (last - first > 1) starts.subarray(first, last).sort(byBytes);
  }
  return starts;
}
