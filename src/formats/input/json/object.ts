import { parseExactly } from './long-integers';

export type Fields = Record<string, unknown>;

export const isObject = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);

/** The fields of a JSON text that somebody else may have written. One that is not valid has none. */
export function parseObject(json: string): Fields {
  try {
    return Object(parseExactly(json)) as Fields;
  } catch {
    return {};
  }
}

/** An object, or the one that a text holds as JSON, as a database's JSON column does. */
export function objectIn(value: unknown): Fields | undefined {
  if (isObject(value)) return value;
  const fields = typeof value === 'string' && value.trimStart().startsWith('{') ? parseObject(value) : {};
  return Object.keys(fields).length > 0 ? fields : undefined;
}
