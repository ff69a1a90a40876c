// AssemblyScript, compiled to WebAssembly by scripts/build.js. scanned-line.ts is its only caller.
// Each function takes where something starts and returns where it ends, or 0 if it is not the plainest of JSON.

const QUOTE = 34;
const BACKSLASH = 92;

const MOST_FIELDS = 64;
const MOST_KEYS = 32;
const MOST_LEVELS = 8;

/** For each key that is looked for: where it is spelled, and its length. */
export const keys = memory.data(8 * MOST_KEYS, 16);
let keyCount = 0;

// For each field of the last line. scanned-line.ts reads these.
const KEY = 0;
const FIELD_START = 4;
const VALUE_START = 8;
const VALUE_END = 12;
const ESCAPED = 16;
const FIELD_BYTES = 20;
export const fields = memory.data(FIELD_BYTES * MOST_FIELDS, 16);
/** For each key, its field in the last line, or -1. */
export const found = memory.data(4 * MOST_KEYS, 16);

let escaped = false;

export function allocate(bytes: usize): usize {
  return heap.alloc(bytes);
}

function skipSpaces(at: usize): usize {
  while (load<u8>(at) === 32) at++;
  return at;
}

function isDigit(at: usize): bool {
  return <u32>load<u8>(at) - 48 < 10;
}

function digits(at: usize): usize {
  if (!isDigit(at)) return 0;
  while (isDigit(at)) at++;
  return at;
}

function escape(at: usize): usize {
  const sign = load<u8>(at + 1);
  // \" \\ \/ \b \f \n \r \t
  if (
    sign === QUOTE ||
    sign === BACKSLASH ||
    sign === 47 ||
    sign === 98 ||
    sign === 102 ||
    sign === 110 ||
    sign === 114 ||
    sign === 116
  ) {
    return at + 2;
  }
  if (sign !== 117) return 0;
  for (let hex = at + 2; hex < at + 6; hex++) if (!isDigit(hex) && ((<u32>load<u8>(hex)) | 32) - 97 >= 6) return 0;
  return at + 6;
}

/** The input ends in a control character, so this cannot run past it. */
function quoted(at: usize): usize {
  if (load<u8>(at++) !== QUOTE) return 0;
  escaped = false;
  const quotes = i8x16.splat(<i8>QUOTE);
  const backslashes = i8x16.splat(<i8>BACKSLASH);
  const spaces = i8x16.splat(32);
  while (at !== 0) {
    const bytes = v128.load(at);
    const special = i8x16.bitmask(
      v128.or(v128.or(i8x16.eq(bytes, quotes), i8x16.eq(bytes, backslashes)), i8x16.lt_u(bytes, spaces)),
    );
    if (special === 0) {
      at += 16;
      continue;
    }
    at += ctz(special);
    if (load<u8>(at) !== BACKSLASH) return load<u8>(at) === QUOTE ? at + 1 : 0;
    escaped = true;
    at = escape(at);
  }
  return 0;
}

function scalar(at: usize): usize {
  if (load<u8>(at) === QUOTE) return quoted(at);
  // true, null and false
  if (load<u32>(at) === 0x65757274 || load<u32>(at) === 0x6c6c756e) return at + 4;
  if (load<u8>(at) === 102 && load<u32>(at + 1) === 0x65736c61) return at + 5;
  if (load<u8>(at) === 45) at++;
  at = load<u8>(at) === 48 ? at + 1 : digits(at);
  return at !== 0 && load<u8>(at) === 46 ? digits(at + 1) : at;
}

/** A key of an inner object and its colon. */
function innerKey(at: usize): usize {
  at = quoted(at);
  return at !== 0 && load<u8>(at) === 58 ? skipSpaces(at + 1) : 0;
}

function value(at: usize, levelsLeft: i32): usize {
  const opener = load<u8>(at);
  // [ and {, each of which is two before its closing sign.
  if (opener !== 91 && opener !== 123) return scalar(at);
  if (load<u8>(at + 1) === opener + 2) return at + 2;
  if (levelsLeft === 0) return 0;
  do {
    at = skipSpaces(at + 1);
    if (opener === 123) at = innerKey(at);
    if (at !== 0) at = value(at, levelsLeft - 1);
  } while (at !== 0 && load<u8>(at) === 44);
  return at !== 0 && load<u8>(at) === opener + 2 ? at + 1 : 0;
}

export function setKeyCount(count: i32): void {
  keyCount = count;
  memory.fill(fields, 255, FIELD_BYTES * MOST_FIELDS);
}

function isSame(a: usize, b: usize, length: usize): bool {
  if (length > 16) return memory.compare(a, b, length) === 0;
  return <usize>ctz(~i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b)))) >= length;
}

