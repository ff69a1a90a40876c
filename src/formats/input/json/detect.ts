import type { Peeked } from '../bytes/blocks';
import { unwrap } from '../../records/envelopes';
import { findName, isBodyOrCategory, isKnownName, isTextName, quoted } from '../../records/field-names';
import type { FieldOptions } from '../../records/fields';
import { LineFraming, sampleRecords, type Framing } from '../record-splitter';
import { BadRecord } from '../../review';
import type { Fields } from './object';
import { asRecord, parseJson } from './parse';
import { ValueFraming } from './value-framing';
import { WrapperFraming } from './wrapper-framing';

export type JsonKind = 'json' | 'jsonl';

interface JsonLayout {
  format: string;
  framing: Framing;
  records: Fields[];
  notices?: string[];
}

/** An array, an object spread over lines, objects with commas between them, or objects with nothing between them. */
const NOT_BY_LINE = /^\s*(\[\s*([[{\]"]|null|$)|\{[ \t\r]*\n\s*["']|\{.*\},\s*\n|\{.*\}\{")/;
const OBJECT = /^\s*\{\s*u?["'}]/;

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

/** The layout of an outer object that holds the records in lists, if the file is one. `outer` is it, if it is small. */
function detectWrapper(
  input: Peeked,
  outer: Fields,
  { textFields }: FieldOptions,
  file: string,
): JsonLayout | undefined {
  const wanted = textFields.map((field) => field.split('.')[0]);
  const isWanted = (name: string): boolean => findName(wanted, name) !== undefined;
  const marksRecord = ([name, value]: [string, unknown]): boolean =>
    isWanted(name) || (typeof value !== 'object' && isBodyOrCategory(name));
  if (Object.entries(outer).some(marksRecord)) return undefined;
  const survey = new WrapperFraming(file, () => false);
  sampleRecords(input, survey);
  const hasText = (record: Fields): boolean =>
    Object.entries(unwrap(record).record).some(
      ([name, value]) => isWanted(name) || (typeof value === 'string' && isTextName(name)),
    );
  const lists = [...new Set(survey.lists)];
  const withText = lists.filter((list) =>
    firstRecords(input, new WrapperFraming(file, (name) => name === list)).some(hasText),
  );
  const mayBeRecord = lists.length === 0 || Object.keys(outer).slice(1).some(isKnownName);
  if (withText.length === 0 && mayBeRecord) return undefined;
  const skipped = withText.length > 0 ? lists.filter((list) => !withText.includes(list)) : [];
  const framing = (): Framing => new WrapperFraming(file, (list) => !skipped.includes(list));
  const notices = skipped.length > 0 ? [`${file}: skipped as lists without texts: ${quoted(skipped)}.`] : [];
  return { format: 'JSON', framing: framing(), records: firstRecords(input, framing()), notices };
}

/** How to cut a JSON file, and its first records. */
export function detectJson(
  input: Peeked,
  start: string,
  kind: JsonKind,
  options: FieldOptions,
  file: string,
): JsonLayout {
  const framing = (): Framing => (kind === 'json' ? new ValueFraming(file) : new LineFraming());
  const records = firstRecords(input, framing());
  const mayBeWrapper = records.length <= 1 && /^\s*\{\s*"/.test(start);
  const wrapper = mayBeWrapper ? detectWrapper(input, records[0] ?? {}, options, file) : undefined;
  const format = /^\{u?'/.test(start) ? 'Python literals' : kind === 'json' ? 'JSON' : 'JSON Lines';
  return wrapper ?? { format, framing: framing(), records };
}
