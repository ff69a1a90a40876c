import { LIMITS } from '../limits';
import type { Text } from '../text/scanner';
import { BadRecord, type Review } from './review';
import type { Window } from './window';

/** Which reviews count, where that is not simply all that have come. */
export interface Scope {
  /** Whether a record replaces the earlier one with its key. */
  upsert: boolean;
  /** On Kafka the key is by default the record's own. */
  idField?: string;
  window?: Window;
  /** On Kafka the time is by default the record's timestamp. */
  timeField?: string;
}

/** Stands among the reviews for a record that only removes one. */
export const deletionOf = (key: Text, record: Review['record'] = {}): Review => ({
  category: '',
  texts: [],
  record,
  key,
  isDeletion: true,
});

/** Reads the value of an id field. The number 7 and the text "7" are one key. Throws BadRecord. */
export function keyOf(value: unknown, field: string): Text {
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    throw new BadRecord('no-key', `"${field}" holds a number that is too large to be read exactly; write it as text`);
  }
  const key = value instanceof Uint8Array ? Buffer.from(value) : textOf(value);
  if (key.length === 0) throw new BadRecord('no-key', `the record has no key in "${field}", which --upsert needs`);
  if (Buffer.byteLength(key) <= LIMITS.keyBytes) return key;
  throw new BadRecord('no-key', `the key in "${field}" is longer than the limit of ${LIMITS.keyBytes} bytes`);
}

function textOf(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value !== 'object') return String(value).trim();
  return JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? String(item) : item));
}
