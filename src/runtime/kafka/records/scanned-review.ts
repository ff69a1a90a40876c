import type { ByteWriter } from '../../../binary/bytes';
import { Views } from '../../../binary/views';
import { CATEGORY_KEY, FlatJson, TEXT_KEY } from '../../../formats/input/json/flat';
import type { Fields } from '../../../formats/input/json/object';
import { ScannedLine } from '../../../formats/input/json/scanned-line';
import type { Review } from '../../../formats/review';
import type { Text } from '../../../text/scanner';
import { DUMP_FIELDS, writeLong, writeReview, writeString } from './review-record';
import wasm from './review.wasm';

/* `writeReview` for a line that has not been parsed. A property test holds the two to the same bytes. */

interface Kernel {
  written: WebAssembly.Global;
  setOptional(i: number, key: number, kind: number): void;
  writeFields(out: number, textField: number): number;
}

/** In the order of the kernel's numbers. */
const KINDS = ['string', 'integers', 'long', 'double'];

/**
 * A line of only a text and a category, without escapes, is sent without its category's field. The digests of the files
 * that have been ingested depend on that.
 */
const isBare = (line: ScannedLine): boolean =>
  line.fieldCount === 2 && line.fieldOf(CATEGORY_KEY) >= 0 && !line.hasEscapes(0) && !line.hasEscapes(1);

const parsed = (line: ScannedLine, fields: number[]): Fields =>
  JSON.parse(`{${fields.map((field) => line.source(field)).join(',')}}`) as Fields;

export class ScannedReviewWriter {
  private readonly line = new ScannedLine(wasm);
  /** The lines must be scanned by this. */
  readonly flat = new FlatJson(this.line, [...DUMP_FIELDS.keys(), 'category']);
  private readonly kernel = this.line.exports as unknown as Kernel;
  private readonly written = this.kernel.written.value as number;
  private readonly views = new Views();
  private keys?: string[];
  private ownCategoryKey = -1;
  private category: { name: string; bytes: Buffer } = { name: '', bytes: Buffer.alloc(0) };

  /** Appends the Avro body of the review that `flat` has given last. */
  write(out: ByteWriter, review: Review<Text>): void {
    const { line } = this;
    if (line.keys !== this.keys) this.findKeys();
    const textFields = [line.keys[TEXT_KEY]];
    if (isBare(line)) return writeReview(out, review, textFields);
    const end = this.kernel.writeFields(line.spare, line.fieldOf(TEXT_KEY));
    if (end === 0) {
      return writeReview(out, { ...review, record: parsed(line, [...Array(line.fieldCount).keys()]) }, textFields);
    }
    const { category } = review;
    if (category !== this.category.name) this.category = { name: category, bytes: Buffer.from(category) };
    writeString(out, this.category.bytes);
    out.bytes(this.views.of(line.memory, line.spare, end));
    this.writeOthers(out);
  }

  private findKeys(): void {
    const { keys } = this.line;
    [...DUMP_FIELDS].forEach(([name, { kind }], i) =>
      this.kernel.setOptional(i, keys.indexOf(name), KINDS.indexOf(kind)),
    );
    this.ownCategoryKey = keys.indexOf('category');
    this.keys = keys;
  }

  /** Whether a field says just what the review's category is. */
  private holdsCategory(field: number): boolean {
    const { line } = this;
    if (!line.isString(field)) return false;
    if (line.hasEscapes(field)) return parsed(line, [field]).category === this.category.name;
    const { bytes } = this.category;
    const start = line.valueStart(field) + 1;
    if (line.valueEnd(field) - 1 - start !== bytes.length) return false;
    const own = line.bytes;
    for (let i = 0; i < bytes.length; i++) if (own[start + i] !== bytes[i]) return false;
    return true;
  }

  private writeOthers(out: ByteWriter): void {
    const { line, written } = this;
    const { memory, fieldCount } = line;
    const category = line.fieldOf(this.ownCategoryKey);
    const others: number[] = [];
    for (let field = 0; field < fieldCount; field++) {
      if (!memory[written + field] && !(field === category && this.holdsCategory(field))) others.push(field);
    }
    writeLong(out, Number(others.length > 0));
    if (others.length > 0) writeString(out, JSON.stringify(parsed(line, others)));
  }
}
