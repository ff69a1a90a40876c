import { InputError } from '../../../errors';
import type { Peeked } from '../bytes/blocks';
import { findName, isKnownName, quoted } from '../../records/field-names';
import type { ReadOptions } from '../options';
import { sampleRecords } from '../record-splitter';
import { holdsText, isNumeric, nameColumns, wordCount } from './columns';
import { rowFraming, splitRow, type Dialect, type Row } from './rows';
import { isBlank, joinedFrom, type Table } from './table';

/** Those that are rarer in text come first, and win a tie. */
const SEPARATORS = ['\t', '\x01', '|', ';', ','];
/** How many rows of titles and notes may stand above a header. */
const PREAMBLE_ROWS = 30;
const LONGEST_NAME_WORDS = 5;
const ROWS_PER_LABEL = 5;

interface SampledRow extends Row {
  line: number;
}

/** The start of a file as one dialect reads it. */
interface Reading {
  dialect: Dialect;
  /** The rows below a header with known names, or else all. */
  rows: SampledRow[];
  header?: SampledRow;
  width: number;
  /** The share of those rows that are well formed and of that width. */
  fit: number;
}

const filledWidth = (cells: string[]): number => cells.findLastIndex((cell) => !isBlank(cell)) + 1;

function commonWidth(rows: Row[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

/** The row near the top that has the most known field names. */
function namedHeader(rows: SampledRow[], { textFields, categoryField }: ReadOptions): SampledRow | undefined {
  const wanted = [...textFields, categoryField ?? ''].filter((name) => !isNumeric(name));
  const isName = (cell: string): boolean =>
    cell.length < 100 && (isKnownName(cell) || (!isBlank(cell) && findName(wanted, cell) !== undefined));
  const width = commonWidth(rows);
  let best: SampledRow | undefined;
  let most = 0;
  for (const [index, row] of rows.slice(0, PREAMBLE_ROWS).entries()) {
    const names = row.cells.filter(isName).length;
    if (names <= most || (row.cells.length === 1 && width > 1 && index > 0)) continue;
    // One known word may be data, such as the label "review". Then it recurs, or stands beside a sentence or a number.
    const column = row.cells.findIndex(isName);
    const recurs = rows.some(({ cells }) => cells[column] === row.cells[column] && cells.join() !== row.cells.join());
    const besideData = row.cells.some((cell) => wordCount(cell) > LONGEST_NAME_WORDS || (index > 0 && isNumeric(cell)));
    if (names === 1 && (recurs || besideData)) continue;
    best = row;
    most = names;
  }
  return best;
}

function read(input: Peeked, dialect: Dialect, options: ReadOptions): Reading {
  const sampled = sampleRecords(input, rowFraming(dialect)).map(({ line, text }) => ({
    ...splitRow(text, dialect),
    line,
  }));
  const all = sampled.filter(({ cells }) => !cells.every(isBlank));
  const header = options.header === false ? undefined : namedHeader(all, options);
  const rows = header ? all.slice(all.indexOf(header) + 1) : all;
  const width = header ? filledWidth(header.cells) : commonWidth(rows);
  const fits = ({ cells, flaw }: Row): boolean =>
    !flaw && cells.length >= width && filledWidth(cells) <= (header?.cells.length ?? width);
  return { dialect, rows, header, width, fit: rows.length ? rows.filter(fits).length / rows.length : 1 };
}

function bestQuoting(input: Peeked, separator: string, quote: string | undefined, options: ReadOptions): Reading {
  const readAs = (quoting: Dialect['quoting']): Reading => read(input, { separator, quoting, quote }, options);
  if (options.quoting) return readAs(options.quoting);
  const double = readAs('double');
  const backslash = double.fit < 1 ? readAs('backslash') : double;
  const withQuotes = backslash.fit > double.fit ? backslash : double;
  // Text is full of these two, so such files need their quotes, and a bad one is a broken row.
  if (separator === ',' || separator === ';') return withQuotes;
  const none = readAs('none');
  // A writer that quotes leaves no quote in an unquoted cell, and the lines of its cells do not look like whole rows.
  const proper = withQuotes.rows.filter((row) => row.hasQuoted).length;
  const bare = withQuotes.rows.filter((row) => !row.hasQuoted && row.cells.some((cell) => cell.includes('"'))).length;
  const swallowsRows = none.fit === 1 && none.rows.length > withQuotes.rows.length;
  return swallowsRows || (bare > proper && none.fit >= withQuotes.fit) ? none : withQuotes;
}

/** Texts begin with an apostrophe by chance, so single quotes must mend rows, or be around a cell of most rows. */
function bestQuote(input: Peeked, separator: string, start: string, options: ReadOptions): Reading {
  const usual = bestQuoting(input, separator, options.quote, options);
  const hasApostrophe =
    start.startsWith("'") ||
    start.includes(`${separator}'`) ||
    start.includes("\n'") ||
    start.includes(`${separator} '`);
  if (options.quote !== undefined || options.quoting === 'none' || !hasApostrophe) return usual;
  const single = bestQuoting(input, separator, "'", options);
  const quotedRows = ({ rows }: Reading): number => rows.filter((row) => row.hasQuoted).length;
  if (quotedRows(single) <= quotedRows(usual) || single.width < 2) return usual;
  return single.fit > usual.fit || (single.fit === usual.fit && 2 * quotedRows(single) > single.rows.length)
    ? single
    : usual;
}

/** Known names outweigh any fit, and several columns outweigh one. Without names, most rows must fit. */
function likelihood({ header, width, fit }: Reading): number {
  if (header) return (width > 1 ? 4 : 2) + fit;
  return width > 1 && fit >= 0.6 ? fit : 0;
}

/** Sentences can have equally many commas by chance, but they put a space after each. */
const isProse = ({ header, rows }: Reading): boolean =>
  !header && rows.every(({ cells, hasQuoted }) => !hasQuoted && cells.slice(1).every((cell) => cell.startsWith(' ')));

function bestReading(input: Peeked, options: ReadOptions): Reading | undefined {
  if (options.format === 'sheet') return read(input, { separator: ',', quoting: 'double', isSheet: true }, options);
  const start = input.beginning.toString('latin1', 0, 1 << 17);
  const declared = options.separator ?? (options.format === 'tsv' ? '\t' : /^"?sep=(.)"?\r?\n/i.exec(start)?.[1]);
  // The AWS dump never quotes, and a review of it may well begin with a quote that a later one seems to close.
  const quoting = options.quoting ?? (/^marketplace\tcustomer_id\t.*\treview_body\t/.test(start) ? 'none' : undefined);
  const readWith = (separator: string): Reading => bestQuote(input, separator, start, { ...options, quoting });
  if (declared !== undefined) return readWith(declared);
  const readings = SEPARATORS.filter((separator) => separator === ',' || start.includes(separator)).map(readWith);
  const likely = readings.filter((reading) => likelihood(reading) > 0 && !(options.unlabelled && isProse(reading)));
  return likely.sort((a, b) => likelihood(b) - likelihood(a))[0];
}

/** What SurveyMonkey writes below each question. */
const ANSWER_KIND = /^(?:Open-Ended )?Response$/;

/** Which of the two rows below a header is the last one that Qualtrics adds to it, or -1. */
const rowOfImportIds = (below: SampledRow[]): number =>
  below.slice(0, 2).findIndex(({ cells }) => cells[0].startsWith('{"ImportId"'));

/** How many of the rows below a header belong to it too, as in the exports of Qualtrics and SurveyMonkey. */
function furtherHeaderRows({ cells: names }: SampledRow, below: SampledRow[]): number {
  const importIds = rowOfImportIds(below);
  if (importIds >= 0 || below.length === 0) return importIds + 1;
  const { cells } = below[0];
  const respelled = cells.filter((cell, i) => !isBlank(cell) && findName(names.slice(i, i + 1), cell) !== undefined);
  const describesNames = respelled.length >= 2 && respelled.length < filledWidth(names);
  return Number(describesNames || (isBlank(cells[0]) && cells.some((cell) => ANSWER_KIND.test(cell))));
}

/** Whether a first row without any known name is a header. Throws where the rows below it do not tell. */
function isHeader([first, ...rest]: SampledRow[], file: string): boolean {
  const below = (column: number): string[] =>
    rest.map(({ cells }) => cells[column] ?? '').filter((cell) => !isBlank(cell));
  const { cells } = first;
  if (rest.length > 0 && isBlank(rest[0].cells[0]) && furtherHeaderRows(first, rest) > 0) return true;
  if (rowOfImportIds(rest) >= 0) return true;
  if (cells.some((cell, i) => isNumeric(cell) || wordCount(cell) > LONGEST_NAME_WORDS || below(i).includes(cell))) {
    return false;
  }
  if (cells.some((cell, i) => !isBlank(cell) && below(i).length > 1 && below(i).every(isNumeric))) return true;
  if (cells.some((cell) => wordCount(cell) > 3)) return false;
  // As in "v1,v2": single words, one of them above a few labels that it is not among.
  const isAboveLabels = (column: number): boolean =>
    new Set(below(column)).size * ROWS_PER_LABEL <= below(column).length;
  const areWords = cells.every((cell) => !/\s/.test(cell.trim()));
  if (areWords && cells.some((cell, i) => !isBlank(cell) && below(i).length > 0 && isAboveLabels(i))) return true;
  throw new InputError(
    `${file}: cannot tell whether line ${first.line} (${quoted(cells)}) is a header. Pass --header yes or --header no.`,
  );
}

/** The line of a title above rows without known names, or 0. A title fills one cell, and an empty row sets it apart. */
function lastTitleLine({ rows, width }: Reading): number {
  const first = rows.findIndex(({ cells }) => width === 1 || filledWidth(cells) > 1);
  return first > 0 && rows[first].line > rows[first - 1].line + 1 ? rows[first - 1].line : 0;
}

/**
 * A name for each column: its header, or its number. A repeated name gets an underscore, so it still counts as that
 * name.
 */
function distinctNames(header: string[]): string[] {
  const names = new Set<string>();
  for (const [i, cell] of header.entries()) {
    let name = cell && !names.has(`${cell}_`) ? cell : String(i + 1);
    while (names.has(name)) name += '_';
    names.add(name);
  }
  return [...names];
}

/** A bar is written by scripts that quote nothing. If only the last column has sentences, a further bar is in that. */
function hasBareLastText(rows: SampledRow[], { separator }: Dialect, width: number): boolean {
  if (separator !== '|') return false;
  const cells = rows.map((row) => row.cells);
  const texts = [...Array(width).keys()].filter((column) => holdsText(cells, column));
  return texts.length === 1 && texts[0] === width - 1;
}

/** More columns than this are not a table of texts, and would make detection slow. */
const MOST_COLUMNS = 2000;

/** The layout of a CSV or TSV file and its first rows, or undefined if no separator divides its lines evenly. */
export function detectTable(
  input: Peeked,
  options: ReadOptions,
  file: string,
): { table: Table; rows: string[][] } | undefined {
  const reading = bestReading(input, options);
  if (!reading || reading.width === 0 || reading.width > MOST_COLUMNS) return undefined;
  const { dialect, width } = reading;
  let { header } = reading;
  let rows = reading.rows.filter(({ cells }) => cells.length >= width);
  if (!header) {
    const titleLine = lastTitleLine(reading);
    rows = rows.filter(({ line }) => line > titleLine);
    if (!rows.length) return undefined;
    if (!(options.header ?? isHeader(rows, file))) {
      const endsInBareText = hasBareLastText(rows, dialect, width) || undefined;
      const cells = rows.map((row) => (endsInBareText ? joinedFrom(row.cells, width, dialect.separator) : row.cells));
      return {
        table: {
          ...dialect,
          columns: nameColumns(cells, width),
          header: [],
          linesAbove: titleLine,
          width,
          endsInBareText,
        },
        rows: cells,
      };
    }
    header = rows.shift()!;
  }
  const furtherRows = rows.splice(0, furtherHeaderRows(header, rows));
  const names = header.cells.slice(0, MOST_COLUMNS).map((cell) => cell.trim());
  const table = {
    ...dialect,
    columns: distinctNames(names),
    header: names,
    linesAbove: (furtherRows.at(-1) ?? header).line,
    width: filledWidth(names),
  };
  return { table, rows: rows.map((row) => row.cells) };
}
