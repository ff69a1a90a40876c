// AssemblyScript, compiled to WebAssembly by scripts/build.js. scanner.ts is its only caller.

/*
 * A slot of the table of pieces has a key of 12 bytes and a value. The key of a short piece is its bytes XOR a space,
 * which makes none of them zero, and then zeros. That of a long one is a zero, a hash, and where it is spelled.
 */
const SLOT_BYTES: usize = 16;
const HIGH = 8;
const VALUE = 12;
const LONG_PIECE: usize = 12;
const LONGEST_PLAIN: usize = 64;
/** A spelling is a length of four bytes, and then the bytes. */
const SPELLING_START: usize = 4;
const POOL_BYTES: usize = 1 << 16;

// 16 bytes of ones and 16 of zeros: the 16 bytes at (16 - n) keep the first n bytes of a vector.
const PREFIX_MASKS = memory.data<u8>([
  255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
  0, 0, 0,
]);
// Bit h of byte l says whether the character 16h + l is a separator.
const SEPARATORS = memory.data(16, 16);

// For each choice among four numbers, as four bits: the swizzle that moves the chosen ones to the front.
const PACKINGS = memory.data(16 * 16, 16);
for (let chosen = 0; chosen < 16; chosen++) {
  for (let lane = 0, out = PACKINGS + 16 * chosen; lane < 4; lane++) {
    store<u32>(out, 0x03020100 + 0x04040404 * lane);
    out += 4 * ((chosen >> lane) & 1);
  }
}

// The short pieces that were seen last, a slot each. Unlike the table, this stays in the processor's cache.
const RECENT_BITS = 15;
const RECENT = memory.data(16 << RECENT_BITS, 64);

let allocated: usize = 16 << RECENT_BITS;
let slotBits: i32 = 14;
let slots: usize = allocate(SLOT_BYTES << slotBits);
let pieces: i32 = 0;
/** How many of the pieces were left to the caller. */
let oddPieces: i32 = 0;
let shortestPlain: usize = LONGEST_PLAIN + 1;
let pool: usize = 0;
let poolEnd: usize = 0;
let termCapacity: i32 = 1 << 12;
/** By term, where it is spelled. */
let spellings: usize = allocate(4 * termCapacity);
export let edges: usize = 0;
/** 16 bytes for each piece. */
export let keys: usize = 0;
/** The numbers of the pieces that are not among the recent ones. */
let misses: usize = 0;
/** A bit for each of 64 bytes that is kept even if it stands alone. The last may have a neighbour in the next 64. */
let keptAlone: u64 = (<u64>1) << 63;
/** For each fresh piece, its start and its length in the input. */
let freshSpans: usize = 0;
let freshCount: i32 = 0;

/** Exported only so that the loads into it are not optimised away. */
export let touched: i32 = 0;
export let input: usize = 0;
export let values: usize = 0;
/** The pieces that the last scan saw for the first time and that are not plain, each followed by a space. */
export let fresh: usize = 0;
export let freshEnd: usize = 0;
export let spelledBytes: usize = 0;
/** Term 0 stands for none. */
export let terms: i32 = 1;

// Memory is never freed, so it is all zeros when it is handed out. A scanner that has grown is dropped whole.
function allocate(bytes: usize): usize {
  allocated += bytes;
  return (heap.alloc(bytes + 96) + 63) & ~63;
}

/** A small table grows fourfold, which leaves less garbage. */
function nextSlotBits(): i32 {
  return slotBits + (slotBits < 20 ? 2 : 1);
}

/** The memory in use, with that of the next table if it will soon be needed. */
export function bytesNeeded(): f64 {
  const growsSoon = 16 * <i64>pieces > (<i64>9) << slotBits;
  return <f64>allocated + (growsSoon ? <f64>(SLOT_BYTES << nextSlotBits()) : 0);
}

export function addSeparator(character: i32): void {
  const at = SEPARATORS + (character & 15);
  store<u8>(at, (<i32>load<u8>(at)) | (1 << (character >> 4)));
}

export function keepSingles(): void {
  keptAlone = ~(<u64>0);
}

/** From now on, a new piece of so many letters from a to z, or more, is a term as it stands. */
export function takePlainPieces(shortest: usize): void {
  shortestPlain = shortest;
}

