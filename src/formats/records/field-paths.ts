import { findName } from './field-names';
import { isObject, objectIn, type Fields } from '../input/json/object';

/** A list of fields for the user goes no deeper than this. */
const LISTED_LEVELS = 4;

/** What Debezium writes in place of a value that PostgreSQL has not told it. */
export const UNAVAILABLE = '__debezium_unavailable_value';

/** JSON has bytes in base64, and an hstore column as a text. */
const UNAVAILABLE_TEXTS = new Set([UNAVAILABLE, btoa(UNAVAILABLE), JSON.stringify({ [UNAVAILABLE]: UNAVAILABLE })]);

/** It writes that in the type of the column: as a text, as bytes, as a list of one, or as a map from it to itself. */
function isUnavailable(value: unknown): boolean {
  if (typeof value === 'string') return value.length < 4 * UNAVAILABLE.length && UNAVAILABLE_TEXTS.has(value);
  if (value instanceof Uint8Array) {
    return value.length === UNAVAILABLE.length && Buffer.from(value).toString() === UNAVAILABLE;
  }
  if (Array.isArray(value)) return value.length === 1 && isUnavailable(value[0]);
  return isObject(value) && Object.hasOwn(value, UNAVAILABLE);
}

function valueBelow(value: unknown, path: string): unknown {
  if (Array.isArray(value) && !isUnavailable(value)) {
    const [, index, rest] = /^(\d+)(?:\.(.+))?$/.exec(path) ?? [];
    if (index !== undefined) return rest === undefined ? value[Number(index)] : valueBelow(value[Number(index)], rest);
    const found = value.flatMap((item) => (isObject(item) ? (valueAt(item, path) ?? []) : []));
    return found.length > 0 || value.length === 0 ? found : undefined;
  }
  // A record that lacks the whole part has the field, and no value in it.
  if (value === null) return null;
  // What Debezium has left out of a column, it has left out of each of its fields.
  if (isUnavailable(value)) return UNAVAILABLE;
  const fields = objectIn(value);
  return fields && valueAt(fields, path);
}

/**
 * The value that a name or a path such as `a.b` stands for, or undefined. A field that is named with a dot wins. A path
 * leads through objects, texts that hold a JSON object, and lists: into one item by its number, or else into all.
 */
export function valueAt(record: Fields, path: string): unknown {
  if (Object.hasOwn(record, path)) return record[path];
  const names = Object.keys(record);
  for (let dot = path.lastIndexOf('.'); dot > 0; dot = path.lastIndexOf('.', dot - 1)) {
    const name = findName(names, path.slice(0, dot));
    const value = name === undefined ? undefined : valueBelow(record[name], path.slice(dot + 1));
    if (value !== undefined) return value;
  }
  const name = findName(names, path);
  return name === undefined ? undefined : record[name];
}

const EXTENDED_JSON = ['$numberInt', '$numberLong', '$numberDouble', '$numberDecimal', '$oid'];

/** A value without the object in which MongoDB's exports name its type. */
export function plainValue(value: unknown): unknown {
  const type = isObject(value) ? EXTENDED_JSON.find((name) => name in value) : undefined;
  return type === undefined ? value : (value as Fields)[type];
}

/** The path of each field that has no fields of its own. */
export function leafPaths(record: Fields, levels = LISTED_LEVELS): string[] {
  return Object.entries(record).flatMap(([name, value]) => {
    const inner = isObject(value) && levels > 1 ? leafPaths(value, levels - 1) : [];
    return inner.length > 0 ? inner.map((path) => `${name}.${path}`) : [name];
  });
}
