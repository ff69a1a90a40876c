import { messageOf } from '../../errors';
import { LIMITS } from '../../limits';
import { BadRecord, tooDeep } from '../review';
import { parsePythonLiteral } from './python-literal';

/** Parses one record as JSON, or else as a Python literal. */
export function parseJson(text: string): unknown {
  // Spares each line of a Python dump a failed JSON.parse, which is slow.
  const python = text.charCodeAt(1) === 39;
  try {
    return python ? parsePythonLiteral(text) : JSON.parse(text);
  } catch (error) {
    try {
      // A byte-order mark is left in the middle where files were joined.
      return parsePythonLiteral(text.replace(/^\ufeff/, ''));
    } catch {
      throw new BadRecord('bad-json', `not valid JSON: ${messageOf(error).toWellFormed()}`);
    }
  }
}

function checkNesting(value: object, levelsLeft: number): void {
  if (levelsLeft === 0) throw tooDeep();
  if (ArrayBuffer.isView(value)) return;
  for (const key in value) {
    const inner = (value as Record<string, unknown>)[key];
    if (typeof inner === 'object' && inner !== null) checkNesting(inner, levelsLeft - 1);
  }
}

/** Checks that a decoded value is an object within the nesting limit. */
export function asRecord(value: unknown): Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    const kind = value === null ? 'null' : Array.isArray(value) ? 'an array' : `a ${typeof value}`;
    throw new BadRecord('not-an-object', `the record is ${kind}, not an object with fields`);
  }
  checkNesting(value, LIMITS.nesting);
  return value as Record<string, unknown>;
}
