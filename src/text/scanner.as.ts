// AssemblyScript, compiled to WebAssembly by scripts/build.js. scanner.ts is its only caller.

// A slot of the table of pieces: a key of 16 bytes, then these fields. An empty slot is all zeros.
const SLOT_BYTES: usize = 32;
const VALUE = 16;
/** Counts up from 0 in order of first sight. */
const NUMBER = 20;
const LENGTH = 24;
/** Where the bytes of a piece of 16 or more are. */
const LONG = 28;

// 16 bytes of ones and 16 of zeros: the 16 bytes at (16 - n) keep the first n bytes of a vector.
const PREFIX_MASKS = memory.data<u8>([
  255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
  0, 0, 0,
]);
// Bit h of byte l says whether the character 16h + l is a separator.
const SEPARATORS = memory.data(16, 16);

// The pieces of under 12 bytes that were seen last: 12 bytes of key and a value each. Unlike the table, this stays in
// the cache.
const RECENT_BITS = 15;
const RECENT: usize = allocate(16 << RECENT_BITS);

let slotBits: i32 = 14;
let slots: usize = allocate(SLOT_BYTES << slotBits);
let pieces: i32 = 0;
let edges: usize = 0;
/** For each piece that is not among the recent ones: its start, its length and where its value goes. */
let misses: usize = 0;
let sawZero = false;
/** A bit for each of 64 bytes that is kept even if it stands alone. The last may have a neighbour in the next 64. */
let keptAlone: u64 = (<u64>1) << 63;
/** The slots of the fresh pieces. */
let freshSlots: usize = 0;
let freshCount: i32 = 0;

/** Exported only so that the loads into it are not optimised away. */
export let touched: i32 = 0;
export let input: usize = 0;
export let values: usize = 0;
/** The pieces that the last scan saw for the first time, each followed by a space. */
export let fresh: usize = 0;
export let freshEnd: usize = 0;

// Memory is never freed, so it is all zeros when it is handed out. A scanner that has grown is dropped whole.
function allocate(bytes: usize): usize {
  return (heap.alloc(bytes + 32) + 31) & ~31;
}

export function addSeparator(character: i32): void {
  const at = SEPARATORS + (character & 15);
  store<u8>(at, (<i32>load<u8>(at)) | (1 << (character >> 4)));
}

export function keepSingles(): void {
  keptAlone = ~(<u64>0);
}

/** Makes room for texts of this many bytes. */
export function reserve(bytes: usize): void {
  input = allocate(bytes + 128);
  fresh = allocate(bytes + 1);
  edges = allocate(4 * (bytes + 128));
  values = allocate(2 * (bytes + 2));
  misses = allocate(6 * (bytes + 2));
  freshSlots = allocate(2 * (bytes + 2));
}

/** The key of a piece of under 16 bytes: its bytes XOR a space, which makes none of them zero, and then zeros. */
function shortKey(start: usize, length: usize): v128 {
  return v128.and(v128.xor(v128.load(start), i8x16.splat(32)), v128.load(PREFIX_MASKS + 16 - min<usize>(length, 16)));
}

/** The key of a longer piece: a hash of it, after a zero that no short key starts with. */
function longKey(start: usize, length: usize): v128 {
  let hash: u64 = 0;
  for (let i: usize = 0; i < length; i++) hash = (hash + load<u8>(start + i)) * 0x100000001b3;
  return i64x2(0, hash | 1);
}

function indexOf(key: v128): usize {
  return <usize>(
    ((<u64>i64x2.extract_lane(key, 0) * 0x9e3779b97f4a7c15 + <u64>i64x2.extract_lane(key, 1) * 0xc2b2ae3d27d4eb4f) >>>
      (64 - slotBits))
  );
}

/** The slot of a piece, or the empty one where it belongs. */
function find(key: v128, start: usize, length: usize): usize {
  let index = indexOf(key);
  while (true) {
    const slot = slots + index * SLOT_BYTES;
    const found = load<usize>(slot, LENGTH);
    if (found === 0) return slot;
    if (found === length && !v128.any_true(v128.xor(v128.load(slot), key))) {
      if (length < 16 || memory.compare(load<usize>(slot, LONG), start, length) === 0) return slot;
    }
    index = (index + 1) & ((1 << slotBits) - 1);
  }
}

