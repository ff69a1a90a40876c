import { isUtf8 } from 'node:buffer';
import { UsageError } from '../errors';
import { decodeRecord, type Text } from './bytes/encoding';
import type { Syntax } from './chunk';
import { LineFraming, sampleRecords, type Framing } from './cutter';
import type { FieldOptions } from './fields';
import { asRecord, parseJson } from './json/parse';
import { ValueFraming } from './json/value-framing';
import type { ReadOptions } from './options';
import { BadRecord } from './review';
import { chooseColumns } from './table/columns';
import { detectTable } from './table/detect';
import { rowFraming } from './table/rows';

/** What the start of a text file says about the rest. */
export interface Layout {
  /** The format's name, for the user. */
  format: string;
  framing: Framing;
  syntax: Syntax;
  /** The field names of each of the first records. */
  names: string[][];
  fields: FieldOptions;
}

/* eslint-disable no-control-regex */
const OTHER_FORMATS: [RegExp, string][] = [
  [/^PK\x03\x04/, 'a zip archive or a spreadsheet. Unpack it, or save it as CSV'],
  [/^\xd0\xcf\x11\xe0/, 'an Office file. Save it as CSV'],
  [/^(BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x04"M\x18)/, 'packed with something other than gzip or zstd. Unpack it, or pipe it in with - as the file'],
  [/^[^]{257}ustar[\0 ]/, 'a tar archive. Unpack it and give the folder'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer, not the data. Fetch it with git lfs pull'],
  [/^\s*<(!doctype|html|\?xml)/i, 'an HTML or XML page, perhaps from a failed download. Give JSON, CSV, TSV or Parquet'],
  [/^%PDF|^Obj\x01|^ARROW1|^(?:[^\0-\x08\x0e-\x19]*[\0\x02-\x08\x0e-\x19]){12}/, 'a binary file. Give JSON, CSV, TSV or Parquet'],
];
/* eslint-enable no-control-regex */

/** The name of the encoding, for the user. Throws if most lines that need a guess are not Windows-1252 either. */
export function checkEncoding({ head, encoding }: Text, file: string): string | undefined {
  const lines = head.subarray(0, head.lastIndexOf(10) + 1 || head.length);
  if (encoding !== undefined || isUtf8(lines)) return encoding;
  const tally = { utf8: 0, western: 0, other: [] as number[] };
  for (const [i, line] of lines.toString('latin1').split('\n').entries()) {
    if (!/[\x80-\xff]/.test(line)) continue;
    const bytes = Buffer.from(line, 'latin1');
    try {
      decodeRecord(bytes, true);
      tally[isUtf8(bytes) ? 'utf8' : 'western']++;
    } catch {
      tally.other.push(i + 1);
    }
  }
  // A line or two are damage, which costs only those lines.
  if (tally.other.length > 2 && tally.other.length * 10 > tally.utf8 * 10 + tally.western) {
    const remedy = 'Name its encoding with --encoding, such as windows-1250, windows-1251 or shift_jis, or save it as UTF-8.';
    throw new UsageError(`${file} is neither UTF-8 nor Windows-1252, first on line ${tally.other[0]}. ${remedy}`);
  }
  return tally.western ? (tally.utf8 ? 'UTF-8 and Windows-1252' : 'Windows-1252') : undefined;
}

function jsonKind(start: string): 'json' | 'jsonl' | undefined {
  // An array, an object spread over lines, objects with commas between them, or objects with nothing between them.
  if (/^\s*(\[\s*([{\]]|$)|\{\s*\n\s*["']|\{.*\},\s*\n|\{.*\}\{")/.test(start)) return 'json';
  const lines = start.split('\n').filter((line) => line.trim());
  return /^\s*\{\s*u?["'}]/.test(start) || lines.filter((line) => /^\s*\{\s*u?["']/.test(line)).length * 2 >= lines.length ? 'jsonl' : undefined;
}

function jsonLayout(text: Text, kind: 'json' | 'jsonl', fields: FieldOptions, file: string): Layout {
  const framing = (): Framing => (kind === 'json' ? new ValueFraming(file) : new LineFraming());
  const sample = sampleRecords(text, framing());
  const names = sample.flatMap((record) => {
    try {
      return [Object.keys(asRecord(parseJson(record.text)))];
    } catch (error) {
      if (error instanceof BadRecord) return [];
      throw error;
    }
  });
  const format = /^\{u?'/.test(sample[0]?.text ?? '') ? 'Python literals' : kind === 'json' ? 'JSON' : 'JSON Lines';
  return { format, framing: framing(), syntax: 'json', names, fields };
}

/** Finds a text file's format from its content. */
export function detectLayout(text: Text, options: ReadOptions, file: string): Layout {
  const { format } = options;
  const start = text.head.toString('latin1', 0, 1 << 16);
  const tabular = format === 'csv' || format === 'tsv' || options.separator !== undefined;
  const kind = format === 'json' || format === 'jsonl' ? format : tabular || format ? undefined : jsonKind(start);
  if (kind) return jsonLayout(text, kind, options, file);
  const lines: Layout = { format: 'a text a line', framing: new LineFraming(), syntax: 'text', names: [['text']], fields: options };
  if (format === 'text') return lines;
  const found = detectTable(text, options, file);
  if (!found) {
    if (options.unlabelled && !tabular) return lines;
    throw new UsageError(`${file} is not JSON, and no usual separator divides its lines evenly. Pass --separator, or --format text for a text a line.`);
  }
  const { table, rows } = found;
  const name = table.separator === '\t' ? 'TSV' : table.separator === ',' ? 'CSV' : `CSV separated by ${JSON.stringify(table.separator)}`;
  const header = table.header.length ? '' : ' without a header';
  const titles = table.linesAbove > (header ? 0 : 1) ? `, rows after line ${table.linesAbove}` : '';
  const fields = chooseColumns(table, rows, options, file);
  return { format: name + header + titles, framing: rowFraming(table), syntax: table, names: [table.columns], fields };
}

/** Throws for a file that is something else than text records, and says what it is. */
export function refuseOtherFormats({ head }: Text, file: string): void {
  const start = head.toString('latin1', 0, 1024);
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(start));
  if (other && !/^\s*[[{]\s*["'{]/.test(start)) throw new UsageError(`${file} is ${other[1]}.`);
}
