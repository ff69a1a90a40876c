import { LIMITS } from '../limits';
import type { Text } from '../text/scanner';

/** One labelled record. Where speed counts, a text may be left as UTF-8. */
export interface Review<T extends Text = string> {
  category: string;
  /** One text for each text field, in the order of the fields. A missing text is empty. */
  texts: T[];
  /** The whole record as it was read, by its own field names. */
  record: Record<string, unknown>;
  /** What names it. Only set when papers are read or ids are shown, and the record has such a field. */
  id?: string;
  /** With --upsert: it replaces the earlier review that has this key. */
  key?: Text;
  /** Whether it only removes that review. It then has no category and no texts. */
  isDeletion?: boolean;
  /** Whether --where leaves it out. It is then a deletion, also without a key, unless it is yet to be sent. */
  isSkipped?: boolean;
  /** The values of `keptFields`. */
  kept?: unknown[];
  /** With a time field, --window or --trend: its time, in milliseconds since the epoch. */
  time?: number;
  /** Where it was read. Only set when `origins` asks for it. */
  origin?: Pick<Rejection, 'file' | 'line'>;
}

/** All of a review that counting and learning need. */
export type Labelled<T extends Text = string> = Pick<
  Review<T>,
  'category' | 'texts' | 'key' | 'isDeletion' | 'isSkipped' | 'time'
>;

/** A record that could not be used. It is kept, in rejected.jsonl or the dead-letter topic. */
export interface Rejection {
  /** The file, or `topic/partition`. */
  file: string;
  /** The line, from 1, a Parquet file's row, or the offset. */
  line: number;
  /** One of a fixed set of short names, fit for a metric label. */
  code: string;
  reason: string;
  raw: string;
  /** Of a topic's record that has them, in the form of `raw`. */
  key?: string;
  headers?: Record<string, string | null>;
  /** The record's timestamp, where a window or a trend needs it for a replay. */
  timestamp?: number;
}

/** Thrown for one unusable record. The recovery is to reject it and go on. */
export class BadRecord extends Error {
  constructor(
    readonly code: string,
    reason: string,
  ) {
    super(reason);
  }
}

export const tooLarge = (): BadRecord =>
  new BadRecord('too-large', `the record is larger than the limit of ${LIMITS.recordBytes} bytes`);
export const tooDeep = (): BadRecord =>
  new BadRecord('too-deep', `the record is nested deeper than the limit of ${LIMITS.nesting} levels`);

/** How much of a record over the size limit is kept in its rejection. */
export const EXCERPT_BYTES = 4096;

/** The rejection for a BadRecord. Any other error is thrown again. */
export function rejectionOf(error: unknown, file: string, line: number, raw: string): Rejection {
  if (!(error instanceof BadRecord)) throw error;
  return {
    file,
    line,
    code: error.code,
    reason: error.message,
    raw: error.code === 'too-large' ? raw.slice(0, EXCERPT_BYTES) : raw,
  };
}
