import { ByteReader, ByteWriter, grown } from '../binary/bytes';
import { invariant } from '../errors';
import { murmur3 } from '../text/murmur';

/*
 * The term counts of a delta are packed one term after the other: the term's length, the term in UTF-8, the length of
 * its cells, and the cells. A cell is a column and a number of documents. A term's value in the store is its cells. All
 * numbers are varints.
 */

const SHARD_SEED = 0x5eed;

export const columnOf = (category: number, heldOut: boolean): number => 2 * category + Number(heldOut);

export const shardOf = (term: Uint8Array, length: number, shards: number): number =>
  (murmur3(term, SHARD_SEED, 0, length) >>> 0) % shards;

export function writeTermCounts(packed: ByteWriter, term: ByteWriter, cells: ByteWriter): void {
  packed.varint(term.length);
  packed.bytes(term.buffer, 0, term.length);
  packed.varint(cells.length);
  packed.bytes(cells.buffer, 0, cells.length);
}

export function forEachTermCounts(
  packed: Uint8Array,
  visit: (termStart: number, termEnd: number, cellsStart: number, cellsEnd: number) => void,
): void {
  const reader = new ByteReader(packed);
  while (reader.at < packed.length) {
    const termLength = reader.varint();
    const termStart = reader.at;
    reader.at += termLength;
    const cellsLength = reader.varint();
    visit(termStart, termStart + termLength, reader.at, reader.at + cellsLength);
    reader.at += cellsLength;
  }
}

/** Divides packed term counts, between two terms, into slices of about this size. */
export function slicesOf(packed: Buffer, bytes: number): Buffer[] {
  const slices: Buffer[] = [];
  let start = 0;
  forEachTermCounts(packed, (_termStart, _termEnd, _cellsStart, end) => {
    if (end - start < bytes && end < packed.length) return;
    slices.push(packed.subarray(start, end));
    start = end;
  });
  return slices;
}

/** One term's counts, unpacked. It is meant to be used for term after term. */
export class Cells {
  /** The first `size` are the categories that have the term. */
  readonly categories: Int32Array;
  size = 0;
  /** By category: all of its documents with the term, and the training ones among them. */
  readonly all: Float64Array;
  readonly training: Float64Array;
  df = 0;
  trainingDf = 0;
  /** The documents with the term that have no category. They are in none of the other figures. */
  unlabelled = 0;
  private readonly reader = new ByteReader<Uint8Array>(Buffer.alloc(0));

  /** Documents without a category are counted under the number `noCategory`, and EXTRA_LABELS under `extraLabels`. */
  constructor(
    categories: number,
    private readonly noCategory = -1,
    private readonly extraLabels = -1,
  ) {
    this.categories = new Int32Array(categories);
    this.all = new Float64Array(categories);
    this.training = new Float64Array(categories);
  }

  /** Replaces them with the packed cells in bytes[start, end). */
  read(bytes: Uint8Array, start: number, end: number): this {
    const { reader, categories, all, training } = this;
    for (let i = 0; i < this.size; i++) {
      all[categories[i]] = 0;
      training[categories[i]] = 0;
    }
    let size = 0;
    let df = 0;
    let trainingDf = 0;
    this.unlabelled = 0;
    reader.buffer = bytes;
    for (reader.at = start; reader.at < end;) {
      const column = reader.varint();
      const documents = reader.varint();
      const category = column >> 1;
      if (category === this.noCategory) {
        this.unlabelled += documents;
        continue;
      }
      if (category === this.extraLabels) {
        df -= documents;
        if (!(column & 1)) trainingDf -= documents;
        continue;
      }
      if (all[category] === 0) categories[size++] = category;
      all[category] += documents;
      df += documents;
      if (column & 1) continue;
      training[category] += documents;
      trainingDf += documents;
    }
    this.size = size;
    this.df = df;
    this.trainingDf = trainingDf;
    return this;
  }
}

/** Rewrites packed cells. Each method returns the same writer, which holds the result until the next call. */
export class CellPacker {
  private readonly reader = new ByteReader<Uint8Array>(Buffer.alloc(0));
  private readonly out = new ByteWriter();
  /** By column; all zeros between calls. */
  private sums = new Float64Array(0);
  private readonly columns: number[] = [];

  /** The cells in bytes[start, end), with `numbers[c]` for each category c. */
  renumbered(bytes: Buffer, start: number, end: number, numbers: number[]): ByteWriter {
    const { reader, out } = this;
    out.length = 0;
    reader.buffer = bytes;
    for (reader.at = start; reader.at < end;) {
      const column = reader.varint();
      out.varint(2 * numbers[column >> 1] + (column & 1));
      out.varint(reader.varint());
    }
    return out;
  }

  /** The cells in bytes[start, end), with those of one column added up. */
  merged(bytes: Uint8Array, start: number, end: number): ByteWriter {
    return this.packSums(this.sum(bytes, start, end));
  }

  /** The same, less the cells in `taken`. A column that falls to zero is left out. */
  reduced(bytes: Uint8Array, start: number, end: number, taken: Uint8Array): ByteWriter {
    const { reader } = this;
    const count = this.sum(bytes, start, end);
    reader.buffer = taken;
    for (reader.at = 0; reader.at < taken.length;) {
      const column = reader.varint();
      this.sums[column] -= reader.varint();
      invariant(this.sums[column] >= 0, 'only what was counted is taken back');
    }
    return this.packSums(count);
  }

  /** Fills `sums` and `columns`, and returns the number of columns. */
  private sum(bytes: Uint8Array, start: number, end: number): number {
    const { reader, columns } = this;
    let count = 0;
    reader.buffer = bytes;
    for (reader.at = start; reader.at < end;) {
      const column = reader.varint();
      if (column >= this.sums.length) this.sums = grown(this.sums, column + 1);
      if (this.sums[column] === 0) columns[count++] = column;
      this.sums[column] += reader.varint();
    }
    return count;
  }

  private packSums(count: number): ByteWriter {
    const { out, columns } = this;
    out.length = 0;
    for (let i = 0; i < count; i++) {
      if (this.sums[columns[i]] === 0) continue;
      out.varint(columns[i]);
      out.varint(this.sums[columns[i]]);
      this.sums[columns[i]] = 0;
    }
    return out;
  }
}
