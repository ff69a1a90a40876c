import { isObject, type Fields } from '../input/json/object';
import type { Unwrapped } from './envelopes';
import { findName } from './field-names';
import { valueAt } from './field-paths';
import type { FieldOptions, FieldPlan } from './fields';
import { parseTime } from './times';
import { comparesTimes, testOf } from './where';

/* Applies --where to a record, of a file or of a topic. */

/** In this field, ingest hands on the values that --where needs and that the rest of its record would not give. */
export const WHERE_FIELD = '@where';

/** A category that a flag or a file's name has given can be asked for by this name. */
export const isCategoryName = (field: string): boolean => findName(['category'], field) !== undefined;

export function valueToTest({ fields }: Unwrapped, field: string, fallback?: string): unknown {
  const handedOn = fields[WHERE_FIELD];
  if (isObject(handedOn) && Object.hasOwn(handedOn, field)) return handedOn[field];
  const value = valueAt(fields, field);
  return value === undefined && isCategoryName(field) ? fallback : value;
}

/** The options of each record may be an object of their own, but they share their conditions. */
const compiled = new WeakMap<object, { timeFormat?: string; tests: ((value: unknown) => boolean)[] }>();

/** `fallback` is the category of a record that has none. Throws BadRecord. */
export function meetsConditions(record: Unwrapped, options: FieldOptions, fallback = options.category): boolean {
  const { where, timeFormat } = options;
  if (!where) return true;
  if (!compiled.has(where) || compiled.get(where)!.timeFormat !== timeFormat) {
    compiled.set(where, { timeFormat, tests: where.map((condition) => testOf(condition, options)) });
  }
  return compiled.get(where)!.tests.every((test, i) => test(valueToTest(record, where[i].field, fallback)));
}

/**
 * For a record of a file, the content of WHERE_FIELD. Ingest sends neither envelopes nor the names of the texts, puts
 * the chosen category into `category`, and alone knows how this file writes its times.
 */
export function valuesToHandOn(
  unwrapped: Unwrapped,
  { options, texts, fallback }: FieldPlan,
  category: string,
): Fields {
  const handedOn: Fields = {};
  for (const condition of options.where ?? []) {
    const { field } = condition;
    const value = valueToTest(unwrapped, field, fallback);
    const isOwnTime = (options.timeFormat ?? options.timeZone) !== undefined && comparesTimes(condition);
    const isSent = isCategoryName(field)
      ? value === category
      : findName([...texts, 'reviewText'], field.split('.')[0]) === undefined &&
        value === valueAt(unwrapped.record, field);
    if (isOwnTime) handedOn[field] = new Date(parseTime(value, options)).toJSON() ?? value ?? null;
    else if (!isSent) handedOn[field] = value ?? null;
  }
  return handedOn;
}
