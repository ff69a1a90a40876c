// The inner loops of bucket-reader.ts, for one example. buckets.ts has the format. Each `usize` is an address.

/** What a frequency counts as. The memory begins with its answers for the usual ones, as f32. */
declare function valueOf(frequency: u32): f32;
export const USUAL_FREQUENCIES: u32 = 64;

/** Reads the entries in [from, to) into `columns` and `values`, and returns their number. */
export function readEntries(from: usize, to: usize, columns: usize, values: usize): u32 {
  let end: usize = 0;
  for (let at = from; at < to; end += 4) {
    const word = load<u32>(at);
    const further = word & 3;
    let frequency = (word >> 2) & 3;
    at += 1 + further;
    if (frequency === 0) {
      frequency = load<u32>(at) & 0xffffff;
      at += 3;
    }
    store<u32>(columns + end, (word & (u32.MAX_VALUE >> (24 - 8 * further))) >> 4);
    store<f32>(values + end, frequency < USUAL_FREQUENCIES ? load<f32>(frequency << 2) : valueOf(frequency));
  }
  return <u32>(end >> 2);
}

function sumOf(lanes: v128): f32 {
  const first = f32x4.extract_lane(lanes, 0) + f32x4.extract_lane(lanes, 1);
  return first + f32x4.extract_lane(lanes, 2) + f32x4.extract_lane(lanes, 3);
}

/**
 * Weighs and normalises the values of one text field, as `weigh` does, and returns their squared length. It overwrites
 * the four values after them.
 */
export function weighEntries(columns: usize, values: usize, count: u32, weights: usize, termColumns: u32): f32 {
  const end = (<usize>count) << 2;
  const zeros = f32x4.splat(0);
  v128.store(values + end, zeros);
  for (let i: usize = 0; i < end; i += 4) {
    store<f32>(values + i, load<f32>(values + i) * load<f32>(weights + (load<u32>(columns + i) << 2)));
  }
  let termSquares = zeros;
  for (let i: usize = 0; i < end; i += 16) {
    const value = v128.load(values + i);
    const isTerm = i32x4.lt_u(v128.load(columns + i), i32x4.splat(termColumns));
    termSquares = f32x4.add(termSquares, v128.and(f32x4.mul(value, value), isTerm));
  }
  const length = sqrt<f32>(sumOf(termSquares));
  const factor = f32x4.splat(length > 0 ? 1 / length : 0);
  let squares = zeros;
  for (let i: usize = 0; i < end; i += 16) {
    const value = f32x4.mul(v128.load(values + i), factor);
    v128.store(values + i, value);
    squares = f32x4.add(squares, f32x4.mul(value, value));
  }
  return sumOf(squares);
}
