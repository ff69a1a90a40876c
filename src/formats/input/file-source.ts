import { InputError } from '../../errors';
import { openText, type DecodedText } from './bytes/encoding';
import { checkEncoding, kindOf, refuseOtherFormats } from './bytes/screening';
import type { Chunk } from './chunk';
import { isObject } from './json/object';
import { detectLayout } from './layout';
import type { Naming } from './listing/naming';
import type { OpenFile } from './open-file';
import type { ReadOptions } from './options';
import { divide, LineFraming, RecordSplitter, sampleRecords, type Frame } from './record-splitter';
import { BadRecord } from '../review';
import { untypedFieldOf } from '../scope';
import { openJsonTable } from './rows/pandas';
import { inChunks, type RowFile } from './rows/row-file';
import type { FileSource } from './source';
import { planSource, recordWith, withPreferredFields } from './source-fields';

async function rowSource(input: OpenFile, rowFile: RowFile, options: ReadOptions, naming: Naming): Promise<FileSource> {
  const { file, allowance } = input;
  const { format, columns, rowCount, notices = [] } = rowFile;
  const decoded = inChunks(rowFile.rows, file.name, allowance, untypedFieldOf(options.scope));
  const first = await decoded.next();
  const records = first.done ? (columns ? [recordWith(columns)] : []) : first.value.records.filter(isObject);
  const { plan, ...planned } = withPreferredFields(options, (tried) =>
    planSource(
      { format, records, hasNamedCategory: options.categoryField !== undefined },
      rowFile.chooseFields?.(tried) ?? tried,
      file,
      naming,
    ),
  );
  let rowsRead = 0;
  async function* chunks(): AsyncIterable<Chunk> {
    for (let next = first; !next.done; next = await decoded.next()) {
      rowsRead += next.value.records.length;
      allowance.spendOnRecords(next.value.records.length);
      yield { ...next.value, file: file.name, plan };
    }
  }
  const progress = (): number | undefined =>
    rowCount === undefined || file.size === undefined ? input.progress() : rowsRead / Math.max(rowCount, 1);
  return { ...planned, notices: [...notices, ...planned.notices], hasDeclaredTypes: true, progress, chunks };
}

function textSource(input: OpenFile, text: DecodedText, options: ReadOptions, naming: Naming): FileSource {
  const { file, allowance } = input;
  const encoding = checkEncoding(text, file.name);
  const { layout, plan, ...planned } = withPreferredFields(options, (tried) => {
    const found = detectLayout(text, tried, file.name);
    const format = [found.format, input.compression, encoding].filter(Boolean).join(', ');
    const hasNamedCategory = options.categoryField !== undefined;
    const sample = { format, records: found.records, hasNamedCategory, isPlainText: found.syntax !== 'json' };
    return { layout: found, ...planSource(sample, found.fields, file, naming) };
  });
  const { framing, syntax, notices = [] } = layout;
  async function* frames(): AsyncIterable<Frame> {
    const splitter = new RecordSplitter(framing);
    for await (const block of text.blocks) yield* divide(splitter.push(block));
    const last = splitter.flush();
    framing.finish?.();
    if (last.bytes.length > 1) yield* divide(last);
  }
  async function* chunks(): AsyncIterable<Chunk> {
    for await (const frame of frames()) {
      if (frame.spans.length === 0 && !frame.oversized) continue;
      allowance.spendOnRecords(frame.spans.length / 3);
      yield { ...frame, file: file.name, plan, syntax, guessEncoding: text.encoding === undefined };
    }
  }
  return {
    ...planned,
    description: text.beginning.length ? planned.description : 'empty',
    notices: [...notices, ...planned.notices],
    hasDeclaredTypes: options.format === 'sheet',
    progress: input.progress,
    chunks,
  };
}

async function recognise(input: OpenFile, options: ReadOptions, naming: Naming): Promise<FileSource> {
  const { name } = input.file;
  const kind = kindOf(input.beginning);
  // Their libraries take a while to load.
  if (kind === 'Parquet') {
    return rowSource(input, await (await import('./rows/parquet.js')).openParquet(input, options), options, naming);
  }
  if (kind === 'Avro') {
    return rowSource(input, (await import('./rows/avro-container.js')).openAvro(input, options), options, naming);
  }
  const text = await openText(input, options.encoding);
  refuseOtherFormats(text, name);
  const hasRecords = (): boolean => sampleRecords(text, new LineFraming()).filter(isWholeObject).length > 0;
  const table = await openJsonTable(text, hasRecords, options, name);
  return table ? rowSource(input, table, options, naming) : textSource(input, text, options, naming);
}

const isWholeObject = ({ text }: { text: string }): boolean => /^\{.*\},?\s*$/.test(text);

/** Recognises a file of records, and chooses its fields. */
export async function fileSource(input: OpenFile, options: ReadOptions, naming: Naming): Promise<FileSource> {
  try {
    return await recognise(input, options, naming);
  } catch (error) {
    throw error instanceof BadRecord
      ? new InputError(`${input.file.name}: ${error.message}.`, { cause: error })
      : error;
  }
}
