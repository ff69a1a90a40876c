import { InputError } from '../../../errors';
import type { Framing } from '../record-splitter';
import { ValueFraming } from './value-framing';

const [SPACE, QUOTE, COMMA, BACKSLASH] = Buffer.from(' ",\\');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');
const LONGEST_NAME = 100;

/** The objects in the lists of an outer object, as in {"version": 1, "train": [...], "test": [...]}. */
export class WrapperFraming implements Framing {
  readonly multiline = true;
  /** The names of the lists of objects that have been passed or begun, up to a number that is enough to choose by. */
  readonly lists: string[] = [];
  private readonly values: ValueFraming;
  /** Outside the records: 1 in the outer object, and more in the values that are passed over. */
  private depth = 0;
  private inString = false;
  private escaped = false;
  /** The last string directly in the outer object. Before a list, that is its name. */
  private name = '';
  private place: 'outside' | 'start of a list' | 'among records' = 'outside';

  constructor(
    private readonly file: string,
    private readonly takes: (list: string) => boolean,
  ) {
    this.values = new ValueFraming(file);
  }

  start(bytes: Buffer, from: number): number {
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at];
      if (this.inString) this.passInString(byte);
      else if (byte > SPACE && byte !== COMMA && this.startsRecord(byte)) return at;
    }
    return bytes.length;
  }

  end(bytes: Buffer, start: number, last: boolean): number {
    return this.values.end(bytes, start, last);
  }

  resume(bytes: Buffer): number {
    return this.values.resume(bytes);
  }

  finish(): void {
    if (this.depth > 1) {
      throw new InputError(`${this.file} is cut off: its JSON array is never closed. Export or download it again.`);
    }
  }

  private passInString(byte: number): void {
    if (byte === QUOTE && !this.escaped) this.inString = false;
    else if (this.depth === 1 && this.name.length < LONGEST_NAME) this.name += String.fromCharCode(byte);
    this.escaped = byte === BACKSLASH && !this.escaped;
  }

  /** Takes in a byte that is outside all strings, unless a record begins with it. */
  private startsRecord(byte: number): boolean {
    if (this.place === 'start of a list') {
      if (byte === OPEN_OBJECT && this.lists.length < 20) this.lists.push(this.name);
      this.place = byte === OPEN_OBJECT && this.takes(this.name) ? 'among records' : 'outside';
    }
    if (this.place === 'among records' && byte !== CLOSE_ARRAY) return true;
    this.place = byte === OPEN_ARRAY && this.depth === 1 ? 'start of a list' : 'outside';
    if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) this.depth++;
    if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) this.depth = Math.max(this.depth - 1, 0);
    this.inString = byte === QUOTE;
    if (this.inString && this.depth === 1) this.name = '';
    return false;
  }
}
