// The two inner loops of weights.ts. All arguments but `count` are addresses or sizes in bytes.

/** With many lanes, reading each column's cells from end to end lets the processor fetch ahead. */
function wideDot(table: usize, stride: usize, columns: usize, values: usize, end: usize, sums: usize): void {
  memory.fill(sums, 0, stride);
  let i: usize = 0;
  // Four columns at a time spare most loads and stores of the sums, and are added in the same order.
  for (; i + 16 <= end; i += 16) {
    const a = table + <usize>load<u32>(columns + i) * stride;
    const b = table + <usize>load<u32>(columns + i, 4) * stride;
    const c = table + <usize>load<u32>(columns + i, 8) * stride;
    const d = table + <usize>load<u32>(columns + i, 12) * stride;
    const ofA = v128.load_splat<f32>(values + i);
    const ofB = v128.load_splat<f32>(values + i, 4);
    const ofC = v128.load_splat<f32>(values + i, 8);
    const ofD = v128.load_splat<f32>(values + i, 12);
    for (let lane: usize = 0; lane < stride; lane += 16) {
      let sum = f32x4.add(v128.load(sums + lane), f32x4.mul(ofA, v128.load(a + lane)));
      sum = f32x4.add(sum, f32x4.mul(ofB, v128.load(b + lane)));
      sum = f32x4.add(sum, f32x4.mul(ofC, v128.load(c + lane)));
      v128.store(sums + lane, f32x4.add(sum, f32x4.mul(ofD, v128.load(d + lane))));
    }
  }
  for (; i < end; i += 4) {
    const at = table + <usize>load<u32>(columns + i) * stride;
    const value = v128.load_splat<f32>(values + i);
    for (let lane: usize = 0; lane < stride; lane += 16) {
      v128.store(sums + lane, f32x4.add(v128.load(sums + lane), f32x4.mul(value, v128.load(at + lane))));
    }
  }
}

/** sums = Σ values[i] × table[columns[i]] */
export function dot(table: usize, stride: usize, columns: usize, values: usize, count: usize, sums: usize): void {
  const end = count << 2;
  if (stride > 192) {
    wideDot(table, stride, columns, values, end, sums);
    return;
  }
  // WebAssembly has no prefetch, but in a loop this short many cache misses overlap. The store keeps it from being
  // optimised away.
  let touched: u32 = 0;
  for (let i: usize = 0; i < end; i += 4) {
    const at = table + <usize>load<u32>(columns + i) * stride;
    touched |= load<u32>(at) | load<u32>(at + stride - 4);
  }
  store<u32>(sums, touched);
  let lane: usize = 0;
  // Six sums at a time stay in registers, and one pass covers 24 categories.
  for (; lane + 96 <= stride; lane += 96) {
    let a = f32x4.splat(0),
      b = a,
      c = a,
      d = a,
      e = a,
      f = a;
    for (let i: usize = 0; i < end; i += 4) {
      const at = table + lane + <usize>load<u32>(columns + i) * stride;
      const value = v128.load_splat<f32>(values + i);
      a = f32x4.add(a, f32x4.mul(value, v128.load(at)));
      b = f32x4.add(b, f32x4.mul(value, v128.load(at, 16)));
      c = f32x4.add(c, f32x4.mul(value, v128.load(at, 32)));
      d = f32x4.add(d, f32x4.mul(value, v128.load(at, 48)));
      e = f32x4.add(e, f32x4.mul(value, v128.load(at, 64)));
      f = f32x4.add(f, f32x4.mul(value, v128.load(at, 80)));
    }
    v128.store(sums + lane, a);
    v128.store(sums + lane, b, 16);
    v128.store(sums + lane, c, 32);
    v128.store(sums + lane, d, 48);
    v128.store(sums + lane, e, 64);
    v128.store(sums + lane, f, 80);
  }
  for (; lane < stride; lane += 16) {
    let sum = f32x4.splat(0);
    for (let i: usize = 0; i < end; i += 4) {
      const at = table + lane + <usize>load<u32>(columns + i) * stride;
      sum = f32x4.add(sum, f32x4.mul(v128.load_splat<f32>(values + i), v128.load(at)));
    }
    v128.store(sums + lane, sum);
  }
}

/** table[columns[i]] += values[i] × steps. Most steps of an SVM are zero, and those lanes are skipped. */
export function add(table: usize, stride: usize, columns: usize, values: usize, count: usize, steps: usize): void {
  const end = count << 2;
  for (let lane: usize = 0; lane < stride; lane += 16) {
    const step = v128.load(steps + lane);
    if (!v128.any_true(step)) continue;
    for (let i: usize = 0; i < end; i += 4) {
      const at = table + lane + <usize>load<u32>(columns + i) * stride;
      v128.store(at, f32x4.add(v128.load(at), f32x4.mul(v128.load_splat<f32>(values + i), step)));
    }
  }
}
