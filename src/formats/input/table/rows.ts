import { LIMITS } from '../../../limits';
import { LineFraming, type Framing } from '../record-splitter';

// Written here because a stream parser such as csv-parse cannot find row borders without parsing, which worker threads
// need, and after one unclosed quote it cannot go back to the next line. A property test holds the two equal on valid
// files.

export const QUOTINGS = ['double', 'backslash', 'none'] as const;

export interface Dialect {
  separator: string;
  /**
   * How a quote is written inside a quoted cell: twice, or after a backslash. With `none`, quotes are ordinary text.
   */
  quoting: (typeof QUOTINGS)[number];
  /** The sign around a quoted cell, if it is not ". */
  quote?: string;
  /** Whether the rows are those of a workbook's sheet, where a row is known by its number and not by its line. */
  isSheet?: boolean;
}

export interface Row {
  cells: string[];
  /** Where the row ends, after its line end. */
  end: number;
  hasQuoted: boolean;
  /** A cell began with a quote that is never closed, or is closed before the cell's end. It was read as it stands. */
  flaw?: 'unclosed' | 'stray';
}

function closingQuote(text: string, open: number, { quoting, quote = '"' }: Dialect): number {
  for (let at = text.indexOf(quote, open + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
    if (quoting === 'double') {
      if (text[at + 1] !== quote) return at;
      at++;
    } else {
      let backslashes = 0;
      while (text[at - 1 - backslashes] === '\\') backslashes++;
      if (backslashes % 2 === 0) return at;
    }
  }
  return -1;
}

function skipBlanks(text: string, from: number): number {
  let at = from;
  while (text[at] === ' ' || text[at] === '\r') at++;
  return at;
}

function unquote(body: string, { quoting, quote = '"' }: Dialect): string {
  if (quoting === 'double') return body.replaceAll(quote + quote, () => quote);
  return body.replace(/\\([^])/g, (escape, sign: string) => (sign === quote || sign === '\\' ? sign : escape));
}

/** The first `sign` in text[from, to), or else `to`. A search of the whole text could run on for a megabyte. */
function find(text: string, sign: string, from: number, to: number): number {
  const at = to < text.length ? text.slice(from, to).indexOf(sign) : text.indexOf(sign, from) - from;
  return at < 0 ? to : from + at;
}

/**
 * Reads the row at `start`, with its cells if `wanted`. Unless the text is `complete`, gives undefined where more of it
 * could change the result.
 */
function scanRow(text: string, start: number, dialect: Dialect, complete: boolean, wanted: boolean): Row | undefined {
  const row: Row = { cells: [], end: start, hasQuoted: false, flaw: undefined };
  let lineEnd = -1;
  for (;;) {
    const open = skipBlanks(text, row.end);
    let end = -1;
    if (dialect.quoting !== 'none' && text[open] === (dialect.quote ?? '"')) {
      const close = closingQuote(text, open, dialect);
      const after = close < 0 ? text.length : skipBlanks(text, close + 1);
      const withinLimit = after - start <= LIMITS.recordBytes + 1;
      if (after === text.length && withinLimit && !complete) return undefined;
      if (
        close >= 0 &&
        withinLimit &&
        (after === text.length || text[after] === dialect.separator || text[after] === '\n')
      ) {
        if (wanted) row.cells.push(unquote(text.slice(open + 1, close), dialect));
        row.hasQuoted = true;
        end = after;
      } else if (row.flaw !== 'unclosed') {
        row.flaw = close < 0 ? 'unclosed' : 'stray';
      }
    }
    if (end < 0) {
      if (lineEnd < row.end) lineEnd = find(text, '\n', row.end, text.length);
      end = find(text, dialect.separator, row.end, lineEnd);
      if (end === text.length && !complete) return undefined;
      if (wanted) row.cells.push(text.slice(row.end, end));
    }
    row.end = end + 1;
    if (text[end] !== dialect.separator) return row;
  }
}

/** Splits the text of one row, without its line end. */
export const splitRow = (text: string, dialect: Dialect): Row => scanRow(text, 0, dialect, true, true)!;

/** Rows whose quoted cells may span lines. A row with an unclosed quote ends with its line. */
class RowFraming implements Framing {
  readonly multiline = true;
  readonly countsRecords?: boolean;
  private readonly lines = new LineFraming();
  private bytes?: Buffer;
  private text = '';

  constructor(private readonly dialect: Dialect) {
    this.countsRecords = dialect.isSheet;
  }

  start(_bytes: Buffer, from: number): number {
    return from;
  }

  end(bytes: Buffer, start: number, last: boolean): number {
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      // A character for each byte, so that positions in both agree.
      this.text = bytes.toString('latin1');
    }
    return scanRow(this.text, start, this.dialect, last, false)?.end ?? -1;
  }

  resume(bytes: Buffer): number {
    return this.lines.resume(bytes);
  }
}

export const rowFraming = (dialect: Dialect): Framing =>
  dialect.quoting === 'none' ? new LineFraming() : new RowFraming(dialect);
