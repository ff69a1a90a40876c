import { LIMITS } from '../limits';
import type { Text } from '../text/scanner';
import { BadRecord, type Review } from './review';
import type { Trend, Window } from './window';

/** Which reviews count, where that is not simply all that have come, and which of them are recent. */
export interface Scope {
  /** Whether a record replaces the earlier one with its key. */
  upsert: boolean;
  /** On Kafka the key is by default the record's own. */
  idField?: string;
  /** Whether an id is its value, however it is written. Pipelines of earlier releases lack this, and keep their keys. */
  typedIds?: true;
  window?: Window;
  /** It has the steps of the window, and fewer of them. With a trend, a review needs no category. */
  trend?: Trend;
  /** On Kafka the time is by default the record's timestamp. */
  timeField?: string;
}

/** Whether a review that counts may later cease to. */
export const hasRemovals = (scope: Scope | undefined): boolean => Boolean(scope?.upsert || scope?.window);

/** The shortest span that the newest review moves. Undefined where reviews need no time. */
export const shortestSpanOf = (scope: Scope | undefined): Window | undefined => scope?.trend ?? scope?.window;

/** The category of a review that has none. With a trend, it is counted for the list of all reviews alone. */
export const NO_CATEGORY = '';

/** Stands among the reviews for a record that only removes one. */
export const deletionOf = (key: Text | undefined, record: Review['record'] = {}): Review => ({
  category: '',
  texts: [],
  record,
  key,
  isDeletion: true,
});

/** The name of the field that must be read without its declared type, so that its stored keys still match. */
export function untypedFieldOf(scope: Scope | undefined): string | undefined {
  return scope?.upsert && !scope.typedIds ? scope.idField?.split('.').at(-1) : undefined;
}

/** pandas writes 7 as 7.0 once a column has a gap. */
export const withoutZeroFraction = (text: string): string => text.replace(/^(-?\d+)\.0+$/, '$1');

/** How a spreadsheet or pandas writes a number that it has rounded. */
const ROUNDED = /^\d(?:\.\d+)?e\+\d\d$/i;

/** Reads the value of an id field. The number 7 and the texts "7" and "7.0" are one key. Throws BadRecord. */
export function keyOf(value: unknown, field: string, typedIds = true): Text {
  const isRounded =
    typeof value === 'string'
      ? typedIds && ROUNDED.test(value)
      : typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (isRounded) {
    throw new BadRecord('no-key', `"${field}" holds a large number that has lost its last digits; export it as text`);
  }
  const written = value instanceof Uint8Array ? Buffer.from(value) : textOf(value);
  const key = typedIds && typeof written === 'string' ? withoutZeroFraction(written) : written;
  if (key.length === 0) throw new BadRecord('no-key', `the record has no key in "${field}", which --upsert needs`);
  if (Buffer.byteLength(key) <= LIMITS.keyBytes) return key;
  throw new BadRecord('no-key', `the key in "${field}" is longer than the limit of ${LIMITS.keyBytes} bytes`);
}

function textOf(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value !== 'object') return String(value).trim();
  return JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? String(item) : item));
}
