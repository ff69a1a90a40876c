import { BadRecord } from '../../review';
import { splitRow, type Dialect } from './rows';

/** How to turn the rows of a CSV or TSV file into records. */
export interface Table extends Dialect {
  /** A distinct name for each column. */
  columns: string[];
  /** The header's cells, trimmed; empty without one. */
  header: string[];
  /** How many lines the header and any titles take. They are not data. */
  linesAbove: number;
  /** How many cells a row must have. Columns after the last named one are only what trailing separators leave. */
  width: number;
  /** Whether its last column is a text that nothing quotes, so that a separator in it is part of it. */
  endsInBareText?: boolean;
}

export const isBlank = (cell: string): boolean => cell.trim() === '';

/** The cells of a row, with all from the last column on as one. */
export function joinedFrom(cells: string[], width: number, separator: string): string[] {
  return cells.length > width ? [...cells.slice(0, width - 1), cells.slice(width - 1).join(separator)] : cells;
}

/** The record of one row, or undefined for an empty row and for a header that is repeated where files were joined. */
export function recordOfRow(text: string, table: Table): Record<string, string> | undefined {
  const { cells: split, flaw } = splitRow(text, table);
  const { columns, header, width } = table;
  const cells = table.endsInBareText ? joinedFrom(split, width, table.separator) : split;
  if (cells.every(isBlank)) return undefined;
  if (header.length && header.every((name, i) => cells[i]?.trim() === name)) return undefined;
  if (flaw === 'unclosed') {
    throw new BadRecord(
      'bad-row',
      'a quote opens a cell and is not closed; if quotes are plain text here, pass --quoting none',
    );
  }
  if (cells.length < width || !cells.slice(columns.length).every(isBlank)) {
    const mayBeQuoted = !table.quote && cells.some((cell) => cell.startsWith("'"));
    throw new BadRecord(
      'bad-row',
      `the row has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'} where ${width} are expected` +
        (mayBeQuoted ? `; if ' encloses cells here, pass --quote "'"` : ''),
    );
  }
  return Object.fromEntries(columns.map((name, i) => [name, cells[i] ?? '']));
}
