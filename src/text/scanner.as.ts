// AssemblyScript, compiled to WebAssembly by scripts/build.js. scanner.ts is its only caller.

// A slot of the word table: the first 16 bytes of the word, padded with zeros, then these three fields.
const SLOT_BYTES: usize = 32;
const LENGTH = 16;
const ID = 20;
const TAIL = 24;

// 16 bytes of ones and 16 of zeros: the 16 bytes at (16 - n) keep the first n bytes of a vector.
const PREFIX_MASKS = memory.data<u8>([255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
// Bit h of byte l says whether the character 16h + l is a separator.
const SEPARATORS = memory.data(16, 16);

let slotBits: i32 = 14;
let slots: usize = allocate(SLOT_BYTES << slotBits);
let words: i32 = 0;
let edges: usize = 0;

export let input: usize = 0;
export let ids: usize = 0;
/** The words that the last scan saw for the first time, each followed by a space. */
export let fresh: usize = 0;
export let freshEnd: usize = 0;

// Memory is never freed, so it is all zeros when it is handed out. A scanner that has grown is dropped whole.
function allocate(bytes: usize): usize {
  return (heap.alloc(bytes + 32) + 31) & ~31;
}

export function addSeparator(character: i32): void {
  const at = SEPARATORS + (character & 15);
  store<u8>(at, <i32>load<u8>(at) | (1 << (character >> 4)));
}

/** Makes room for texts of this many bytes. */
export function reserve(bytes: usize): void {
  input = allocate(bytes + 128);
  fresh = allocate(bytes + 1);
  edges = allocate(4 * (bytes + 128));
  ids = allocate(2 * (bytes + 2));
}

function slotOf(head: v128, extra: u64): usize {
  const mixed = i64x2.extract_lane(head, 0) * 0x9e3779b97f4a7c15 + (i64x2.extract_lane(head, 1) + extra) * 0xc2b2ae3d27d4eb4f;
  return <usize>(mixed >>> (64 - slotBits));
}

function hashOfTail(start: usize, length: i32): u64 {
  let hash: u64 = 0;
  for (let i = 0; i < length - 16; i++) hash = (hash + load<u8>(start + i)) * 0x100000001b3;
  return hash;
}

/** The words go back in the order of their ids. Common words come early, so they are the ones that get their own slots. */
function growTable(): void {
  const slotById = allocate(4 * words);
  for (let slot = slots; slot < slots + (SLOT_BYTES << slotBits); slot += SLOT_BYTES) {
    if (load<i32>(slot, LENGTH) !== 0) store<usize>(slotById + 4 * load<i32>(slot, ID), slot);
  }
  slots = allocate(SLOT_BYTES << ++slotBits);
  for (let id = 0; id < words; id++) {
    const slot = load<usize>(slotById + 4 * id);
    let index = slotOf(v128.load(slot), hashOfTail(load<usize>(slot, TAIL), load<i32>(slot, LENGTH)));
    while (load<i32>(slots + index * SLOT_BYTES, LENGTH) !== 0) index = (index + 1) & ((1 << slotBits) - 1);
    memory.copy(slots + index * SLOT_BYTES, slot, SLOT_BYTES);
  }
}

function addWord(slot: usize, head: v128, start: usize, length: i32): i32 {
  v128.store(slot, head);
  store<i32>(slot, length, LENGTH);
  store<i32>(slot, words, ID);
  if (length > 16) {
    const tail = heap.alloc(length - 16);
    memory.copy(tail, start + 16, length - 16);
    store<usize>(slot, tail, TAIL);
  }
  memory.copy(fresh + freshEnd, start, length);
  store<u8>(fresh + freshEnd + length, 32);
  freshEnd += length + 1;
  if (++words > 1 << (slotBits - 1)) growTable();
  return words - 1;
}

function findOrAdd(head: v128, start: usize, length: i32): i32 {
  let index = slotOf(head, hashOfTail(start + 16, length));
  while (true) {
    const slot = slots + index * SLOT_BYTES;
    const found = load<i32>(slot, LENGTH);
    if (found === 0) return addWord(slot, head, start, length);
    if (found === length && !v128.any_true(v128.xor(v128.load(slot), head))) {
      if (length <= 16 || memory.compare(load<usize>(slot, TAIL), start + 16, length - 16) === 0) return load<i32>(slot, ID);
    }
    index = (index + 1) & ((1 << slotBits) - 1);
  }
}

/** Lowers A to Z in 16 bytes, and returns a bit for each byte that belongs to a word. */
function lowerAndClassify(at: usize, separators: v128): u64 {
  const bytes = v128.load(at);
  const capital = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(65)), i8x16.splat(26));
  v128.store(at, v128.or(bytes, v128.and(capital, i8x16.splat(32))));
  const row = i8x16.swizzle(separators, v128.and(bytes, i8x16.splat(15)));
  const bit = i8x16.swizzle(i8x16(1, 2, 4, 8, 16, 32, 64, -128, 0, 0, 0, 0, 0, 0, 0, 0), i8x16.shr_u(bytes, 4));
  return <u64>i8x16.bitmask(i8x16.eq(v128.and(row, bit), i8x16.splat(0)));
}

/** Writes where each word starts and ends, and returns the end of that list. */
function findEdges(length: i32): usize {
  const separators = v128.load(SEPARATORS);
  const end = input + length;
  for (let i: usize = 0; i < 64; i += 16) v128.store(end + i, i8x16.splat(32));
  let out = edges;
  let carry: u64 = 0;
  for (let at = input; at <= end; at += 64) {
    const inWord = lowerAndClassify(at, separators) | (lowerAndClassify(at + 16, separators) << 16)
      | (lowerAndClassify(at + 32, separators) << 32) | (lowerAndClassify(at + 48, separators) << 48);
    let changes = inWord ^ ((inWord << 1) | carry);
    carry = inWord >>> 63;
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

function headOf(start: usize, length: i32): v128 {
  return v128.and(v128.load(start), v128.load(PREFIX_MASKS + 16 - min(length, 16)));
}

/** Writes the id of each word of the input to `ids`, and returns their number. */
export function scan(length: i32): i32 {
  const count = (findEdges(length) - edges) >> 3;
  // First each word is looked for in its own slot alone. No branch or address depends on the result, so the cache misses overlap.
  for (let word: usize = 0; word < count; word++) {
    const start = load<usize>(edges + 8 * word);
    const size = <i32>(load<usize>(edges + 8 * word, 4) - start);
    const head = headOf(start, size);
    const slot = slots + slotOf(head, 0) * SLOT_BYTES;
    const missed = <i32>(size > 16) | <i32>(load<i32>(slot, LENGTH) !== size) | <i32>v128.any_true(v128.xor(v128.load(slot), head));
    store<i32>(ids + 4 * word, load<i32>(slot, ID) | -missed);
  }
  freshEnd = 0;
  for (let word: usize = 0; word < count; word++) {
    if (load<i32>(ids + 4 * word) >= 0) continue;
    const start = load<usize>(edges + 8 * word);
    const size = <i32>(load<usize>(edges + 8 * word, 4) - start);
    store<i32>(ids + 4 * word, findOrAdd(headOf(start, size), start, size));
  }
  return <i32>count;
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