/** Makes room for texts of this many bytes. */
export function reserve(bytes: usize): void {
  input = allocate(bytes + 128);
  fresh = allocate(bytes + 1);
  edges = allocate(4 * (bytes + 128));
  keys = allocate(8 * (bytes + 2));
  values = allocate(2 * (bytes + 2));
  misses = allocate(2 * (bytes + 2));
  freshSpans = allocate(4 * (bytes + 2));
}

function lowKey(start: usize, length: usize): u64 {
  return (load<u64>(start) ^ 0x2020202020202020) & load<u64>(PREFIX_MASKS + 16 - min<usize>(length, 16));
}

function highKey(start: usize, length: usize): u32 {
  return (load<u32>(start, 8) ^ 0x20202020) & load<u32>(PREFIX_MASKS + 24 - min<usize>(length, 16));
}

function longKey(start: usize, length: usize): u64 {
  let hash: u64 = load<u64>(start + length - 8) + length;
  for (let at = start; at < start + length - 8; at += 8) {
    hash = (rotl<u64>(hash, 29) ^ load<u64>(at)) * 0xc2b2ae3d27d4eb4f;
  }
  return (hash & ~(<u64>255)) | 256;
}

/** The place of a key among 2^bits. For a long piece, `high` is 0. */
function indexOf(low: u64, high: u32, bits: i32): usize {
  return <usize>(((low + high) * 0x9e3779b97f4a7c15) >>> (64 - bits));
}

function nextSlot(slot: usize): usize {
  return slots + ((slot + SLOT_BYTES - slots) & ((SLOT_BYTES << slotBits) - 1));
}

function homeOf(start: usize, length: usize): usize {
  const index =
    length < LONG_PIECE
      ? indexOf(lowKey(start, length), highKey(start, length), slotBits)
      : indexOf(longKey(start, length), 0, slotBits);
  return slots + index * SLOT_BYTES;
}

function isSpelled(spelling: usize, start: usize, length: usize): bool {
  return load<usize>(spelling) === length && memory.compare(spelling + SPELLING_START, start, length) === 0;
}

/** The slot of a piece, or the empty one where it belongs. */
function find(start: usize, length: usize): usize {
  let slot = homeOf(start, length);
  const isShort = length < LONG_PIECE;
  const low = isShort ? lowKey(start, length) : longKey(start, length);
  const high = highKey(start, length);
  for (; load<u64>(slot) !== 0; slot = nextSlot(slot)) {
    if (load<u64>(slot) !== low) continue;
    if (isShort ? load<u32>(slot, HIGH) === high : isSpelled(load<usize>(slot, HIGH), start, length)) break;
  }
  return slot;
}

function makeRoomFor(more: i32): void {
  while (8 * <i64>(pieces + more) > (<i64>5) << slotBits) {
    const old = slots;
    const oldEnd = slots + (SLOT_BYTES << slotBits);
    slotBits = nextSlotBits();
    slots = allocate(SLOT_BYTES << slotBits);
    for (let from = old; from < oldEnd; from += SLOT_BYTES) {
      const low = load<u64>(from);
      if (low === 0) continue;
      let to = slots + indexOf(low, load<u8>(from) === 0 ? 0 : load<u32>(from, HIGH), slotBits) * SLOT_BYTES;
      while (load<u64>(to) !== 0) to = nextSlot(to);
      v128.store(to, v128.load(from));
    }
  }
}

/** Keeps a copy of some bytes, and returns where it is. */
function spell(start: usize, length: usize): usize {
  if (pool + SPELLING_START + length > poolEnd) {
    const bytes = max(POOL_BYTES, SPELLING_START + length);
    pool = allocate(bytes);
    poolEnd = pool + bytes;
  }
  const spelling = pool;
  store<usize>(spelling, length);
  // What is copied past the end is overwritten by the next spelling, or falls into the spare bytes of the pool.
  for (let i: usize = 0; i < length; i += 16) v128.store(spelling + SPELLING_START + i, v128.load(start + i));
  pool += SPELLING_START + length;
  return spelling;
}

