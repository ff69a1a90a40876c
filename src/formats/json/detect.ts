import type { Peeked } from '../bytes/blocks';
import { isKnownName } from '../field-names';
import { LineFraming, sampleRecords, type Framing } from '../record-splitter';
import { BadRecord } from '../review';
import type { Fields } from './object';
import { asRecord, parseJson } from './parse';
import { ValueFraming } from './value-framing';

export type JsonKind = 'json' | 'jsonl';

/** An array, an object spread over lines, objects with commas between them, or objects with nothing between them. */
const NOT_BY_LINE = /^\s*(\[\s*([[{\]"]|null|$)|\{[ \t\r]*\n\s*["']|\{.*\},\s*\n|\{.*\}\{")/;
const OBJECT = /^\s*\{\s*u?["'}]/;
const WRAPPED_ARRAY = /^\s*\{\s*"[^"[\]]*"\s*:\s*\[\s*\{/;

/** The kind of JSON that begins like this, if any. Its first lines may be broken. */
export function jsonKind(start: string): JsonKind | undefined {
  if (NOT_BY_LINE.test(start)) return 'json';
  const lines = start.split('\n').filter((line) => line.trim());
  return OBJECT.test(start) || lines.filter((line) => OBJECT.test(line)).length * 2 >= lines.length
    ? 'jsonl'
    : undefined;
}

function firstRecords(input: Peeked, framing: Framing): Fields[] {
  return sampleRecords(input, framing).flatMap(({ text }) => {
    try {
      return [asRecord(parseJson(text))];
    } catch (error) {
      if (error instanceof BadRecord) return [];
      throw error;
    }
  });
}

/** How to cut a JSON file, and its first records. */
export function detectJson(
  input: Peeked,
  start: string,
  kind: JsonKind,
  file: string,
): { format: string; framing: Framing; records: Fields[] } {
  const framing = (): Framing => (kind === 'json' ? new ValueFraming(file) : new LineFraming());
  const records = firstRecords(input, framing());
  if (records.length <= 1 && WRAPPED_ARRAY.test(start)) {
    const inner = firstRecords(input, new ValueFraming(file, true));
    const isRecordItself = Object.keys(records[0] ?? {})
      .slice(1)
      .some(isKnownName);
    if (!isRecordItself) return { format: 'JSON', framing: new ValueFraming(file, true), records: inner };
  }
  const format = /^\{u?'/.test(start) ? 'Python literals' : kind === 'json' ? 'JSON' : 'JSON Lines';
  return { format, framing: framing(), records };
}
