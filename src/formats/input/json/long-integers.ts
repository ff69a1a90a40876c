import { LIMITS } from '../../../limits';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/gs;

function hasLargeNumber(value: unknown, levelsLeft: number): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (typeof value !== 'object' || levelsLeft === 0) return false;
  for (const key in value) if (hasLargeNumber((value as Record<string, unknown>)[key], levelsLeft - 1)) return true;
  return false;
}

const isLongInteger = (token: string): boolean => /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token));

/** JSON.parse, but an integer that a number would round becomes the text of its digits. */
export function parseExactly(json: string): unknown {
  const value = JSON.parse(json) as unknown;
  if (!hasLargeNumber(value, LIMITS.nesting)) return value;
  return JSON.parse(json.replace(STRING_OR_NUMBER, (token) => (isLongInteger(token) ? `"${token}"` : token)));
}
