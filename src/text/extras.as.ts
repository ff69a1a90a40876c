// AssemblyScript, compiled to WebAssembly by scripts/build.js. extras.ts is its only caller.

export const MOST_BYTES = 2048;
/** The text, and room for the 17 bytes after it. */
export const input = memory.data(MOST_BYTES + 32, 16);
/** Two bytes for each place that is found. */
export const places = memory.data(2 * MOST_BYTES, 16);

function isBetween(bytes: v128, first: i8, count: i8): v128 {
  return i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(first)), i8x16.splat(count));
}

function lettersIn(bytes: v128): u32 {
  return i8x16.bitmask(isBetween(v128.or(bytes, i8x16.splat(32)), 97, 26));
}

/** Letters and apostrophes. */
function wordBytesIn(bytes: v128): u32 {
  return lettersIn(bytes) | i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(39)));
}

/** Lists the places of digits, signs and lone letters, and returns their number, or -1 for a text that is not ASCII. */
export function findExtras(length: usize): i32 {
  v128.store(input + length, i8x16.splat(32));
  store<u8>(input + length + 16, 32);
  let count = 0;
  let carry: u32 = 0;
  for (let at: usize = 0; at < length; at += 16) {
    const bytes = v128.load(input + at);
    if (i8x16.bitmask(bytes) !== 0) return -1;
    const inWord = wordBytesIn(bytes);
    const hasNeighbour = (inWord << 1) | carry | wordBytesIn(v128.load(input + at + 1));
    carry = inWord >> 15;
    const visible = i8x16.bitmask(isBetween(bytes, 33, 94));
    for (let found = visible & ~(lettersIn(bytes) & hasNeighbour); found !== 0; found &= found - 1) {
      store<u16>(places + 2 * count++, at + ctz(found));
    }
  }
  return count;
}
