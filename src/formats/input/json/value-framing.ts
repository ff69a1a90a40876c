import { InputError } from '../../../errors';
import { LIMITS } from '../../../limits';
import type { Framing } from '../record-splitter';

const [LF, SPACE, QUOTE, APOSTROPHE, COMMA, COLON, BACKSLASH] = Buffer.from('\n "\',:\\');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');

/** The elements of a JSON array, or objects that follow each other, however they are laid out on lines. */
export class ValueFraming implements Framing {
  readonly multiline = true;
  private inArray = false;
  /** The bracket that opened each level of the current record. Deeper levels are only counted. */
  private readonly openers = new Uint8Array(LIMITS.nesting + 1);
  private depth = 0;
  /** The quote that opened the current string, or 0 outside one. */
  private quote = 0;
  private escaped = false;
  private previous = 0;

  constructor(private readonly file: string) {}

  start(bytes: Buffer, from: number): number {
    let at = from;
    for (; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === OPEN_ARRAY && !this.inArray) {
        this.inArray = true;
      } else if (byte === CLOSE_ARRAY) {
        this.inArray = false;
      } else if (byte > SPACE && byte !== COMMA) {
        break;
      }
    }
    return at;
  }

  end(bytes: Buffer, start: number, last: boolean): number {
    this.depth = 0;
    this.quote = 0;
    this.previous = 0;
    this.escaped = false;
    const end = this.resume(bytes, start);
    return end < 0 && last ? bytes.length : end;
  }

  resume(bytes: Buffer, from = 0): number {
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at];
      if (this.quote) {
        // No string holds a line end, so a missing quote spoils one line and not all that follow.
        if (byte === LF || (byte === this.quote && !this.escaped)) this.quote = 0;
        this.escaped = byte === BACKSLASH && !this.escaped;
        continue;
      }
      if (this.previous && this.startsAnother(byte)) return at;
      if (byte === QUOTE || byte === APOSTROPHE) {
        this.quote = byte;
      } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
        if (++this.depth <= LIMITS.nesting) this.openers[this.depth] = byte;
      } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
        if (--this.depth <= 0) return at + 1;
      }
      if (byte > SPACE) this.previous = byte;
    }
    return -1;
  }

  /** Whether this byte cannot belong to the current record, which is then no object or lacks its closing brace. */
  private startsAnother(byte: number): boolean {
    if (this.depth === 0) return byte === COMMA || byte === LF || byte === CLOSE_ARRAY || byte === OPEN_OBJECT;
    if (this.openers[this.depth] !== OPEN_OBJECT) return false;
    return (byte === OPEN_OBJECT && this.previous !== COLON) || (byte === CLOSE_ARRAY && this.depth === 1);
  }

  finish(): void {
    if (this.inArray) {
      throw new InputError(`${this.file} is cut off: its JSON array is never closed. Export or download it again.`);
    }
  }
}