/**
 * The pieces go back in order of first sight. Common ones come early, so they are the ones that get their own slots.
 */
function growTable(): void {
  const inOrder = allocate(4 * pieces);
  for (let slot = slots; slot < slots + (SLOT_BYTES << slotBits); slot += SLOT_BYTES) {
    if (load<usize>(slot, LENGTH) !== 0) store<usize>(inOrder + 4 * load<i32>(slot, NUMBER), slot);
  }
  slots = allocate(SLOT_BYTES << ++slotBits);
  for (let i = 0; i < pieces; i++) {
    const slot = load<usize>(inOrder + 4 * i);
    memory.copy(find(v128.load(slot), load<usize>(slot, LONG), load<usize>(slot, LENGTH)), slot, SLOT_BYTES);
  }
}

function findOrAdd(start: usize, length: usize): usize {
  const key = length < 16 ? shortKey(start, length) : longKey(start, length);
  const slot = find(key, start, length);
  if (load<usize>(slot, LENGTH) !== 0) return slot;
  v128.store(slot, key);
  store<i32>(slot, ~pieces, VALUE);
  store<i32>(slot, pieces++, NUMBER);
  store<usize>(slot, length, LENGTH);
  if (length >= 16) {
    store<usize>(slot, heap.alloc(length), LONG);
    memory.copy(load<usize>(slot, LONG), start, length);
  }
  store<usize>(freshSlots + 4 * freshCount++, slot);
  memory.copy(fresh + freshEnd, start, length);
  store<u8>(fresh + freshEnd + length, 32);
  freshEnd += length + 1;
  return slot;
}

/** Lowers A to Z in 16 bytes, and returns a bit for each byte that belongs to a piece. */
function lowerAndClassify(at: usize, separators: v128): u64 {
  const bytes = v128.load(at);
  const capital = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(65)), i8x16.splat(26));
  v128.store(at, v128.or(bytes, v128.and(capital, i8x16.splat(32))));
  const row = i8x16.swizzle(separators, v128.and(bytes, i8x16.splat(15)));
  const bit = i8x16.swizzle(i8x16(1, 2, 4, 8, 16, 32, 64, -128, 0, 0, 0, 0, 0, 0, 0, 0), i8x16.shr_u(bytes, 4));
  return <u64>i8x16.bitmask(i8x16.eq(v128.and(row, bit), i8x16.splat(0)));
}

/** Writes where each piece starts and ends, and returns the end of that list. */
function findEdges(length: i32): usize {
  const separators = v128.load(SEPARATORS);
  const end = input + length;
  for (let i: usize = 0; i < 64; i += 16) v128.store(end + i, i8x16.splat(32));
  let out = edges;
  let carry: u64 = 0;
  for (let at = input; at <= end; at += 64) {
    const joined =
      lowerAndClassify(at, separators) |
      (lowerAndClassify(at + 16, separators) << 16) |
      (lowerAndClassify(at + 32, separators) << 32) |
      (lowerAndClassify(at + 48, separators) << 48);
    // One piece in ten has one byte, and with most tokenisers that is never a term.
    const inPiece = joined & ((joined << 1) | carry | (joined >>> 1) | keptAlone);
    let changes = inPiece ^ ((inPiece << 1) | carry);
    carry = inPiece >>> 63;
    const next = out + 4 * <usize>popcnt(changes);
    // Four at a time, past the last one if need be: fewer branches to mispredict.
    for (; out < next; out += 16) {
      store<u32>(out, at + <u32>ctz(changes));
      changes &= changes - 1;
      store<u32>(out, at + <u32>ctz(changes), 4);
      changes &= changes - 1;
      store<u32>(out, at + <u32>ctz(changes), 8);
      changes &= changes - 1;
      store<u32>(out, at + <u32>ctz(changes), 12);
      changes &= changes - 1;
    }
    out = next;
  }
  return out;
}

