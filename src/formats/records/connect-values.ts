import { LIMITS } from '../../limits';
import { isObject, type Fields } from '../input/json/object';
import { conversionFor, textOfBytes } from './declared-types';
import { findName } from './field-names';

/**
 * A payload of Kafka Connect's JSON, with each value as its schema declares it. What the schema leaves out stays as it
 * is, and so does a field that is named `untyped`.
 */
export function typedPayload(
  value: unknown,
  schema: unknown,
  untyped?: string,
  levelsLeft: number = LIMITS.nesting,
): unknown {
  if (value === null || value === undefined || !isObject(schema) || levelsLeft === 0) return value;
  const convert = conversionFor(schema.name, (schema.parameters as Fields | undefined)?.scale);
  if (convert) return convert(value);
  const typed = (inner: unknown, its: unknown): unknown => typedPayload(inner, its, untyped, levelsLeft - 1);
  if (typeof value === 'string') return schema.type === 'bytes' ? textOfBytes(Buffer.from(value, 'base64')) : value;
  if (Array.isArray(value)) return value.map((item) => typed(item, schema.items));
  if (!isObject(value)) return value;
  if (!Array.isArray(schema.fields)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, typed(item, schema.values)]));
  }
  const fields = { ...value };
  for (const declared of schema.fields.filter(isObject)) {
    const name = String(declared.field);
    const isUntyped = untyped !== undefined && findName([name], untyped) !== undefined;
    if (Object.hasOwn(fields, name) && !isUntyped) fields[name] = typed(value[name], declared);
  }
  return fields;
}