function newTerm(spelling: usize): i32 {
  if (terms === termCapacity) {
    const larger = allocate(8 * termCapacity);
    memory.copy(larger, spellings, 4 * termCapacity);
    spellings = larger;
    termCapacity *= 2;
  }
  store<usize>(spellings + 4 * terms, spelling);
  return terms++;
}

function isPlain(start: usize, length: usize): bool {
  if (length < shortestPlain || length > LONGEST_PLAIN) return false;
  for (let at = start; at < start + length; at++) if (<u32>load<u8>(at) - 97 >= 26) return false;
  return true;
}

/** Fills an empty slot. A plain piece becomes a term, and any other is left to the caller as a fresh one. */
function add(slot: usize, start: usize, length: usize): void {
  const isShort = length < LONG_PIECE;
  const plain = isPlain(start, length);
  const spelling = plain || !isShort ? spell(start, length) : 0;
  store<u64>(slot, isShort ? lowKey(start, length) : longKey(start, length));
  store<u32>(slot, isShort ? highKey(start, length) : <u32>spelling, HIGH);
  store<i32>(slot, plain ? newTerm(spelling) : ~oddPieces++, VALUE);
  pieces++;
  if (plain) return;
  store<usize>(freshSpans + 8 * freshCount, start);
  store<usize>(freshSpans + 8 * freshCount++, length, 4);
  memory.copy(fresh + freshEnd, start, length);
  store<u8>(fresh + freshEnd + length, 32);
  freshEnd += length + 1;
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

function recentSlot(low: u64, high: u32): usize {
  return RECENT + indexOf(low, high, RECENT_BITS) * SLOT_BYTES;
}

/** Reads at each address in [from, to). In a loop this short, the waits for memory overlap. */
function prefetch(from: usize, to: usize): void {
  let sum = 0;
  for (let at = from; at < to; at += 16) {
    sum |= load<i32>(load<usize>(at)) | load<i32>(load<usize>(at, 4));
    sum |= load<i32>(load<usize>(at, 8)) | load<i32>(load<usize>(at, 12));
  }
  touched = sum;
}

/**
 * Writes the value of each piece that is among the recent ones, and -1 for the others. Where it writes does not
 * depend on what it finds, so the processor can look up many pieces at once.
 */
function lookUpRecent(count: usize): void {
  const spans = edges;
  const out = values;
  const ownKeys = keys;
  // At first, `values` has the slots.
  for (let i: usize = 0; i < count; i++) {
    const start = load<usize>(spans + 8 * i);
    const length = load<usize>(spans + 8 * i, 4) - start;
    // Both halves of the key at once. A long piece fills all twelve bytes, and so matches no slot.
    const mask = v128.load(PREFIX_MASKS + 16 - min<usize>(length, LONG_PIECE));
    const key = v128.and(v128.xor(v128.load(start), i8x16.splat(32)), mask);
    v128.store(ownKeys + 16 * i, key);
    store<usize>(out + 4 * i, recentSlot(i64x2.extract_lane(key, 0), i32x4.extract_lane(key, 2)));
  }
  v128.store(out + 4 * count, i32x4.splat(0));
  prefetch(out, out + 4 * count);
  for (let i: usize = 0; i < count; i++) {
    const slot = load<usize>(out + 4 * i);
    const isMiss = <i32>((i32x4.bitmask(i32x4.ne(v128.load(ownKeys + 16 * i), v128.load(slot))) & 7) !== 0);
    store<i32>(out + 4 * i, load<i32>(slot, VALUE) | -isMiss);
  }
}

/** Lists the numbers of the pieces that were missed, and returns the end of that list. */
function listMisses(count: usize): usize {
  let out = misses;
  for (let i: usize = 0; i < count; i += 4) {
    const missed = i32x4.bitmask(v128.load(values + 4 * i));
    v128.store(
      out,
      i8x16.swizzle(i32x4.add(i32x4.splat(<i32>i), i32x4(0, 1, 2, 3)), v128.load(PACKINGS + 16 * missed)),
    );
    out += 4 * popcnt(missed);
  }
  return out;
}

/** Looks up the pieces that were missed. The result is negative if one of their values is. */
function lookUpMisses(end: usize): i32 {
  // These are rare words, whose slots are in no cache. The keys are not needed any more, and make room for those.
  let homes = keys;
  for (let miss = misses; miss < end; miss += 4, homes += 4) {
    const span = edges + 8 * load<usize>(miss);
    store<usize>(homes, homeOf(load<usize>(span), load<usize>(span, 4) - load<usize>(span)));
  }
  v128.store(homes, i32x4.splat(0));
  prefetch(keys, homes);
  let signs = 0;
  for (let miss = misses; miss < end; miss += 4) {
    const piece = load<usize>(miss);
    const start = load<usize>(edges + 8 * piece);
    const length = load<usize>(edges + 8 * piece, 4) - start;
    const slot = find(start, length);
    const isNew = load<u64>(slot) === 0;
    if (isNew) add(slot, start, length);
    const value = load<i32>(slot, VALUE);
    store<i32>(values + 4 * piece, value);
    signs |= value;
    // Most new pieces never come again.
    if (isNew || length >= LONG_PIECE || value < 0) continue;
    v128.store(recentSlot(load<u64>(slot), load<u32>(slot, HIGH)), v128.load(slot));
  }
  return signs;
}

/** Returns how many values are left. */
function dropZeros(count: usize): i32 {
  let out = values;
  for (let at = values; at < values + 4 * count; at += 16) {
    const four = v128.load(at);
    const kept = i32x4.bitmask(i32x4.ne(four, i32x4.splat(0)));
    v128.store(out, i8x16.swizzle(four, v128.load(PACKINGS + 16 * kept)));
    out += 4 * popcnt(kept);
  }
  return <i32>((out - values) >> 2);
}

/**
 * Writes the value of each piece of the input to `values`, leaving out zeros. Returns their number, complemented if one
 * is negative.
 */
export function scan(length: i32): i32 {
  const count = (findEdges(length) - edges) >> 3;
  freshEnd = 0;
  freshCount = 0;
  lookUpRecent(count);
  const missesEnd = listMisses(count);
  makeRoomFor(<i32>((missesEnd - misses) >> 2));
  const signs = lookUpMisses(missesEnd);
  return dropZeros(count) ^ (signs >> 31);
}

/** Sets the value of the i-th fresh piece. */
export function define(i: i32, value: i32): void {
  store<i32>(find(load<usize>(freshSpans + 8 * i), load<usize>(freshSpans + 8 * i, 4)), value, VALUE);
}

/** The term that is spelled at the start of `fresh`, if a piece of that spelling would be plain, and else 0. */
export function plainTerm(length: usize): i32 {
  if (!isPlain(fresh, length)) return 0;
  makeRoomFor(1);
  const slot = find(fresh, length);
  if (load<u64>(slot) === 0) add(slot, fresh, length);
  return load<i32>(slot, VALUE);
}

/** A new term that is spelled at the start of `fresh`. */
export function addTerm(length: usize): i32 {
  return newTerm(spell(fresh, length));
}

export function spellingOf(term: i32): usize {
  return load<usize>(spellings + 4 * term);
}

/**
 * Writes the spellings of the `count` terms that are listed at `edges` to `keys`, each followed by a space. It stops
 * once they have `room` bytes. Returns how many it has written, and `spelledBytes` has their size.
 */
export function spellAll(count: usize, room: usize): usize {
  const end = edges + 4 * count;
  for (let at = edges; at < end; at += 4) store<usize>(at, spellingOf(load<i32>(at)));
  v128.store(end, i32x4.splat(0));
  prefetch(edges, end);
  let done: usize = 0;
  let out = keys;
  for (; done < count && out < keys + room; done++) {
    const spelling = load<usize>(edges + 4 * done);
    const length = load<usize>(spelling);
    for (let i: usize = 0; i < length; i += 16) v128.store(out + i, v128.load(spelling + SPELLING_START + i));
    store<u8>(out + length, 32);
    out += length + 1;
  }
  spelledBytes = out - keys;
  return done;
}

export function hasByte(length: usize, byte: i8): bool {
  const wanted = i8x16.splat(byte);
  let found = i8x16.splat(0);
  v128.store(input + length, i8x16.splat(32));
  for (let at = input; at < input + length; at += 16) found = v128.or(found, i8x16.eq(v128.load(at), wanted));
  return v128.any_true(found);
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
