// AssemblyScript, compiled to WebAssembly by scripts/build.js. scanned-review.ts is its only caller.
// It is the kernel that scans lines of JSON, and can also write the last line as topics/review.avsc.

import { endOf, fieldOf, hasEscapes, startOf, unescape } from '../../../formats/input/json/flat.as';

export { allocate, fields, found, keys, read, setKeyCount, unescape } from '../../../formats/input/json/flat.as';

// The kinds of optional fields, as scanned-review.ts numbers them.
const STRING = 0;
const INTEGERS = 1;
const LONG = 2;
const MOST_OPTIONAL = 16;
/** So many digits are an integer that a double holds exactly, and one division of it is rounded rightly. */
const EXACT_DIGITS: usize = 15;
const INT_LIMIT: f64 = 2147483648;
const MOST_LENGTH_BYTES: usize = 4;

/** For each optional field: the number of its key, and its kind. */
const OPTIONAL = memory.data(8 * MOST_OPTIONAL, 16);
let optionalCount = 0;
/** For each field of the line, 1 if it has been written. */
export const written = memory.data(64, 16);
let hasLongNumber = false;

export function setOptional(i: i32, key: i32, kind: i32): void {
  store<i32>(OPTIONAL + 8 * i, key);
  store<i32>(OPTIONAL + 8 * i, kind, 4);
  optionalCount = i + 1;
}

// Each of these writes at `out` and returns where it has ended, or 0 if the value is of another kind.

function writeLong(out: usize, value: i64): usize {
  let rest = <u64>((value << 1) ^ (value >> 63));
  for (; rest > 127; rest >>= 7) store<u8>(out++, (<u8>rest) | 128);
  store<u8>(out, <u8>rest);
  return out + 1;
}

function writeBytes(out: usize, start: usize, end: usize): usize {
  const content = writeLong(out, <i64>(end - start));
  for (let i: usize = 0; i < end - start; i += 16) v128.store(content + i, v128.load(start + i));
  return content + end - start;
}

function writeString(out: usize, field: i32): usize {
  const start = startOf(field);
  if (load<u8>(start) !== 34) return 0;
  if (!hasEscapes(field)) return writeBytes(out, start + 1, endOf(field) - 1);
  const plain = out + MOST_LENGTH_BYTES + 16;
  return writeBytes(out, plain, unescape(start + 1, endOf(field) - 1, plain));
}

/** NaN if it is no number. */
function numberAt(start: usize, end: usize): f64 {
  const first = load<u8>(start) === 45 ? start + 1 : start;
  let digits: f64 = 0;
  let divisor: f64 = 0;
  for (let at = first; at < end; at++) {
    const digit = <u32>load<u8>(at) - 48;
    if (load<u8>(at) === 46) {
      divisor = 1;
    } else if (digit < 10) {
      digits = 10 * digits + <f64>digit;
      divisor *= 10;
    } else {
      return NaN;
    }
  }
  if (end - first > EXACT_DIGITS) hasLongNumber = true;
  return (first > start ? -digits : digits) / (divisor === 0 ? 1 : divisor);
}

function writeIntegers(out: usize, start: usize, end: usize): usize {
  if (load<u8>(start) !== 91) return 0;
  let count = <i64>(end - start > 2);
  for (let at = start; at < end; at++) count += <i64>(load<u8>(at) === 44);
  if (count > 0) out = writeLong(out, count);
  for (let at = start + 1; at < end - 1; at++) {
    while (load<u8>(at) === 32) at++;
    const first = at;
    while (at < end - 1 && load<u8>(at) !== 44) at++;
    const item = numberAt(first, at);
    if (item !== trunc(item) || abs(item) >= INT_LIMIT) return 0;
    out = writeLong(out, <i64>item);
  }
  return writeLong(out, 0);
}

function writeValue(out: usize, field: i32, kind: i32): usize {
  if (kind === STRING) return writeString(out, field);
  if (kind === INTEGERS) return writeIntegers(out, startOf(field), endOf(field));
  const number = numberAt(startOf(field), endOf(field));
  if (kind === LONG) return number === trunc(number) ? writeLong(out, <i64>number) : 0;
  store<f64>(out, number);
  return isNaN(number) ? 0 : out + 8;
}

/**
 * Writes the text, no further texts, and the optional fields. Returns 0 if a number has too many digits to be read
 * here.
 */
export function writeFields(out: usize, textField: i32): usize {
  for (let i: usize = 0; i < 64; i += 16) v128.store(written + i, i8x16.splat(0));
  hasLongNumber = false;
  store<u8>(written + textField, 1);
  out = writeLong(writeString(out, textField), 0);
  for (let i = 0; i < optionalCount; i++) {
    const field = fieldOf(load<i32>(OPTIONAL + 8 * i));
    const end: usize =
      field < 0 || field === textField ? 0 : writeValue(out + 1, field, load<i32>(OPTIONAL + 8 * i, 4));
    // The branch of the union.
    writeLong(out, <i64>(end !== 0));
    if (end !== 0) store<u8>(written + field, 1);
    out = end !== 0 ? end : out + 1;
  }
  return hasLongNumber ? 0 : out;
}
