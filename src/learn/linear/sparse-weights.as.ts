// The two inner loops of sparse-weights.ts. Their arguments are those of weights.as.ts.

/** The addresses of a pattern's two arrays, and the length of a column that has all classes. */
let starts: usize = 0;
let labels: usize = 0;
let classes: usize = 0;

export function usePattern(startsAt: usize, labelsAt: usize, classCount: usize): void {
  starts = startsAt;
  labels = labelsAt;
  classes = classCount;
}

function startOf(column: usize): usize {
  return <usize>load<u32>(starts + (column << 2));
}

/** Where the class of a cell is in an array of f32. */
function laneOf(cell: usize): usize {
  return (<usize>load<u16>(labels + (cell << 1))) << 2;
}

/** What a full column reads past its end lands in the sums' padding. */
export function dot(table: usize, stride: usize, columns: usize, values: usize, count: usize, sums: usize): void {
  memory.fill(sums, 0, stride);
  for (let i: usize = 0; i < count << 2; i += 4) {
    const column = <usize>load<u32>(columns + i);
    const start = startOf(column);
    const end = startOf(column + 1);
    const value = load<f32>(values + i);
    if (end - start === classes) {
      const at = table + (start << 2);
      for (let lane: usize = 0; lane < stride; lane += 16) {
        v128.store(sums + lane, f32x4.add(v128.load(sums + lane), f32x4.mul(f32x4.splat(value), v128.load(at + lane))));
      }
      continue;
    }
    for (let cell = start; cell < end; cell++) {
      const sum = sums + laneOf(cell);
      store<f32>(sum, load<f32>(sum) + value * load<f32>(table + (cell << 2)));
    }
  }
}

/** The steps' padding is zero, so a full column changes nothing past its end. */
export function add(table: usize, stride: usize, columns: usize, values: usize, count: usize, steps: usize): void {
  for (let i: usize = 0; i < count << 2; i += 4) {
    const column = <usize>load<u32>(columns + i);
    const start = startOf(column);
    const end = startOf(column + 1);
    const value = load<f32>(values + i);
    if (end - start === classes) {
      const at = table + (start << 2);
      for (let lane: usize = 0; lane < stride; lane += 16) {
        v128.store(at + lane, f32x4.add(v128.load(at + lane), f32x4.mul(f32x4.splat(value), v128.load(steps + lane))));
      }
      continue;
    }
    for (let cell = start; cell < end; cell++) {
      const at = table + (cell << 2);
      store<f32>(at, load<f32>(at) + value * load<f32>(steps + laneOf(cell)));
    }
  }
}
