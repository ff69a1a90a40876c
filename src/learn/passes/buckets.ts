import { grown, type ByteWriter } from '../../bytes';
import { emptyMatrix, type Matrix } from '../features/matrix';
import { sortedBy } from '../indices';

/*
 * A fit shuffles its examples on disk. Each gets a random place, and the upper bits of that choose its bucket, which is
 * a file. So every bucket is a random sample of all examples, whatever order they came in. In a bucket, an example is:
 *
 *     its place (4 bytes), its category (2), the length of the rest (3), and an entry for each of its columns.
 *
 * An entry is a little-endian number of one to four bytes. From its lowest bits up, it has that length less one (2
 * bits), the frequency (2 bits), and the column. A frequency above 3 is written as 0, and follows in three bytes.
 * Unlike a varint, this is read without a branch that the processor would mispredict.
 */

const LABEL_AT = 4;
const LENGTH_AT = 6;
const HEADER_BYTES = 9;
const SHORT_FREQUENCY = 3;
/** Entries are read four bytes at a time, so a bucket is read with this many bytes after it. */
const PADDING_BYTES = 3;

export interface Bucket {
  file: string;
  /** Its position among the buckets of its set. */
  index: number;
  rows: number;
  /** The columns of all of its examples. */
  entries: number;
  bytes: number;
}

/** Examples in the order of their places. */
export interface PlacedRows {
  matrix: Matrix;
  labels: Int32Array;
  places: Int32Array;
}

/** `count` is a power of two. */
export const bucketOfPlace = (place: number, count: number): number => Math.floor(((place >>> 0) / 2 ** 32) * count);

/** Appends an example that has the first `length` of these columns. */
export function writeRow(
  out: ByteWriter,
  { place, label }: { place: number; label: number },
  { columns, frequencies }: { columns: Int32Array; frequencies: Int32Array },
  length: number,
): void {
  out.reserve(HEADER_BYTES + 8 * length);
  const { buffer, length: start } = out;
  let at = start + HEADER_BYTES;
  for (let i = 0; i < length; i++) {
    const frequency = frequencies[i];
    const code = (columns[i] << 4) | (frequency > SHORT_FREQUENCY ? 0 : frequency << 2);
    const further = (31 - Math.clz32(code | 1)) >> 3;
    buffer[at] = code | further;
    buffer[at + 1] = code >>> 8;
    buffer[at + 2] = code >>> 16;
    buffer[at + 3] = code >>> 24;
    at += 1 + further;
    if (frequency > SHORT_FREQUENCY) at = buffer.writeUIntLE(frequency, at, 3);
  }
  buffer.writeInt32LE(place, start);
  buffer.writeUInt16LE(label, start + LABEL_AT);
  buffer.writeUIntLE(at - start - HEADER_BYTES, start + LENGTH_AT, 3);
  out.length = at;
}

const endOfRow = (bytes: Buffer, start: number): number =>
  start + HEADER_BYTES + bytes.readUIntLE(start + LENGTH_AT, 3);

/** Appends the examples of a bucket for which `isWanted` holds. */
export function copyRows(bytes: Buffer, out: ByteWriter, isWanted: (place: number, label: number) => boolean): void {
  for (let at = 0; at < bytes.length; at = endOfRow(bytes, at)) {
    if (isWanted(bytes.readInt32LE(at), bytes.readUInt16LE(at + LABEL_AT))) out.bytes(bytes, at, endOfRow(bytes, at));
  }
}

/** Where each example begins, in the order of their places. Workers append in any order, so the bytes settle ties. */
function sortedStarts(bytes: Buffer): Int32Array {
  const found: number[] = [];
  for (let at = 0; at < bytes.length; at = endOfRow(bytes, at)) found.push(at);
  const starts = sortedBy(Int32Array.from(found), (start) => bytes.readInt32LE(start));
  const byBytes = (a: number, b: number): number => bytes.compare(bytes, b, endOfRow(bytes, b), a, endOfRow(bytes, a));
  for (let first = 0, last = 1; first < starts.length; first = last++) {
    while (last < starts.length && bytes.readInt32LE(starts[last]) === bytes.readInt32LE(starts[first])) last++;
    if (last - first > 1) starts.subarray(first, last).sort(byBytes);
  }
  return starts;
}

/** Reads bytes[from, to) into the matrix from entry `first` on, and returns where its entries end. */
function readEntries(bytes: DataView, from: number, to: number, { columns, values }: Matrix, first: number): number {
  let entry = first;
  for (let at = from; at < to; entry++) {
    const word = bytes.getInt32(at, true);
    const further = word & 3;
    columns[entry] = (word & (-1 >>> (24 - 8 * further))) >>> 4;
    values[entry] = (word >> 2) & 3;
    at += 1 + further;
    if ((word & 12) !== 0) continue;
    values[entry] = bytes.getInt32(at, true) & 0xffffff;
    at += 3;
  }
  return entry;
}

/** Turns buckets into matrices of term frequencies. Each call overwrites the matrix of the one before. */
export class BucketReader {
  private readonly room: Matrix;

  constructor(width: number) {
    this.room = emptyMatrix(0, width, 0);
  }

  /** Reads at most `mostRows` examples. */
  read(bytes: Buffer, mostRows = Infinity): PlacedRows {
    const rowStarts = sortedStarts(bytes).subarray(0, mostRows);
    const { room } = this;
    // An entry takes at least a byte. Room that is never filled takes no memory.
    if (room.columns.length < bytes.length) Object.assign(room, emptyMatrix(0, room.width, 2 * bytes.length));
    room.starts = grown(room.starts, rowStarts.length + 1);
    const padded = Buffer.concat([bytes], bytes.length + PADDING_BYTES);
    const view = new DataView(padded.buffer, padded.byteOffset, padded.length);
    rowStarts.forEach((start, row) => {
      room.starts[row + 1] = readEntries(view, start + HEADER_BYTES, endOfRow(bytes, start), room, room.starts[row]);
    });
    return {
      matrix: { ...room, rows: rowStarts.length },
      labels: rowStarts.map((start) => bytes.readUInt16LE(start + LABEL_AT)),
      places: rowStarts.map((start) => bytes.readInt32LE(start)),
    };
  }
}
