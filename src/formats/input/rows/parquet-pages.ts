import type { AsyncBuffer, ColumnMetaData, RowGroup } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { InputError } from '../../../errors';
import { LIMITS } from '../../../limits';

/*
 * A few bytes can stand for a billion values, and the sizes in a file's index need not be true. So the header of each
 * page is checked before anything is unpacked.
 */

/** So much of a row group is decoded at once. */
const SLICE_BYTES = 96 << 20;
const SLICE_VALUES = 2_000_000;

export interface GroupSize {
  bytes: number;
  /** In how many slices the group is to be read. */
  slices: number;
}

const tooLarge = (file: string, what: string): InputError =>
  new InputError(`${file} has ${what}. Export it with smaller row groups, or as JSON Lines.`);

const inMiB = (bytes: number): string => `${bytes / 2 ** 20} MiB`;

async function measureColumn(
  source: AsyncBuffer,
  column: ColumnMetaData,
  file: string,
): Promise<{ bytes: number; values: number }> {
  const start = Number(column.dictionary_page_offset || column.data_page_offset);
  const end = start + Number(column.total_compressed_size);
  if (!(start >= 0 && start <= end && end <= source.byteLength)) throw new Error('a column lies outside the file');
  const reader = { view: new DataView(await source.slice(start, end)), offset: 0 };
  const size = { bytes: 0, values: 0 };
  while (reader.offset < reader.view.byteLength - 1) {
    const page = parquetHeader(reader);
    const bytes = page.uncompressed_page_size;
    const values = (page.data_page_header ?? page.data_page_header_v2 ?? page.dictionary_page_header)?.num_values ?? 0;
    if (!(bytes >= 0 && values >= 0 && page.compressed_page_size >= 0)) throw new Error('a page has no size');
    if (bytes > LIMITS.heldBytes) throw tooLarge(file, `a page of more than ${inMiB(LIMITS.heldBytes)}`);
    if (values > LIMITS.parquetValues) throw tooLarge(file, `a page of more than ${LIMITS.parquetValues} values`);
    size.bytes += bytes;
    size.values += values;
    reader.offset += page.compressed_page_size;
  }
  return size;
}

/** Throws for a group that is past a limit. */
export async function measureGroup(source: AsyncBuffer, group: RowGroup, file: string): Promise<GroupSize> {
  const groupTooLarge = (): InputError => tooLarge(file, `a row group of more than ${inMiB(LIMITS.rowGroupBytes)}`);
  if (group.total_byte_size > LIMITS.rowGroupBytes) throw groupTooLarge();
  const rows = Number(group.num_rows);
  let bytes = 0;
  let values = rows;
  let valuesInLists = 0;
  for (const { meta_data: column } of group.columns) {
    if (!column) throw new Error('a column is not described');
    const size = await measureColumn(source, column, file);
    if (size.values < rows) throw new Error('a column lacks rows');
    bytes += size.bytes;
    values += size.values;
    // A nested column cannot be read in slices.
    if (column.path_in_schema.length > 1 || size.values > 2 * rows) valuesInLists += size.values;
    if (bytes > LIMITS.rowGroupBytes) throw groupTooLarge();
    if (valuesInLists > LIMITS.parquetValues) {
      throw tooLarge(file, `a row group with more than ${LIMITS.parquetValues} values in lists`);
    }
  }
  return { bytes, slices: Math.max(Math.ceil(bytes / SLICE_BYTES), Math.ceil(values / SLICE_VALUES), 1) };
}
