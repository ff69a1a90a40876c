import { isObject, objectIn, type Fields } from '../input/json/object';
import { typedPayload } from './connect-values';

/** Debezium's operations: create, read, update, delete, truncate and message. */
const OPERATIONS = ['c', 'r', 'u', 'd', 't', 'm'];
/** A CloudEvent can hold Connect's envelope, which can hold Debezium's. */
const MOST_ENVELOPES = 4;

export type Envelope = 'Connect' | 'Debezium' | 'CloudEvents';
/** What a database did to a row, other than to add it. `other` is an event that is about no row. */
export type RowChange = 'update' | 'delete' | 'other';

export interface Unwrapped {
  /** The record inside all envelopes. For a deleted row it is what the database has told of its last state. */
  record: Fields;
  /** Its fields, and those of its envelopes that it does not hide. A path can start at any of them. */
  fields: Fields;
  /** The outermost first. */
  envelopes: Envelope[];
  change?: RowChange;
}

export const changesRow = ({ change }: Unwrapped): boolean => change === 'update' || change === 'delete';

const changeOf = (operation: unknown): RowChange | undefined =>
  operation === 'u'
    ? 'update'
    : operation === 'd'
      ? 'delete'
      : operation === 't' || operation === 'm'
        ? 'other'
        : undefined;

/** As Debezium, pandas, spreadsheets and databases write it. */
const isTrue = (value: unknown): boolean =>
  typeof value === 'string' ? /^\s*(?:true|t|yes|y|1|1\.0)\s*$/i.test(value) : value === true || value === 1;

function cloudEventData({ specversion, data, data_base64: encoded }: Fields): Fields | undefined {
  if (typeof specversion !== 'string') return undefined;
  return objectIn(typeof encoded === 'string' ? Buffer.from(encoded, 'base64').toString() : data);
}

/** The content of the outermost envelope, if the record is one. `around` are the fields of those around it. */
function open(
  record: Fields,
  around: Fields,
  untyped?: string,
): { envelope: Envelope; content: Fields; change?: RowChange } | undefined {
  if (record.payload !== undefined && record.schema !== undefined && Object.keys(record).length === 2) {
    const content = objectIn(record.payload);
    if (content) {
      return { envelope: 'Connect', content: objectIn(typedPayload(content, record.schema, untyped)) ?? content };
    }
    if (record.payload === null) return { envelope: 'Connect', content: {}, change: 'delete' };
  }
  // In a CloudEvent, Debezium moves the operation out to the attributes.
  const operation = record.op ?? around.iodebeziumop;
  if (OPERATIONS.includes(operation as string)) {
    const content = objectIn(record.after) ?? objectIn(record.before);
    const change = changeOf(operation);
    if (content || (change && isObject(record.source))) return { envelope: 'Debezium', content: content ?? {}, change };
  }
  const content = cloudEventData(record);
  return content && { envelope: 'CloudEvents', content };
}

/** Every envelope has one of these, and so has a row that is marked as changed. */
export const ENVELOPE_KEYS = ['payload', 'op', 'specversion', '__deleted', '__op'];

export const mayBeEnvelope = (record: Fields): boolean => ENVELOPE_KEYS.some((key) => record[key] !== undefined);

/** Takes a record out of the envelopes of Kafka Connect, Debezium and CloudEvents. The field `untyped` stays as it is written. */
export function unwrap(outermost: Fields, untyped?: string): Unwrapped {
  const unwrapped: Unwrapped = { record: outermost, fields: outermost, envelopes: [] };
  for (let around = {}; unwrapped.envelopes.length < MOST_ENVELOPES;) {
    const opened = open(unwrapped.record, around, untyped);
    if (!opened) break;
    around = unwrapped.fields;
    unwrapped.record = opened.content;
    unwrapped.fields = { ...around, ...opened.content };
    unwrapped.envelopes.push(opened.envelope);
    unwrapped.change = opened.change;
    // A row's own columns may have any names.
    if (opened.envelope === 'Debezium') break;
  }
  // Debezium's transformation ExtractNewRecordState leaves these in a row that has no envelope.
  const { __deleted: deleted, __op: operation } = unwrapped.record;
  unwrapped.change ??= isTrue(deleted) ? 'delete' : changeOf(operation);
  return unwrapped;
}
