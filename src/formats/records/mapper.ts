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
import { deletionOf, keyOf, type Scope, shortestSpanOf, untypedFieldOf } from '../scope';
import { meetsConditions, valuesToHandOn, WHERE_FIELD } from './filter';
import type { Text } from '../../text/scanner';
import { checkTime, timeIfAny, timeOf } from './times';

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
function upsertKeyOf({ fields, change }: Unwrapped, { idField, typedIds }: Scope, message?: Message): Text | undefined {
  if (idField !== undefined) {
    // A deletion may have nothing but its key.
    const isInKey = message !== undefined && (change === 'delete' || message.isOwn);
    const id = valueAt(fields, idField) ?? (isInKey ? idInKey(message.decodeKey(), idField) : undefined);
    return keyOf(id, idField, typedIds === true);
  }
  if (!message || message.key?.length) return message?.key ?? undefined;
  throw new BadRecord('no-key', 'the record has no key, which --upsert needs; name a field with --id-field');
}

/** Only --window and --trend need a time. A file's records have none until a field is named. Throws BadRecord. */
export function timeOfRecord(
  fields: Fields,
  options: FieldOptions,
  message?: Pick<Message, 'timestamp'>,
): number | undefined {
  const span = shortestSpanOf(options.scope);
  const timeField = options.scope?.timeField;
  if (!span) return timeField === undefined ? undefined : timeIfAny(valueAt(fields, timeField), options);
  if (message && TIME_FIELD in fields) return checkTime(timeOf(fields[TIME_FIELD], TIME_FIELD, {}), span);
  if (timeField !== undefined) return checkTime(timeOf(valueAt(fields, timeField), timeField, options), span);
  return message && checkTime(message.timestamp, span);
}

/** One record on its way to a review. */
interface Mapping {
  unwrapped: Unwrapped;
  options: FieldOptions;
  /** It is asked only for a record that has a row, and counts. */
  plan(): FieldPlan;
  /** The category of a record without one. */
  fallback?: string;
  message?: Message;
}

function reviewOfRow({ unwrapped, options, plan, message }: Mapping, key: Text | undefined): Review {
  const review = reviewOfFields(unwrapped.fields, plan());
  review.record = unwrapped.record;
  // On a topic, --upsert takes such a text from the earlier review.
  const mayLackText = key !== undefined && message !== undefined;
  if ((!mayLackText && review.texts.includes(UNAVAILABLE)) || review.category === UNAVAILABLE) throw unavailableValue();
  if (key !== undefined) review.key = key;
  const time = timeOfRecord(unwrapped.fields, options, message);
  if (time !== undefined) review.time = time;
  return review;
}

/** A record that will be skipped need not be a good review. What can be read of it is sent, for a later reset. */
function skippedRowToSend(mapping: Mapping, key: Text | undefined): Review {
  try {
    return { ...reviewOfRow(mapping, key), isSkipped: true };
  } catch (error) {
    if (!(error instanceof BadRecord)) throw error;
    const { record, fields } = mapping.unwrapped;
    const texts = mapping.plan().texts.map((name) => valueAt(fields, name));
    return {
      category: '',
      texts: texts.map((text) => (typeof text === 'string' ? text : '')),
      record,
      key,
      isSkipped: true,
    };
  }
}

/** Throws BadRecord. */
function toReview(mapping: Mapping): Review {
  const { unwrapped, options, message } = mapping;
  const { record, change } = unwrapped;
  const { scope } = options;
  if (change === 'other') throw new BadRecord('no-row', 'the record is an event of the database that has no row');
  const key = scope?.upsert ? upsertKeyOf(unwrapped, scope, message) : undefined;
  if (change === 'delete') {
    if (key !== undefined) return deletionOf(key, record);
    throw new BadRecord('deletion', 'the record deletes a row; without --upsert its review stays counted');
  }
  const counts = meetsConditions(unwrapped, options, mapping.fallback);
  if (!options.keepsSkipped) {
    return counts ? reviewOfRow(mapping, key) : { ...deletionOf(key, record), isSkipped: true };
  }

  const review = counts ? reviewOfRow(mapping, key) : skippedRowToSend(mapping, key);
  const handedOn = valuesToHandOn(unwrapped, mapping.plan(), review.category);
  if (Object.keys(handedOn).length > 0) review.record = { ...record, [WHERE_FIELD]: handedOn };
  return review;
}

/** Reads a record of a file, whose fields were chosen for the whole file. Throws BadRecord. */
export function reviewOf(record: Fields, plan: FieldPlan): Review {
  const { options, constants, fallback } = plan;
  if (!options.scope && !options.where && !constants && !mayBeEnvelope(record)) return reviewOfFields(record, plan);
  const unwrapped = unwrap(record, untypedFieldOf(options.scope));
  if (constants) unwrapped.fields = { ...constants, ...unwrapped.fields };
  return toReview({ unwrapped, options, plan: () => plan, fallback });
}

/** Reads JSON, or a Python literal. Throws BadRecord. */
export const valueOfJson = (bytes: Buffer): unknown => parseJson(decodeRecord(bytes, true));

/** Unwraps a decoded value. `around` are further fields that a flag may name. Throws BadRecord. */
export function openRecord(value: unknown, scope?: Scope, around?: Fields): Unwrapped {
  const unwrapped = unwrap(asObject(value), untypedFieldOf(scope));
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
  const review = toReview({ unwrapped, options, plan: () => planRecord(unwrapped, options), message });
  if (review.isDeletion) return review;
  if (isTextless(review)) checkTextIsFound(unwrapped, planRecord(unwrapped, options));
  if (!review.texts.length) review.texts.push('');
  checkTextSize(review);
  return review;
}
