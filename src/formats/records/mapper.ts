import { decodeRecord } from '../input/bytes/encoding';
import { mayBeEnvelope, unwrap, type Unwrapped } from './envelopes';
import { findName, quoted } from './field-names';
import { leafPaths, UNAVAILABLE, valueAt } from './field-paths';
import {
  checkTextSize,
  fieldNamesOf,
  type FieldOptions,
  type FieldPlan,
  isOfDump,
  isTextless,
  planFields,
  reviewOfFields,
} from './fields';
import { type Fields, isObject } from '../input/json/object';
import { asObject, parseJson } from '../input/json/parse';
import { BadRecord, type Review } from '../review';
import { deletionOf, keyOf, type Scope } from '../scope';
import type { Text } from '../../text/scanner';
import { checkTime, timeOf } from './times';
import type { Window } from '../window';

/* Turns a record into a review with its key, its time or its deletion, for files and topics alike. */

/** A review that chistream has written has its time in this field, if the --time-field would not give it. */
export const TIME_FIELD = '@time';
/** A field flag names a topic record's key by this, and what is in it by a path. */
export const KEY_FIELD = '@key';

/** What a record of a topic has around its value. */
export interface Message {
  key: Buffer | null;
  /** What the key holds. Throws BadRecord. */
  decodeKey(): unknown;
  timestamp?: number;
  /** Whether ingest has written it, and so has made its key from the id. */
  isOwn: boolean;
}

export const unavailableValue = (): BadRecord =>
  new BadRecord(
    'unavailable-value',
    'Debezium has left out a large value that the update did not change; REPLICA IDENTITY FULL makes it send all',
  );

/** A key that has fields must have this one, under the last name of its path. Any other key is the id itself. */
function idInKey(key: unknown, idField: string): unknown {
  if (!isObject(key)) return key;
  return valueAt({ ...key, [KEY_FIELD]: key }, idField) ?? valueAt(key, idField.split('.').at(-1)!);
}

/** The key for --upsert. A file's records have none until a field is named. */
function upsertKeyOf({ fields, change }: Unwrapped, { idField }: Scope, message?: Message): Text | undefined {
  if (idField !== undefined) {
    // A deletion may have nothing but its key.
    const isInKey = message !== undefined && (change === 'delete' || message.isOwn);
    return keyOf(valueAt(fields, idField) ?? (isInKey ? idInKey(message.decodeKey(), idField) : undefined), idField);
  }
  if (!message || message.key?.length) return message?.key ?? undefined;
  throw new BadRecord('no-key', 'the record has no key, which --upsert needs; name a field with --id-field');
}

/** The time for --window. A file's records have none until a field is named. */
function windowTimeOf(
  { fields }: Unwrapped,
  window: Window,
  timeField?: string,
  message?: Message,
): number | undefined {
  const field = message && TIME_FIELD in fields ? TIME_FIELD : timeField;
  if (field !== undefined) return timeOf(valueAt(fields, field), field, window);
  return message && checkTime(message.timestamp, window);
}

/** `plan` is asked only for a record that has a row. Throws BadRecord. */
function toReview(unwrapped: Unwrapped, scope: Scope | undefined, plan: () => FieldPlan, message?: Message): Review {
  const { record, fields, change } = unwrapped;
  if (change === 'other') throw new BadRecord('no-row', 'the record is an event of the database that has no row');
  const key = scope?.upsert ? upsertKeyOf(unwrapped, scope, message) : undefined;
  if (change === 'delete') {
    if (key !== undefined) return deletionOf(key, record);
    throw new BadRecord('deletion', 'the record deletes a row; without --upsert its review stays counted');
  }

  const review: Review = { ...reviewOfFields(fields, plan()), record };
  // On a topic, --upsert takes such a text from the earlier review.
  const mayLackText = key !== undefined && message !== undefined;
  if ((!mayLackText && review.texts.includes(UNAVAILABLE)) || review.category === UNAVAILABLE) throw unavailableValue();
  if (key !== undefined) review.key = key;
  const time = scope?.window && windowTimeOf(unwrapped, scope.window, scope.timeField, message);
  if (time !== undefined) review.time = time;
  return review;
}

