import { LIMITS } from '../../../limits';
import { clockOf, dayOf, withoutZone } from '../../records/declared-types';
import { SPREADSHEET_DAYS_BEFORE_1970 } from '../../records/times';
import { asDamage } from '../bytes/compression';
import { parseXml, type Attributes, type XmlHandlers } from './xml';

/* A sheet becomes CSV, so that its header and columns are found as those of any table are. */

export type NumberKind = 'number' | 'date' | 'clock';

export interface Workbook {
  sharedString(index: number): string;
  /** By a cell's style, what its number stands for. */
  styles: NumberKind[];
  /** Whether the user has named the zone of its times. Otherwise that is UTC. */
  hasZone: boolean;
  countsFrom1904: boolean;
}

/** Excel's own limits. */
const MOST_ROWS = 2 ** 20;
const MOST_COLUMNS = 2 ** 14;
/** A sheet leaves out the empty cells at the end of a row. So many rows are seen before the width is taken. */
const ROWS_FOR_WIDTH = 100;
const DAY_MS = 86_400_000;
const DAYS_BEFORE_1970 = { from1900: SPREADSHEET_DAYS_BEFORE_1970, from1904: 24_107 };

/** Collects the text of a cell from its runs, without the phonetic guides of Japanese. */
export class RichText {
  private text = '';
  private inValue = false;
  private inGuide = false;

  open(tag: string): void {
    if (tag === 'rPh') this.inGuide = true;
    this.inValue = (tag === 't' || tag === 'v') && !this.inGuide;
  }

  close(tag: string): void {
    if (tag === 'rPh') this.inGuide = false;
    this.inValue = false;
  }

  /** What is past the limit of a record is dropped, and the rest is still enough for its row to be rejected. */
  add(part: string): void {
    if (this.inValue && this.text.length <= LIMITS.recordBytes) this.text += part;
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return text.replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  }
}

/** A text, or the number of a shared one. Those stay numbers until they are written, as one may fill every cell. */
type Cell = string | number | undefined;

/** 0 for `A7`, 26 for `AA7`. */
const columnOf = (reference: string): number =>
  [...(/^[A-Z]{1,4}/.exec(reference)?.[0] ?? '')].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1;

class SheetReader implements XmlHandlers {
  readonly rows: { number: number; cells: Cell[] }[] = [];
  private readonly value = new RichText();
  private row = { number: 0, cells: [] as Cell[] };
  private column = -1;
  private cell: Attributes = {};

  constructor(private readonly workbook: Workbook) {}

  open(tag: string, attributes: Attributes): void {
    this.value.open(tag);
    if (tag === 'row') {
      const number = attributes.r === undefined ? this.row.number + 1 : Number(attributes.r);
      if (!(number > this.row.number && number <= MOST_ROWS)) throw new Error('its rows are out of order');
      this.row = { number, cells: [] };
      this.column = -1;
    } else if (tag === 'c') {
      this.cell = attributes;
      this.column = attributes.r === undefined ? this.column + 1 : columnOf(attributes.r);
      if (this.column < 0 || this.column >= MOST_COLUMNS) throw new Error('a cell lies outside the sheet');
    }
  }

  text(part: string): void {
    this.value.add(part);
  }

  close(tag: string): void {
    this.value.close(tag);
    if (tag === 'row' && this.row.cells.length > 0) this.rows.push(this.row);
    if (tag !== 'c') return;
    const value = this.value.take();
    if (value !== '') this.row.cells[this.column] = this.cellOf(value);
  }

  private cellOf(value: string): Cell {
    const { t: type = 'n', s: style = 0 } = this.cell;
    if (type === 's') return Number(value);
    if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
    if (type !== 'n') return value;
    const { styles, countsFrom1904, hasZone } = this.workbook;
    const kind = styles[Number(style)] ?? 'number';
    const days = Number(value) - DAYS_BEFORE_1970[countsFrom1904 ? 'from1904' : 'from1900'];
    const iso = kind === 'number' ? null : (new Date(Math.round(days * DAY_MS)).toJSON() as string | null);
    if (iso === null) return /^-?[1-9]\d*$/.test(value) ? value : String(Number(value));
    if (kind === 'clock' && Number(value) < 1) return clockOf(iso);
    if (iso.endsWith('T00:00:00.000Z')) return dayOf(iso);
    return hasZone ? withoutZone(iso) : iso;
  }
}

function csvLine(cells: Cell[], width: number, { sharedString }: Workbook): string {
  let line = '';
  // A longer row is rejected anyway.
  for (let column = 0; column < width && line.length <= LIMITS.recordBytes; column++) {
    const cell = cells[column] ?? '';
    const text = typeof cell === 'number' ? sharedString(cell) : cell;
    const written = line.length + text.length > LIMITS.recordBytes ? text.replace(/[\r\n]/g, ' ') : text;
    line += (column > 0 ? ',' : '') + (written && `"${written.replaceAll('"', '""')}"`);
  }
  return `${line}\n`;
}

/** An empty row becomes an empty line, so that rows keep their numbers. */
export async function* sheetAsCsv(xml: AsyncIterable<Buffer>, workbook: Workbook, file: string): AsyncIterable<Buffer> {
  const reader = new SheetReader(workbook);
  let width = 0;
  let written = 0;
  function* lines(): Iterable<Buffer> {
    for (const { cells } of reader.rows) if (written === 0) width = Math.max(width, cells.length);
    for (const { number, cells } of reader.rows.splice(0)) {
      yield Buffer.from('\n'.repeat(number - written - 1) + csvLine(cells, Math.max(width, cells.length), workbook));
      written = number;
    }
  }
  try {
    const portions = parseXml(xml, reader)[Symbol.asyncIterator]();
    while (!(await portions.next()).done) if (written > 0 || reader.rows.length >= ROWS_FOR_WIDTH) yield* lines();
    yield* lines();
  } catch (error) {
    throw asDamage(error, file, 'xlsx');
  }
}