/** The first 8 bytes of a short key, and the 4 after them. */
function lowKey(start: usize, length: usize): u64 {
  return (load<u64>(start) ^ 0x2020202020202020) & load<u64>(PREFIX_MASKS + 16 - min<usize>(length, 16));
}

function highKey(start: usize, length: usize): u32 {
  return (load<u32>(start, 8) ^ 0x20202020) & load<u32>(PREFIX_MASKS + 24 - min<usize>(length, 16));
}

function entryOf(low: u64, high: u32): usize {
  return RECENT + <usize>(((low + high) * 0x9e3779b97f4a7c15) >>> (64 - RECENT_BITS)) * 16;
}

/** Looks up the pieces that were not among the recent ones. The result is negative if one of their values is. */
function lookUpMisses(end: usize): i32 {
  // These are rare words, whose slots are in no cache. Touching them all first lets the waits overlap.
  for (let miss = misses; miss < end; miss += 12) {
    touched |= load<i32>(slots + indexOf(shortKey(load<usize>(miss), load<usize>(miss, 4))) * SLOT_BYTES);
  }
  let signs = 0;
  sawZero = false;
  for (let miss = misses; miss < end; miss += 12) {
    const start = load<usize>(miss);
    const length = load<usize>(miss, 4);
    const value = load<i32>(findOrAdd(start, length), VALUE);
    store<i32>(load<usize>(miss, 8), value);
    signs |= value;
    if (value === 0) sawZero = true;
    if (length >= 12 || value < 0) continue;
    const entry = entryOf(lowKey(start, length), highKey(start, length));
    store<u64>(entry, lowKey(start, length));
    store<u32>(entry, highKey(start, length), 8);
    store<i32>(entry, value, 12);
  }
  return signs;
}

function withoutZeros(end: usize): usize {
  let out = values;
  for (let at = values; at < end; at += 4) {
    store<i32>(out, load<i32>(at));
    out += 4 * <usize>(load<i32>(at) !== 0);
  }
  return out;
}

/**
 * Writes the value of each piece of the input to `values`, leaving out zeros. Returns their number, complemented if one
 * is negative.
 */
export function scan(length: i32): i32 {
  const end = findEdges(length);
  while (pieces + <i32>((end - edges) >> 3) > 1 << (slotBits - 1)) growTable();
  freshEnd = 0;
  freshCount = 0;
  let out = values;
  let miss = misses;
  for (let edge = edges; edge < end; edge += 8) {
    const start = load<usize>(edge);
    const size = load<usize>(edge, 4) - start;
    const low = lowKey(start, size);
    const high = highKey(start, size);
    const entry = entryOf(low, high);
    if (load<u64>(entry) === low && load<u32>(entry, 8) === high) {
      const value = load<i32>(entry, 12);
      store<i32>(out, value);
      // A branch here would be mispredicted at every stop word.
      out += 4 * <usize>(value !== 0);
    } else {
      store<usize>(miss, start);
      store<usize>(miss, size, 4);
      store<usize>(miss, out, 8);
      miss += 12;
      out += 4;
    }
  }
  const signs = lookUpMisses(miss);
  if (sawZero) out = withoutZeros(out);
  return (<i32>((out - values) >> 2)) ^ (signs >> 31);
}

/** Sets the value of the i-th fresh piece. */
export function define(i: i32, value: i32): void {
  store<i32>(load<usize>(freshSlots + 4 * i), value, VALUE);
}

/** MurmurHash3 x86_32 of the input. */
export function hash(length: i32, seed: u32): i32 {
  const end = input + (length & ~3);
  let state = seed;
  for (let at = input; at < end; at += 4) {
    state = rotl<u32>(state ^ (rotl<u32>(load<u32>(at) * 0xcc9e2d51, 15) * 0x1b873593), 13) * 5 + 0xe6546b64;
  }
  const tail = load<u32>(end) & ((1 << (8 * (length & 3))) - 1);
  state ^= (rotl<u32>(tail * 0xcc9e2d51, 15) * 0x1b873593) ^ length;
  state = (state ^ (state >>> 16)) * 0x85ebca6b;
  state = (state ^ (state >>> 13)) * 0xc2b2ae35;
  return state ^ (state >>> 16);
}
