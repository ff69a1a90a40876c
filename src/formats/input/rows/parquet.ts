import { decompress as unzstd } from '@cloudpss/zstd/napi';
import {
  asyncBufferFromFile,
  parquetMetadataAsync,
  parquetReadObjects,
  parquetSchema,
  type AsyncBuffer,
  type FileMetaData,
  type SchemaTree,
} from 'hyparquet';
import { compressors as bundledCompressors } from 'hyparquet-compressors';
import { LIMITS } from '../../../limits';
import { asDamage } from '../bytes/compression';
import { quoted } from '../../records/field-names';
import { isObject, parseObject, type Fields } from '../json/object';
import { seekable, type OpenFile } from '../open-file';
import { measureGroup } from './parquet-pages';
import type { RowFile } from './row-file';

const compressors = { ...bundledCompressors, ZSTD: (page: Uint8Array) => unzstd(page) };

/** The library decodes no values of these two types. */
const isReadable = ({ element, children }: SchemaTree): boolean =>
  element.converted_type !== 'INTERVAL' && element.converted_type !== 'BSON' && children.every(isReadable);

/** By column, the names that Hugging Face's ClassLabel gives to its numbers. */
function classNamesOf({ key_value_metadata: notes = [] }: FileMetaData): [string, unknown[]][] {
  const described = parseObject(notes.find(({ key }) => key === 'huggingface')?.value ?? '{}');
  const { features } = isObject(described.info) ? described.info : described;
  return Object.entries(isObject(features) ? features : {}).flatMap(([column, feature]) =>
    isObject(feature) && Array.isArray(feature.names) ? [[column, feature.names] as [string, unknown[]]] : [],
  );
}

/** -1 stands for no label. */
function nameClasses(records: Fields[], classNames: [string, unknown[]][]): Fields[] {
  for (const [column, names] of classNames) {
    for (const record of records) {
      const value = record[column];
      if (typeof value !== 'bigint' && typeof value !== 'number') continue;
      record[column] = value < 0 ? null : (names[Number(value)] ?? value);
    }
  }
  return records;
}

function textLengthOf(records: Fields[]): number {
  let length = 0;
  for (const record of records) {
    for (const value of Object.values(record)) {
      if (typeof value === 'string') length += Math.min(value.length, LIMITS.recordBytes);
    }
  }
  return length;
}

async function bufferOf(input: OpenFile): Promise<AsyncBuffer> {
  const bytes = await seekable(input, 'Parquet');
  if (typeof bytes === 'string') return asyncBufferFromFile(bytes);
  return { byteLength: bytes.length, slice: (start, end) => new Uint8Array(bytes.subarray(start, end)).buffer };
}

async function* rowsOf(
  input: OpenFile,
  file: AsyncBuffer,
  metadata: FileMetaData,
  columns: string[],
): AsyncIterable<Fields[]> {
  const classNames = classNamesOf(metadata);
  let groupStart = 0;
  try {
    for (const group of metadata.row_groups) {
      const { bytes, slices } = await measureGroup(file, group, input.file.name);
      input.allowance.check(bytes + Number(group.num_rows) * columns.length);
      const groupEnd = groupStart + Number(group.num_rows);
      const sliceRows = Math.ceil((groupEnd - groupStart) / slices);
      for (let rowStart = groupStart; rowStart < groupEnd; rowStart += sliceRows) {
        const rowEnd = Math.min(rowStart + sliceRows, groupEnd);
        input.allowance.spend(bytes / slices);
        const records = await parquetReadObjects({ file, metadata, compressors, columns, rowStart, rowEnd });
        // A dictionary's texts are shared here, so this costs little, and spares working through them before a stop.
        input.allowance.check(textLengthOf(records));
        yield nameClasses(records, classNames);
      }
      groupStart = groupEnd;
    }
  } catch (error) {
    throw asDamage(error, input.file.name, 'Parquet');
  }
}

export async function openParquet(input: OpenFile): Promise<RowFile> {
  const { name } = input.file;
  const file = await bufferOf(input);
  try {
    const metadata = await parquetMetadataAsync(file);
    const { children } = parquetSchema(metadata);
    const columns = children.filter(isReadable).map(({ element }) => element.name);
    const unread = children.filter((column) => !isReadable(column)).map(({ element }) => element.name);
    return {
      format: 'Parquet',
      columns,
      notices: unread.length > 0 ? [`${name}: left out for their type, INTERVAL or BSON: ${quoted(unread)}.`] : [],
      rows: rowsOf(input, file, metadata, columns),
      rowCount: Number(metadata.num_rows),
    };
  } catch (error) {
    throw asDamage(error, name, 'Parquet');
  }
}
