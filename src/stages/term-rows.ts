import { ByteReader, type ByteWriter } from '../bytes';
import { murmur3 } from '../text/murmur';

/*
 * The packed counts of a delta are rows of: length, term in UTF-8, length, cells. The cells, which are also a term's
 * value in the store, are pairs of column and documents. All numbers are varints.
 */

const SHARD_SEED = 0x5eed;

export const columnOf = (category: number, heldOut: boolean): number => 2 * category + Number(heldOut);

export const shardOf = (term: Uint8Array, length: number, shards: number): number => (murmur3(term, SHARD_SEED, 0, length) >>> 0) % shards;

export function writeRow(rows: ByteWriter, term: ByteWriter, cells: ByteWriter): void {
  rows.varint(term.length);
  rows.bytes(term.buffer, 0, term.length);
  rows.varint(cells.length);
  rows.bytes(cells.buffer, 0, cells.length);
}

export function forEachRow(rows: Uint8Array, visit: (termStart: number, termEnd: number, cellsStart: number, cellsEnd: number) => void): void {
  const reader = new ByteReader(rows);
  while (reader.at < rows.length) {
    const termLength = reader.varint();
    const termStart = reader.at;
    reader.at += termLength;
    const cellsLength = reader.varint();
    visit(termStart, termStart + termLength, reader.at, reader.at + cellsLength);
    reader.at += cellsLength;
  }
}

/** One term's counts, unpacked. It is meant to be cleared and used again. */
export class Cells {
  /** The first `size` are the categories that have the term. */
  readonly categories: Int32Array;
  size = 0;
  /** By category: all of its documents with the term, and the training ones among them. */
  readonly all: Float64Array;
  readonly training: Float64Array;
  df = 0;
  trainingDf = 0;
  private readonly reader = new ByteReader(new Uint8Array(0));

  constructor(categories: number) {
    this.categories = new Int32Array(categories);
    this.all = new Float64Array(categories);
    this.training = new Float64Array(categories);
  }

  clear(): this {
    for (let i = 0; i < this.size; i++) this.all[this.categories[i]] = this.training[this.categories[i]] = 0;
    this.size = this.df = this.trainingDf = 0;
    return this;
  }

  /** Adds packed cells. `renumber` maps their categories to these, where they differ. */
  add(bytes: Uint8Array, start: number, end: number, renumber?: number[]): this {
    const { reader } = this;
    reader.buffer = bytes;
    reader.at = start;
    while (reader.at < end) {
      const column = reader.varint();
      const documents = reader.varint();
      const category = renumber ? renumber[column >> 1] : column >> 1;
      if (this.all[category] === 0) this.categories[this.size++] = category;
      this.all[category] += documents;
      this.df += documents;
      if (column & 1) continue;
      this.training[category] += documents;
      this.trainingDf += documents;
    }
    return this;
  }

  pack(out: ByteWriter): void {
    for (let i = 0; i < this.size; i++) {
      const category = this.categories[i];
      const training = this.training[category];
      if (training > 0) {
        out.varint(columnOf(category, false));
        out.varint(training);
      }
      if (this.all[category] > training) {
        out.varint(columnOf(category, true));
        out.varint(this.all[category] - training);
      }
    }
  }
}
