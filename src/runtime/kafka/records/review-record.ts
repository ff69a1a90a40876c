import { ByteReader, type ByteWriter } from '../../../binary/bytes';
import { objectIn, type Fields } from '../../../formats/input/json/object';
import { TIME_FIELD } from '../../../formats/records/mapper';
import type { Review } from '../../../formats/review';
import type { Text } from '../../../text/scanner';
import { WIRE_HEADER_BYTES } from './codec';

/*
 * topics/review.avsc, written and read by hand. Every review passes through here twice, and avsc would make a string
 * of each text. A property test holds both directions to avsc.
 */

/** Avro's numbers are zigzag varints. */
export const writeLong = (out: ByteWriter, value: number): void => out.varint(value < 0 ? -2 * value - 1 : 2 * value);

export function writeString(out: ByteWriter, text: Text): void {
  const start = out.length;
  // The length comes first. For ASCII it is known without a pass over the text.
  writeLong(out, text.length);
  if (typeof text !== 'string') return out.bytes(text);
  const bytes = out.text(text);
  if (bytes === text.length) return;
  out.length = start;
  writeLong(out, bytes);
  out.text(text);
}

function writeArray<T>(out: ByteWriter, items: T[], write: (out: ByteWriter, item: T) => void): void {
  if (items.length) writeLong(out, items.length);
  for (const item of items) write(out, item);
  writeLong(out, 0);
}

function writeDouble(out: ByteWriter, value: number): void {
  out.reserve(8);
  out.length = out.buffer.writeDoubleLE(value, out.length);
}

interface FieldType {
  kind: 'string' | 'integers' | 'long' | 'double';
  fits(value: unknown): boolean;
  write(out: ByteWriter, value: never): void;
}

const INT_LIMIT = 2 ** 31;
const LONG_LIMIT = 2 ** 51;
const isInteger = (value: unknown, limit: number): boolean =>
  Number.isInteger(value) && Math.abs(value as number) < limit;
const STRING: FieldType = { kind: 'string', fits: (value) => typeof value === 'string', write: writeString };
const INTEGERS: FieldType = {
  kind: 'integers',
  fits: (value) => Array.isArray(value) && value.every((item) => isInteger(item, INT_LIMIT)),
  write: (out, value) => writeArray(out, value, writeLong),
};

const DUMP_TIME = 'unixReviewTime';

/** The optional fields, in the schema's order. */
export const DUMP_FIELDS = new Map<string, FieldType>([
  ['reviewerID', STRING],
  ['asin', STRING],
  ['reviewerName', STRING],
  ['helpful', INTEGERS],
  ['overall', { kind: 'double', fits: (value) => typeof value === 'number', write: writeDouble }],
  ['summary', STRING],
  [DUMP_TIME, { kind: 'long', fits: (value) => isInteger(value, LONG_LIMIT), write: writeLong }],
  ['reviewTime', STRING],
]);
const FIELD_NAMES = [...DUMP_FIELDS.keys()];
const FIELD_TYPES = [...DUMP_FIELDS.values(), STRING];

/** The first byte of an optional field. */
const NULL_BRANCH = 0;
const VALUE_BRANCH = 2;

const withBigInts = (_key: string, value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value);

/** Appends a review's Avro body. `textFields` are the fields of its record that the texts came from. */
export function writeReview(out: ByteWriter, { category, texts, record }: Review<Text>, textFields: string[]): void {
  const values: unknown[] = [];
  const extra: [string, unknown][] = [];
  for (const name in record) {
    const value = record[name];
    if (textFields.includes(name) || (name === 'category' && value === category)) continue;
    if (DUMP_FIELDS.get(name)?.fits(value)) values[FIELD_NAMES.indexOf(name)] = value;
    else extra.push([name, value]);
  }
  if (extra.length > 0) values[FIELD_NAMES.length] = JSON.stringify(Object.fromEntries(extra), withBigInts);

  writeString(out, category);
  writeString(out, texts[0] ?? '');
  writeArray(out, texts.slice(1), writeString);
  for (let field = 0; field < FIELD_TYPES.length; field++) {
    const present = field < values.length && values[field] !== undefined;
    writeLong(out, Number(present));
    if (present) FIELD_TYPES[field].write(out, values[field] as never);
  }
}

