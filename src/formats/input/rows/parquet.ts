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
import type { Conversion } from '../../records/declared-types';
import type { Fields } from '../json/object';
import type { ReadOptions } from '../options';
import { columnConversions } from './parquet-types';
import { seekable, type OpenFile } from '../open-file';
import { measureGroup } from './parquet-pages';
import type { RowFile } from './row-file';

const compressors = { ...bundledCompressors, ZSTD: (page: Uint8Array) => unzstd(page) };

/** The library decodes no values of these two types. */
const isReadable = ({ element, children }: SchemaTree): boolean =>
  element.converted_type !== 'INTERVAL' && element.converted_type !== 'BSON' && children.every(isReadable);

function converted(records: Fields[], conversions: [string, Conversion][]): Fields[] {
  for (const [column, convert] of conversions) {
    for (const record of records) if ((record[column] ?? null) !== null) record[column] = convert(record[column]);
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
  conversions: [string, Conversion][],
): AsyncIterable<Fields[]> {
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
        yield converted(records, conversions);
      }
      groupStart = groupEnd;
    }
  } catch (error) {
    throw asDamage(error, input.file.name, 'Parquet');
  }
}

export async function openParquet(input: OpenFile, { timeZone }: ReadOptions): Promise<RowFile> {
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
      rows: rowsOf(input, file, metadata, columns, columnConversions(metadata, children, timeZone !== undefined)),
      rowCount: Number(metadata.num_rows),
    };
  } catch (error) {
    throw asDamage(error, name, 'Parquet');
  }
}
