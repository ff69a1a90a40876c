import { hash } from 'node:crypto';
import { ByteReader, ByteWriter } from '../../binary/bytes';
import { Names } from '../../text/names';
import type { Text } from '../../text/scanner';
import type { Review } from '../review';

/** A file's name and a line, or a partition's number and an offset. */
export interface Place {
  source: string | number;
  position: number;
}

/** A review as it was written, with where that was. */
export interface Written<T extends Text = Text> extends Place, Pick<Review<T>, 'category' | 'texts' | 'id' | 'time'> {
  /** With --upsert: from `keyOfText`. */
  key?: string;
  /** Whether it only removes the review of its key. */
  isDeletion?: boolean;
}

/** Some reviews as they were written, in columns. It is plain data, and never changes. */
export interface TextBlock {
  /** Per row, its id and then its texts, each after its length. */
  bytes: Uint8Array;
  ends: Int32Array;
  categories: string[];
  /** Per row, the number of its category, or DELETION. */
  labels: Int32Array;
  sources: Place['source'][];
  sourceNumbers: Int32Array;
  positions: Float64Array;
  /** NaN for a row without one. */
  times: Float64Array;
  keys?: string[];
}

/** Some rows of a block, in rising order. */
export interface BlockExcerpt {
  block: TextBlock;
  rows: number[];
}

export const DELETION = -1;
const KEY_LENGTH = 22;

/** As in tokenize, a key holds within its partition, and across all files. */
export const keyOfText = (key: Text, partition = 0): string =>
  `${partition}/${hash('sha256', key, 'base64url').slice(0, KEY_LENGTH)}`;

export const startOfRow = ({ ends }: TextBlock, row: number): number => (row > 0 ? ends[row - 1] : 0);

const sizeOf = (text: Text): number => (typeof text === 'string' ? Buffer.byteLength(text) : text.length);
/** No text has 2²¹ bytes or more, unless a record was converted to UTF-8. */
const withLength = (bytes: number): number => bytes + (bytes < 2 ** 7 ? 1 : bytes < 2 ** 14 ? 2 : 4);

/** Fills a block row by row. */
class BlockWriter {
  readonly out: ByteWriter;
  private readonly columns: Omit<TextBlock, 'bytes' | 'categories' | 'sources'>;
  private readonly categories = new Names();
  private readonly sources = new Map<Place['source'], number>();
  private rows = 0;
  /** Neighbours nearly always share these. */
  private lastSource: { source?: Place['source']; number: number } = { number: 0 };
  private last = { category: undefined as string | undefined, label: DELETION };

  constructor(rows: number, bytes: number) {
    this.out = new ByteWriter(bytes + Float64Array.BYTES_PER_ELEMENT);
    this.columns = {
      ends: new Int32Array(rows),
      labels: new Int32Array(rows),
      sourceNumbers: new Int32Array(rows),
      positions: new Float64Array(rows),
      times: new Float64Array(rows),
    };
  }

  addText(text: Text): void {
    const { out } = this;
    out.varint(sizeOf(text));
    if (typeof text !== 'string') out.bytes(text);
    else if (text) out.length += out.buffer.write(text, out.length);
  }

  /** A deletion has no category. */
  endRow(category: string | undefined, source: Place['source'], position: number, time: number, key?: string): void {
    const { columns, sources } = this;
    const row = this.rows++;
    if (category !== this.last.category) {
      this.last = { category, label: category === undefined ? DELETION : this.categories.idOf(category) };
    }
    if (source !== this.lastSource.source) {
      if (!sources.has(source)) sources.set(source, sources.size);
      this.lastSource = { source, number: sources.get(source)! };
    }
    columns.ends[row] = this.out.length;
    columns.labels[row] = this.last.label;
    columns.sourceNumbers[row] = this.lastSource.number;
    columns.positions[row] = position;
    columns.times[row] = time;
    if (key === undefined) return;
    columns.keys ??= [];
    columns.keys.push(key);
  }

  finish(): TextBlock {
    const { columns, out, categories, sources } = this;
    return { ...columns, bytes: out.written(), categories: categories.list, sources: [...sources.keys()] };
  }
}

function bytesFor(reviews: Pick<Written, 'id' | 'texts'>[]): number {
  let bytes = 0;
  for (const { id, texts } of reviews) {
    bytes += withLength(id ? sizeOf(id) : 0);
    for (const text of texts) bytes += withLength(sizeOf(text));
  }
  return bytes;
}

/** Either all have a key, or none has. */
export function blockOf(reviews: Written[]): TextBlock {
  const writer = new BlockWriter(reviews.length, bytesFor(reviews));
  for (const { id = '', texts, category, isDeletion, source, position, time = NaN, key } of reviews) {
    writer.addText(id);
    for (const text of texts) writer.addText(text);
    writer.endRow(isDeletion ? undefined : category, source, position, time, key);
  }
  return writer.finish();
}

/** For a review of a file, which has its origin. */
export function writtenOf<T extends Text>({
  category,
  texts,
  id,
  time,
  key,
  isDeletion,
  isSkipped,
  origin,
}: Review<T>): Written<T> {
  const { file: source, line: position } = origin!;
  return {
    category,
    texts,
    id,
    time,
    source,
    position,
    key: key && keyOfText(key),
    isDeletion: isDeletion || isSkipped,
  };
}

/** A skipped record is left out, unless it removes a review. */
export function blockOfFileReviews(reviews: Review<Text>[]): TextBlock {
  return blockOf(reviews.filter(({ isSkipped, key }) => !isSkipped || key !== undefined).map(writtenOf));
}

export function joinBlocks(excerpts: BlockExcerpt[]): TextBlock {
  let count = 0;
  let bytes = 0;
  for (const { block, rows } of excerpts) {
    count += rows.length;
    for (const row of rows) bytes += block.ends[row] - startOfRow(block, row);
  }
  const writer = new BlockWriter(count, bytes);
  for (const { block, rows } of excerpts) {
    const { categories, labels, sources, sourceNumbers, positions, times, keys } = block;
    for (const row of rows) {
      writer.out.bytes(block.bytes, startOfRow(block, row), block.ends[row]);
      writer.endRow(categories[labels[row]], sources[sourceNumbers[row]], positions[row], times[row], keys?.[row]);
    }
  }
  return writer.finish();
}

/** Reads the rows of one block. */
export class RowReader {
  private readonly reader: ByteReader<Buffer>;

  constructor(private readonly block: TextBlock) {
    const { bytes } = block;
    this.reader = new ByteReader(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  }

  textsOf(row: number): Buffer[] {
    const { reader, block } = this;
    reader.at = startOfRow(block, row);
    const idBytes = reader.varint();
    reader.at += idBytes;
    const texts: Buffer[] = [];
    while (reader.at < block.ends[row]) texts.push(reader.take(reader.varint()));
    return texts;
  }

  /** It holds on to none of the block's memory. */
  reviewOf(row: number): Written<string> {
    const { reader, block } = this;
    reader.at = startOfRow(block, row);
    const id = reader.take(reader.varint()).toString();
    return {
      category: block.categories[block.labels[row]] ?? '',
      texts: this.textsOf(row).map(String),
      id: id || undefined,
      time: Number.isNaN(block.times[row]) ? undefined : block.times[row],
      source: block.sources[block.sourceNumbers[row]],
      position: block.positions[row],
    };
  }
}

export function newestTimeIn({ times }: TextBlock): number {
  let newest = -Infinity;
  for (let row = 0; row < times.length; row++) if (times[row] > newest) newest = times[row];
  return newest;
}
