// The inner loops of bucket-writer.ts, for one example. buckets.ts has the format. Each `usize` is an address.

const SHORT_FREQUENCY: u32 = 3;

/** Adds one to the count of each column. */
export function countColumns(columns: usize, count: usize, counts: usize): void {
  for (let at = columns; at < columns + 4 * count; at += 4) {
    const counter = counts + (load<usize>(at) << 2);
    store<i32>(counter, load<i32>(counter) + 1);
  }
}

/** Writes the entries to `out`, and returns their end. It overwrites four bytes after that. */
export function writeEntries(columns: usize, frequencies: usize, count: usize, out: usize): usize {
  for (let i: usize = 0; i < 4 * count; i += 4) {
    const frequency = load<u32>(frequencies + i);
    const isShort = frequency <= SHORT_FREQUENCY;
    const code = (load<u32>(columns + i) << 4) | select<u32>(frequency << 2, 0, isShort);
    const further = (31 - clz(code | 1)) >> 3;
    store<u32>(out, code | further);
    out += 1 + further;
    store<u32>(out, frequency);
    out += select<usize>(0, 3, isShort);
  }
  return out;
}
