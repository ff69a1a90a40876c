import { messageOf } from '../../../errors';
import { LIMITS } from '../../../limits';
import { BadRecord, tooDeep } from '../../review';
import { parseExactly } from './long-integers';
import { isObject, type Fields } from './object';
import { parsePythonLiteral } from './python-literal';

/** Parses one record as JSON, or else as a Python literal. Unless it `keepsDigits`, long integers are rounded. */
export function parseJson(text: string, keepsDigits = true): unknown {
  const parse = keepsDigits ? parseExactly : JSON.parse;
  // Spares each line of a Python dump a failed JSON.parse, which is slow.
  const python = text.charCodeAt(1) === 39;
  try {
    return python ? parsePythonLiteral(text, parse) : parse(text);
  } catch (error) {
    try {
      // A byte-order mark is left in the middle where files were joined.
      return parsePythonLiteral(text.replace(/^\ufeff/, ''), parse);
    } catch {
      throw new BadRecord('bad-json', `not valid JSON: ${messageOf(error).toWellFormed()}`);
    }
  }
}

export function isTooDeep(value: object, levelsLeft: number = LIMITS.nesting): boolean {
  if (levelsLeft === 0) return true;
  if (ArrayBuffer.isView(value)) return false;
  for (const key in value) {
    const inner = (value as Fields)[key];
    if (typeof inner === 'object' && inner !== null && isTooDeep(inner, levelsLeft - 1)) return true;
  }
  return false;
}

/** Checks that a decoded value is an object. */
export function asObject(value: unknown): Fields {
  if (!isObject(value)) {
    const kind = value === null ? 'null' : Array.isArray(value) ? 'an array' : `a ${typeof value}`;
    throw new BadRecord('not-an-object', `the record is ${kind}, not an object with fields`);
  }
  return value;
}

/** Checks that a decoded value is an object within the nesting limit. */
export function asRecord(value: unknown): Fields {
  const record = asObject(value);
  if (isTooDeep(record)) throw tooDeep();
  return record;
}
