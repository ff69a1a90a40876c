import { InputError } from '../errors';
import { LIMITS } from '../limits';
import type { Peeked } from './bytes/blocks';
import type { Syntax } from './chunk';
import type { FieldOptions } from './fields';
import { detectJson, jsonKind } from './json/detect';
import type { Fields } from './json/object';
import type { ReadOptions } from './options';
import { LineFraming, type Framing } from './record-splitter';
import { recordWith } from './source-fields';
import { chooseColumns } from './table/columns';
import { detectTable } from './table/detect';
import { rowFraming } from './table/rows';

/** What the start of a text file says about the rest. */
export interface Layout {
  /** The format's name, for the user. */
  format: string;
  framing: Framing;
  syntax: Syntax;
  /** The first records, or for a table one that has its columns. */
  records: Fields[];
  fields: FieldOptions;
}

/** Finds a text file's format from its content. */
export function detectLayout(text: Peeked, options: ReadOptions, file: string): Layout {
  const { format } = options;
  const start = text.beginning.toString('latin1', 0, 1 << 16);
  const tabular = format === 'csv' || format === 'tsv' || options.separator !== undefined;
  const kind = format === 'json' || format === 'jsonl' ? format : tabular || format ? undefined : jsonKind(start);
  if (kind) return { ...detectJson(text, start, kind, file), syntax: 'json', fields: options };
  const lines: Layout = {
    format: 'a text a line',
    framing: new LineFraming(),
    syntax: 'text',
    records: [recordWith(['text'])],
    fields: options,
  };
  if (format === 'text') return lines;
  const found = detectTable(text, options, file);
  if (!found) {
    if (text.beginning.length > LIMITS.recordBytes && !text.beginning.subarray(0, LIMITS.recordBytes).includes('\n')) {
      throw new InputError(
        `the first line of ${file} is longer than the limit of ${LIMITS.recordBytes} bytes. Give a record a line.`,
      );
    }
    if (options.unlabelled && !tabular) return lines;
    const remedy = 'Pass --separator, or --format text for a text a line.';
    throw new InputError(`${file} is not JSON, and no usual separator divides its lines evenly. ${remedy}`);
  }
  const { table, rows } = found;
  const name =
    table.separator === '\t'
      ? 'TSV'
      : table.separator === ','
        ? 'CSV'
        : `CSV separated by ${JSON.stringify(table.separator)}`;
  const header = table.header.length ? '' : ' without a header';
  const titles = table.linesAbove > (header ? 0 : 1) ? `, rows after line ${table.linesAbove}` : '';
  const fields = chooseColumns(table, rows, options, file);
  return {
    format: name + header + titles,
    framing: rowFraming(table),
    syntax: table,
    records: [recordWith(table.columns)],
    fields,
  };
}
