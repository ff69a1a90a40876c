import { InputError } from '../../errors';
import { LIMITS } from '../../limits';
import type { Peeked } from './bytes/blocks';
import type { Syntax } from './chunk';
import { isFastText, recordOfLine } from './fasttext';
import { namedFields } from '../records/fields';
import { detectJson, jsonKind } from './json/detect';
import type { Fields } from './json/object';
import { USE_MULTI_LABEL } from './label-notices';
import type { ReadOptions } from './options';
import { LineFraming, sampleRecords, type Framing } from './record-splitter';
import { recordWith } from './source-fields';
import { chooseColumns } from './table/columns';
import { detectTable } from './table/detect';
import { rowFraming } from './table/rows';
import { isBlank, type Table } from './table/table';

/** What the start of a text file says about the rest. */
export interface FileLayout {
  /** The format's name, for the user. */
  format: string;
  framing: Framing;
  syntax: Syntax;
  /** The first records. */
  records: Fields[];
  fields: ReadOptions;
  notices?: string[];
}

function lineLayout(text: Peeked, syntax: 'text' | 'fasttext', options: ReadOptions): FileLayout {
  const lines = sampleRecords(text, new LineFraming()).map((line) => line.text);
  const records = lines.map((line): Fields =>
    syntax === 'text' ? { text: line } : recordOfLine(line, options.multiLabel),
  );
  const hasSeveral = !options.unlabelled && records.some((record) => record.otherLabels);
  return {
    format: syntax === 'text' ? 'a text a line' : 'fastText',
    framing: new LineFraming(),
    syntax,
    records: records.length > 0 ? records : [recordWith(['text'])],
    fields: options,
    notices: hasSeveral ? [`Where a line has several labels, the first is its category. ${USE_MULTI_LABEL}`] : [],
  };
}

function nameOf({ separator, header, linesAbove, isSheet }: Table): string {
  const separated = separator === ',' ? 'CSV' : `CSV separated by ${JSON.stringify(separator)}`;
  const name = isSheet ? 'xlsx' : separator === '\t' ? 'TSV' : separated;
  const titles = linesAbove > (header.length ? 1 : 0) ? `, rows after line ${linesAbove}` : '';
  return name + (header.length ? '' : ' without a header') + titles;
}

function tableLayout(table: Table, rows: string[][], options: ReadOptions, file: string): FileLayout {
  const { columns, header, width } = table;
  const fields = chooseColumns(table, rows, options, file);
  const records = rows.map((cells) => Object.fromEntries(columns.map((name, i) => [name, cells[i] ?? ''])));
  const unread = columns.slice(width).filter((name) => !namedFields(fields).includes(name));
  const hasUnread = header.length > 0 && records.some((record) => unread.some((name) => !isBlank(record[name])));
  return {
    format: nameOf(table),
    framing: rowFraming(table),
    syntax: table,
    records: records.length > 0 ? records : [recordWith(columns)],
    fields,
    notices: hasUnread
      ? [`${file}: some rows have cells after the last named column. Those are not part of the text.`]
      : [],
  };
}

/** Finds a text file's format from its content. */
export function detectLayout(text: Peeked, options: ReadOptions, file: string): FileLayout {
  const { format } = options;
  const start = text.beginning.toString('latin1', 0, 1 << 16);
  const tabular = format === 'csv' || format === 'tsv' || format === 'sheet' || options.separator !== undefined;
  const kind = format === 'json' || format === 'jsonl' ? format : tabular || format ? undefined : jsonKind(start);
  if (kind) return { ...detectJson(text, start, kind, options, file), syntax: 'json', fields: options };
  if (format === 'text' || format === 'fasttext') return lineLayout(text, format, options);
  if (!tabular && isFastText(start)) return lineLayout(text, 'fasttext', options);
  const found = detectTable(text, options, file);
  if (found) return tableLayout(found.table, found.rows, options, file);
  if (text.beginning.length > LIMITS.recordBytes && !text.beginning.subarray(0, LIMITS.recordBytes).includes('\n')) {
    throw new InputError(
      `the first line of ${file} is longer than the limit of ${LIMITS.recordBytes} bytes. Give a record a line.`,
    );
  }
  if (format === 'sheet' && !start.trim()) return lineLayout(text, 'text', options);
  if (format === 'sheet') throw new InputError(`${file} holds no table of texts. Give it a header row.`);
  if ((options.unlabelled || options.scope?.trend) && !tabular) return lineLayout(text, 'text', options);
  const remedy = 'Pass --separator, --format text for a text a line, or --format document for a text a file.';
  throw new InputError(`${file} is not JSON, and no usual separator divides its lines evenly. ${remedy}`);
}