/** Reads the category and the texts, which come first, and leaves the texts as UTF-8. */
export class OwnRecordReader {
  /** For each optional field of the last record, where its value begins, or 0. */
  private readonly starts = new Int32Array(FIELD_TYPES.length);
  private readonly reader = new ByteReader<Buffer>(Buffer.alloc(0));
  private category: { bytes: Buffer; name: string } = { bytes: Buffer.alloc(0), name: '' };

  /**
   * Undefined unless all of the bytes are as `writeReview` writes them: another schema may have come to have our id.
   */
  read(value: Buffer): { category: string; texts: Buffer[] } | undefined {
    const { reader } = this;
    reader.buffer = value;
    reader.at = WIRE_HEADER_BYTES;
    const category = this.readCategory(value);
    const texts = [this.bytes()];
    for (let block = this.count(); block > 0; block = this.count()) while (block-- > 0) texts.push(this.bytes());
    return this.skipOptionalFields() && reader.at === value.length ? { category, texts } : undefined;
  }

  /** Of the record that was read last: the fields that the schema has no place for, and the dumps' time. */
  timeAndExtras(): Fields {
    const { reader, starts } = this;
    reader.at = starts[FIELD_NAMES.length];
    const fields = (reader.at > 0 && objectIn(this.bytes().toString())) || {};
    reader.at = starts[FIELD_NAMES.indexOf(DUMP_TIME)];
    if (reader.at === 0) return fields;
    const zigzag = reader.varint();
    fields[DUMP_TIME] = zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    return fields;
  }

  /** False if they are not as the schema has them. */
  private skipOptionalFields(): boolean {
    const { reader } = this;
    for (let field = 0; field < FIELD_TYPES.length; field++) {
      const { kind } = FIELD_TYPES[field];
      const branch = reader.buffer[reader.at++];
      this.starts[field] = branch === NULL_BRANCH ? 0 : reader.at;
      if (branch === NULL_BRANCH) continue;
      if (branch !== VALUE_BRANCH) return false;
      if (kind === 'string') {
        const length = this.count();
        reader.at += length;
      } else if (kind === 'integers') {
        for (let block = this.count(); block > 0; block = this.count()) while (block-- > 0) reader.varint();
      } else if (kind === 'long') {
        reader.varint();
      } else {
        reader.at += Float64Array.BYTES_PER_ELEMENT;
      }
    }
    return true;
  }

  /** Neighbours nearly always share their category, and then its string. */
  private readCategory(value: Buffer): string {
    const length = this.count();
    const start = this.reader.at;
    const { bytes } = this.category;
    let same = 0;
    while (same < length && value[start + same] === bytes[same]) same++;
    if (same !== length || length !== bytes.length) {
      const own = Buffer.from(value.subarray(start, start + length));
      this.category = { bytes: own, name: own.toString() };
    }
    this.reader.at += length;
    return this.category.name;
  }

  private bytes(): Buffer {
    return this.reader.take(this.count());
  }

  /** A length or a number of items. One that cannot be right puts the reader past the end. */
  private count(): number {
    const { reader } = this;
    const zigzag = reader.varint();
    if (zigzag % 2 === 0 && reader.at + zigzag / 2 <= reader.buffer.length) return zigzag / 2;
    reader.at = reader.buffer.length + 1;
    return 0;
  }
}

/** The review with its time, if it has one, in TIME_FIELD. */
export function stamped<T extends Text>(review: Review<T>): Review<T> {
  const { record, time } = review;
  return time === undefined ? review : { ...review, record: { ...record, [TIME_FIELD]: new Date(time).toISOString() } };
}