function isKey(key: i32, start: usize, length: usize): bool {
  return load<usize>(keys + 8 * key, 4) === length && isSame(load<usize>(keys + 8 * key), start, length);
}

/** The number of the first key that is spelled so, or -1. It is nearly always that of this field in the line before. */
function keyAt(field: i32, start: usize, length: usize): i32 {
  const likely = load<i32>(fields + FIELD_BYTES * field, KEY);
  if (likely >= 0 && isKey(likely, start, length)) return likely;
  for (let key = 0; key < keyCount; key++) if (isKey(key, start, length)) return key;
  return -1;
}

/** The number of fields of the object on this line, or 0 unless it is valid and has each key at most once. */
export function read(start: usize, end: usize): i32 {
  if (load<u8>(start) !== 123) return 0;
  for (let key = 0; key < keyCount; key += 4) v128.store(found + 4 * key, i32x4.splat(-1));
  let at = start;
  let count = 0;
  do {
    const fieldStart = skipSpaces(at + 1);
    at = quoted(fieldStart);
    if (at === 0 || escaped || load<u8>(at) !== 58 || count === MOST_FIELDS) return 0;
    const key = keyAt(count, fieldStart + 1, at - fieldStart - 2);
    if (key >= 0) {
      if (load<i32>(found + 4 * key) >= 0) return 0;
      store<i32>(found + 4 * key, count);
    }
    const valueStart = skipSpaces(at + 1);
    at = value(valueStart, MOST_LEVELS);
    if (at === 0) return 0;
    const field = fields + FIELD_BYTES * count++;
    store<i32>(field, key, KEY);
    store<usize>(field, fieldStart, FIELD_START);
    store<usize>(field, valueStart, VALUE_START);
    store<usize>(field, at, VALUE_END);
    store<i32>(field, <i32>escaped, ESCAPED);
  } while (load<u8>(at) === 44);
  if (load<u8>(at++) !== 125 || at > end) return 0;
  for (; at < end; at++) if (load<u8>(at) !== 10 && load<u8>(at) !== 13) return 0;
  return count;
}

export function fieldOf(key: i32): i32 {
  return load<i32>(found + 4 * key);
}

export function startOf(field: i32): usize {
  return load<usize>(fields + FIELD_BYTES * field, VALUE_START);
}

export function endOf(field: i32): usize {
  return load<usize>(fields + FIELD_BYTES * field, VALUE_END);
}

export function hasEscapes(field: i32): bool {
  return load<i32>(fields + FIELD_BYTES * field, ESCAPED) !== 0;
}

function codeUnit(at: usize): u32 {
  let unit: u32 = 0;
  for (let hex = at + 2; hex < at + 6; hex++) {
    unit = 16 * unit + (isDigit(hex) ? <u32>load<u8>(hex) - 48 : ((<u32>load<u8>(hex)) | 32) - 87);
  }
  return unit;
}

function writeUtf8(out: usize, point: u32): usize {
  const more: u32 = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  store<u8>(out, more === 0 ? point : (0xff80 >> more) | (point >> (6 * more)));
  for (let i: u32 = 1; i <= more; i++) store<u8>(out + i, 0x80 | ((point >> (6 * (more - i))) & 63));
  return out + more + 1;
}

/** What \b, \f, \n, \r and \t stand for. Any other sign stands for itself. */
function unescaped(sign: u32): u32 {
  return sign === 98 ? 8 : sign === 102 ? 12 : sign === 110 ? 10 : sign === 114 ? 13 : sign === 116 ? 9 : sign;
}

/** Writes the UTF-8 of a string's valid content to `out`, and returns its end. Half a surrogate pair becomes U+FFFD. */
export function unescape(at: usize, end: usize, out: usize): usize {
  while (at < end) {
    const bytes = v128.load(at);
    const plain = min<usize>(ctz(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH))) | 0x10000), end - at);
    v128.store(out, bytes);
    at += plain;
    out += plain;
    if (plain === 16 || at === end) continue;
    if (load<u8>(at + 1) !== 117) {
      store<u8>(out++, unescaped(load<u8>(at + 1)));
      at += 2;
      continue;
    }
    let point = codeUnit(at);
    at += 6;
    const isEscapeNext = at < end && load<u8>(at) === BACKSLASH && load<u8>(at + 1) === 117;
    if (point >> 10 === 0x36 && isEscapeNext && codeUnit(at) >> 10 === 0x37) {
      point = 0x10000 + ((point & 0x3ff) << 10) + (codeUnit(at) & 0x3ff);
      at += 6;
    }
    out = writeUtf8(out, point >> 11 === 0x1b ? 0xfffd : point);
  }
  return out;
}