/** Reads a record of a file, whose fields were chosen for the whole file. Throws BadRecord. */
export function reviewOf(record: Fields, plan: FieldPlan): Review {
  const { scope } = plan.options;
  if (!scope && !plan.constants && !mayBeEnvelope(record)) return reviewOfFields(record, plan);
  const unwrapped = unwrap(record);
  if (plan.constants) unwrapped.fields = { ...plan.constants, ...unwrapped.fields };
  return toReview(unwrapped, scope, () => plan);
}

/** Reads JSON, or a Python literal. Throws BadRecord. */
export const valueOfJson = (bytes: Buffer): unknown => parseJson(decodeRecord(bytes, true));

/** Unwraps a decoded value. `around` are further fields that a flag may name. Throws BadRecord. */
export function openRecord(value: unknown, around?: Fields): Unwrapped {
  const unwrapped = unwrap(asObject(value));
  return around ? { ...unwrapped, fields: { ...around, ...unwrapped.fields } } : unwrapped;
}

/** The options with their preferred text fields, if the record has any of those. */
function preferring(unwrapped: Unwrapped, options: FieldOptions): FieldOptions {
  const { textFields, preferredTextFields = [] } = options;
  if (textFields.length > 0 || preferredTextFields.length === 0) return options;
  const preferred = { ...options, textFields: preferredTextFields };
  const names = fieldNamesOf(unwrapped, preferred);
  return preferredTextFields.some((name) => findName(names, name) !== undefined) ? preferred : options;
}

/** Chooses the fields of a record that has no file around it. Throws BadRecord. */
export function planRecord(unwrapped: Unwrapped, given: FieldOptions): FieldPlan {
  const options = preferring(unwrapped, given);
  const { reviewText, category } = unwrapped.record;
  const isUndirected = !options.textFields.length && options.categoryField === undefined && !options.papers;
  // These two names outrank all others, so the usual record needs no search.
  if (isUndirected && typeof reviewText === 'string' && (typeof category === 'string' || options.unlabelled)) {
    return { options, texts: ['reviewText'], category: 'category', fallback: options.category };
  }
  return planFields(fieldNamesOf(unwrapped, options), options);
}

/**
 * Refuses a record that has none of the text fields, though it has text elsewhere: counting it as a review without
 * terms would hide the mistake. A file is checked as a whole, and a topic can only be checked a record at a time.
 */
function checkTextIsFound(unwrapped: Unwrapped, { options, texts, category }: FieldPlan): void {
  const { record } = unwrapped;
  const names = fieldNamesOf(unwrapped, options);
  // The dumps leave the text out of a review that has none.
  if (isOfDump(record) || texts.some((name) => names.includes(name))) return;
  const mayHoldText = (value: unknown): boolean =>
    typeof value === 'string' ? value.trim() !== '' : typeof value === 'object' && value !== null;
  if (!Object.entries(record).some(([name, value]) => name !== category && mayHoldText(value))) return;
  const lack = texts.length ? `no field ${quoted(texts)}` : 'no field that is known to hold text';
  const fields = quoted(leafPaths(record));
  throw new BadRecord('no-text', `the record has ${lack}; its fields are ${fields}; name one with --text-field`);
}

/** Reads a record of a topic. Its fields are chosen anew, and only those that are used can make it fail. Throws BadRecord. */
export function reviewFromRecord(unwrapped: Unwrapped, options: FieldOptions, message?: Message): Review {
  const review = toReview(unwrapped, options.scope, () => planRecord(unwrapped, options), message);
  if (review.isDeletion) return review;
  if (isTextless(review)) checkTextIsFound(unwrapped, planRecord(unwrapped, options));
  if (!review.texts.length) review.texts.push('');
  checkTextSize(review);
  return review;
}
