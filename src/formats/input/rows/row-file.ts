import { InputError } from '../../../errors';
import { LIMITS } from '../../../limits';
import { textOfBytes } from '../../records/declared-types';
import { findName } from '../../records/field-names';
import type { Allowance } from '../bytes/allowance';
import type { DecodedRows } from '../chunk';
import type { Fields } from '../json/object';
import type { ReadOptions } from '../options';

/** A file that a library decodes, so that its records come as values and not as text. */
export interface RowFile {
  /** The format's name, for the user. */
  format: string;
  /** Where the file names them beforehand. */
  columns?: string[];
  /** Where the columns have no names, and are chosen by their content. */
  chooseFields?(options: ReadOptions): ReadOptions;
  notices?: string[];
  /** Some at a time. Can be read once. */
  rows: AsyncIterable<unknown[]> | Iterable<unknown[]>;
  /** By default the share of the file's bytes. */
  rowCount?: number;
}

const CHUNK_ROWS = 2000;
const CHUNK_BYTES = 1 << 20;
const BYTES_PER_VALUE = 8;

/** Makes values fit for JSON, as those of the other formats are, and adds up their sizes. */
class Plainer {
  bytes = 0;

  constructor(
    private readonly file: string,
    private readonly untyped?: string,
  ) {}

  plain(value: unknown, levelsLeft: number = LIMITS.nesting, isUntyped = false): unknown {
    this.bytes += BYTES_PER_VALUE;
    if (typeof value === 'string') return this.shortened(value);
    if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
    if (typeof value !== 'object' || value === null) return Number.isNaN(value) || value === undefined ? null : value;
    if (value instanceof Date) return value.toJSON();
    if (value instanceof Uint8Array) {
      const bytes = Buffer.from(value.subarray(0, LIMITS.recordBytes + 1));
      return this.shortened(isUntyped ? bytes.toString('base64') : textOfBytes(bytes));
    }
    // This is enough for the record to be rejected as too deep.
    if (levelsLeft === 0) return {};
    if (Array.isArray(value)) return value.map((inner) => this.plain(inner, levelsLeft - 1));
    const untyped = this.untyped && findName(Object.keys(value), this.untyped);
    return Object.fromEntries(
      Object.entries(value).map(([key, inner]) => [key, this.plain(inner, levelsLeft - 1, key === untyped)]),
    );
  }

  /** A text that is cut is still too large, and is rejected as such. A dictionary can repeat it all over one row. */
  private shortened(text: string): string {
    if (this.bytes > LIMITS.rowBytes) {
      throw new InputError(
        `${this.file} has a row of more than ${LIMITS.rowBytes / 2 ** 20} MiB. Export fewer columns.`,
      );
    }
    const kept = text.length > LIMITS.recordBytes ? text.slice(0, LIMITS.recordBytes + 1) : text;
    this.bytes += kept.length;
    return kept;
  }
}

/** Chunks of a bounded size, however often a dictionary repeats a long text. */
export async function* inChunks(
  rows: RowFile['rows'],
  file: string,
  allowance: Allowance,
  untyped?: string,
): AsyncGenerator<DecodedRows> {
  const plainer = new Plainer(file, untyped);
  let chunk: DecodedRows = { records: [], firstRow: 1 };
  const take = (): DecodedRows => {
    const full = chunk;
    allowance.spend(plainer.bytes);
    plainer.bytes = 0;
    chunk = { records: [], firstRow: full.firstRow + full.records.length };
    return full;
  };
  for await (const some of rows) {
    for (const row of some) {
      chunk.records.push(plainer.plain(row) as Fields);
      if (chunk.records.length === CHUNK_ROWS || plainer.bytes >= CHUNK_BYTES) yield take();
    }
  }
  if (chunk.records.length > 0) yield take();
}
