import type { ByteWriter } from '../../../bytes';
import { CATEGORY_KEY, TEXT_KEY } from '../../../formats/json/flat';
import type { ScannedLine } from '../../../formats/json/scanned-line';
import type { Review } from '../../../formats/review';
import type { Text } from '../../../text/scanner';
import { DUMP_FIELDS, INT_BITS, isInteger, LONG_BITS, writeDouble, writeLong, writeString } from './review-record';

/* `writeReview` for a line that has not been parsed. A property test holds the two to the same bytes. */

const NAMES = [...DUMP_FIELDS.keys()];
const KINDS = [...DUMP_FIELDS.values()].map(({ kind }) => kind);
const [SPACE, COMMA, OPEN_ARRAY] = Buffer.from(' ,[');

/** The keys that the line must have looked for. */
export const RECORD_KEYS = [...NAMES, 'category'];

/**
 * A line of only a text and a category, without escapes, is sent without its category's field. The digests of the files
 * that have been ingested depend on that.
 */
const isBare = (line: ScannedLine): boolean =>
  line.fieldCount === 2 && line.fieldOf(CATEGORY_KEY) >= 0 && !line.hasEscapes(0) && !line.hasEscapes(1);

export class ScannedReviewWriter {
  private keys?: string[];
  /** For each of the optional fields and for `category`, its place among the line's keys. */
  private places: number[] = [];
  /** By field of the line, whether it has been written. */
  private readonly isWritten = new Uint8Array(256);
  private readonly integers: number[] = [];
  private category: { name: string; bytes: Buffer } = { name: '', bytes: Buffer.alloc(0) };

  write(out: ByteWriter, { category, texts }: Review<Text>, line: ScannedLine): void {
    if (line.keys !== this.keys) this.places = RECORD_KEYS.map((name) => line.keys.indexOf(name));
    this.keys = line.keys;
    if (category !== this.category.name) this.category = { name: category, bytes: Buffer.from(category) };
    const { isWritten, places } = this;
    for (let field = 0; field < line.fieldCount; field++) isWritten[field] = Number(line.keyOf(field) === TEXT_KEY);
    const own = line.fieldOf(places[NAMES.length]);
    if (own >= 0 && this.holdsCategory(line, own)) isWritten[own] = 1;
    if (isBare(line)) isWritten[line.fieldOf(CATEGORY_KEY)] = 1;

    writeString(out, this.category.bytes);
    writeString(out, texts[0]);
    // No further texts.
    writeLong(out, 0);
    for (let i = 0; i < NAMES.length; i++) {
      const field = line.fieldOf(places[i]);
      const start = out.length;
      writeLong(out, 1);
      if (field >= 0 && !isWritten[field] && this.writeValue(out, line, field, KINDS[i])) {
        isWritten[field] = 1;
      } else {
        out.length = start;
        writeLong(out, 0);
      }
    }
    this.writeOthers(out, line);
  }

  private holdsCategory(line: ScannedLine, field: number): boolean {
    if (!line.isString(field)) return false;
    if (line.hasEscapes(field)) return JSON.parse(`{${line.source(field)}}`).category === this.category.name;
    const { bytes } = this.category;
    const start = line.valueStart(field) + 1;
    if (line.valueEnd(field) - 1 - start !== bytes.length) return false;
    for (let i = 0; i < bytes.length; i++) if (line.bytes[start + i] !== bytes[i]) return false;
    return true;
  }

  /** False if the value is not of this kind. */
  private writeValue(out: ByteWriter, line: ScannedLine, field: number, kind: (typeof KINDS)[number]): boolean {
    const start = line.valueStart(field);
    const end = line.valueEnd(field);
    if (kind === 'integers') return this.writeIntegers(out, line, start, end);
    if (line.isString(field) !== (kind === 'string')) return false;
    if (kind !== 'string') {
      const number = line.numberAt(start, end);
      if (kind === 'long' ? !isInteger(number, LONG_BITS) : Number.isNaN(number)) return false;
      (kind === 'long' ? writeLong : writeDouble)(out, number);
    } else if (line.hasEscapes(field)) {
      writeString(out, line.utf8(field));
    } else {
      writeLong(out, end - start - 2);
      out.bytes(line.bytes, start + 1, end - 1);
    }
    return true;
  }

  private writeIntegers(out: ByteWriter, line: ScannedLine, start: number, end: number): boolean {
    const { bytes } = line;
    const { integers } = this;
    if (bytes[start] !== OPEN_ARRAY) return false;
    let count = 0;
    for (let at = start + 1; at < end - 1; at++) {
      while (bytes[at] === SPACE) at++;
      const first = at;
      while (at < end - 1 && bytes[at] !== COMMA) at++;
      integers[count] = line.numberAt(first, at);
      if (!isInteger(integers[count++], INT_BITS)) return false;
    }
    if (count > 0) writeLong(out, count);
    for (let i = 0; i < count; i++) writeLong(out, integers[i]);
    writeLong(out, 0);
    return true;
  }

  private writeOthers(out: ByteWriter, line: ScannedLine): void {
    let others = '';
    for (let field = 0; field < line.fieldCount; field++) {
      if (!this.isWritten[field]) others += `,${line.source(field)}`;
    }
    writeLong(out, Number(others !== ''));
    if (others !== '') writeString(out, JSON.stringify(JSON.parse(`{${others.slice(1)}}`)));
  }
}
