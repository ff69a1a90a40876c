import { InputError, messageOf } from '../../../errors';
import { decodeRecord, type DecodedText } from '../bytes/encoding';
import { isKnownName } from '../../records/field-names';
import { parseExactly } from '../json/long-integers';
import { isObject, type Fields } from '../json/object';
import { collect } from '../open-file';
import { wholeJsonBytes, type ReadOptions } from '../options';
import { chooseColumns, nameColumns } from '../table/columns';
import type { RowFile } from './row-file';

/* One JSON value that is a whole table, and not a list of records: the other forms of pandas' to_json. */

const KEY = String.raw`"(?:[^"\\]|\\.){0,200}"\s*:\s*`;
const INDEX = String.raw`"\d+"\s*:\s*`;
/** How those forms begin. A smaller file need not begin so, as it can be parsed to find out. */
const TABLE_START = new RegExp(
  String.raw`^\s*(?:\[\s*\[\s*["\dn-]|\{\s*(?:${INDEX}\{|${KEY}\{\s*${INDEX}|${KEY}\[\s*["\d-]))`,
);
const ROWS_AT_ONCE = 2000;

interface Shape {
  orient: string;
  length: number;
  /** Absent where the columns have no names. */
  record?(row: number): unknown;
  cells?: unknown[][];
}

const areNumbers = (keys: string[]): boolean => keys.length > 0 && keys.every((key) => /^\d+$/.test(key));
const isScalar = (value: unknown): boolean => typeof value !== 'object' || value === null;

function ofRows(orient: string, rows: unknown, columns?: unknown[]): Shape | undefined {
  if (!Array.isArray(rows) || !rows.length || !rows.every(Array.isArray)) return undefined;
  if (!columns || columns.every((name) => typeof name === 'number')) {
    return rows[0].length > 0 && rows[0].every(isScalar) ? { orient, length: rows.length, cells: rows } : undefined;
  }
  const record = (row: number): Fields => Object.fromEntries(columns.map((name, i) => [String(name), rows[row][i]]));
  return { orient, length: rows.length, record };
}

function ofColumns(orient: string, table: Fields, index: string[]): Shape {
  const columns = Object.entries(table) as [string, Fields][];
  const record = (row: number): Fields => Object.fromEntries(columns.map(([name, cells]) => [name, cells[index[row]]]));
  return { orient, length: index.length, record };
}

function shapeOf(value: unknown): Shape | undefined {
  if (!isObject(value)) return ofRows('values', value);
  if (Array.isArray(value.columns)) return ofRows('split', value.data, value.columns);
  const outer = Object.keys(value);
  const parts = Object.values(value);
  if (parts.length === 0 || parts.some(isScalar)) return undefined;
  const inner = Object.keys(parts[0] as object);
  const isEven = (): boolean => parts.every((part) => Object.keys(part as object).length === inner.length);
  if (parts.every(Array.isArray)) {
    if (parts.every((part) => Array.isArray(part[0]))) return ofRows('values', parts.flat());
    return inner.length > 1 && isScalar(parts[0][0]) && isEven() ? ofColumns('lists', value, inner) : undefined;
  }
  if (!parts.every(isObject)) return undefined;
  const sharesKeys = parts.length > 1 && isEven() && inner.every((key) => Object.hasOwn(parts[1], key));
  if (areNumbers(inner) && (!areNumbers(outer) || inner.length > outer.length)) {
    return ofColumns('columns', value, inner);
  }
  if (areNumbers(outer) || (sharesKeys && inner.some(isKnownName))) {
    return { orient: 'index', length: parts.length, record: (row) => parts[row] };
  }
  return sharesKeys && outer.some(isKnownName) ? ofColumns('columns', value, inner) : undefined;
}

function* inBatches(length: number, record: (row: number) => unknown): Iterable<unknown[]> {
  for (let first = 0; first < length; first += ROWS_AT_ONCE) {
    yield Array.from({ length: Math.min(ROWS_AT_ONCE, length - first) }, (_, i) => record(first + i));
  }
}

function rowFileOf({ orient, length, record, cells }: Shape, file: string): RowFile {
  const described = { format: `JSON, a table by ${orient}`, rowCount: length };
  if (record) return { ...described, rows: inBatches(length, record) };
  const sample = cells!
    .slice(0, ROWS_AT_ONCE)
    .map((row) => row.map((cell) => (isScalar(cell) ? String(cell ?? '') : '')));
  const columns = nameColumns(sample, Math.min(sample[0].length, ROWS_AT_ONCE));
  return {
    ...described,
    chooseFields: (options) => chooseColumns({ columns, header: [], width: columns.length }, sample, options, file),
    rows: inBatches(length, (row) => Object.fromEntries(columns.map((name, i) => [name, cells![row][i]]))),
  };
}

function smallShape(beginning: Buffer): Shape | undefined {
  try {
    return shapeOf(parseExactly(beginning.toString()));
  } catch {
    // It is not one value, so it is left to the readers of records.
    return undefined;
  }
}

async function largeShape({ blocks }: DecodedText, options: ReadOptions, file: string): Promise<Shape> {
  const remedy = 'Export it a record a line, as to_json(orient="records", lines=True) does in pandas.';
  const mostBytes = wholeJsonBytes(options);
  const limit = `${Math.floor(mostBytes / 2 ** 20)} MiB that --memory leaves for it`;
  const bytes = await collect(blocks, mostBytes, `${file} is one JSON value of more than the ${limit}. ${remedy}`);
  let shape: Shape | undefined;
  try {
    shape = shapeOf(parseExactly(decodeRecord(bytes, true)));
  } catch (error) {
    throw new InputError(`${file} is cut off or not valid JSON (${messageOf(error)}). ${remedy}`, { cause: error });
  }
  if (!shape) throw new InputError(`${file} is one JSON value that is no table. ${remedy}`);
  return shape;
}

/** The rows of a file that is such a table, or undefined for any other. `hasRecords` says if records were found. */
export async function openJsonTable(
  text: DecodedText,
  hasRecords: () => boolean,
  options: ReadOptions,
  file: string,
): Promise<RowFile | undefined> {
  const start = text.beginning.toString('latin1', 0, 1 << 12);
  if (!/^\s*(?:\{|\[\s*\[)/.test(start) || (options.format ?? 'json') !== 'json') return undefined;
  let shape: Shape | undefined;
  if (text.whole) shape = smallShape(text.beginning);
  else if (TABLE_START.test(start) && !hasRecords()) shape = await largeShape(text, options, file);
  return shape && rowFileOf(shape, file);
}
