// AssemblyScript, compiled to WebAssembly by scripts/build.js. kernels.ts loads it and describes each function.
// Arrays hold four-byte numbers and are given by their addresses.

export function heapBase(): usize {
  return __heap_base;
}

function at(array: usize, index: i32): usize {
  return array + ((<usize>index) << 2);
}

let randomState: u64 = 0;

export function seed(value: u32): void {
  randomState = value;
}

/**
 * SplitMix64 (Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators", 2014), as a number in [0, 1).
 */
function random(): f32 {
  randomState += 0x9e3779b97f4a7c15;
  let z = randomState;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return <f32>(<u32>(z >> 40)) / 16777216;
}

function add(count: usize, change: i32): i32 {
  const sum = load<i32>(count) + change;
  store<i32>(count, sum);
  return sum;
}

export function resample(
  start: i32,
  end: i32,
  topics: i32,
  stride: i32,
  beta: f32,
  betaSum: f32,
  tokens: usize,
  assigned: usize,
  termTopics: usize,
  topicSizes: usize,
  inPaper: usize,
  weights: usize,
  alpha: usize,
): f64 {
  memory.fill(inPaper, 0, topics << 2);
  for (let i = start; i < end; i++) add(at(inPaper, load<i32>(at(assigned, i))), 1);
  // A topic's chance is its weight times (termTopics + beta), and only two weights change with each token.
  let others = <f64>(end - start - 1);
  for (let topic = 0; topic < topics; topic++) {
    const prior = load<f32>(at(alpha, topic));
    others += prior;
    store<f32>(
      at(weights, topic),
      (<f32>load<i32>(at(inPaper, topic)) + prior) / (<f32>load<i32>(at(topicSizes, topic)) + betaSum),
    );
  }
  const betas = f32x4.splat(beta);
  let logLikelihood: f64 = 0;
  let likelihood: f64 = 1;
  for (let i = start; i < end; i++) {
    const row = at(termTopics, load<i32>(at(tokens, i)) * stride);
    const old = load<i32>(at(assigned, i));
    let sums = f32x4.splat(0);
    for (let topic = 0; topic < stride; topic += 4) {
      const counts = f32x4.add(f32x4.convert_i32x4_s(v128.load(at(row, topic))), betas);
      sums = f32x4.add(sums, f32x4.mul(counts, v128.load(at(weights, topic))));
    }
    const all =
      f32x4.extract_lane(sums, 0) +
      f32x4.extract_lane(sums, 1) +
      f32x4.extract_lane(sums, 2) +
      f32x4.extract_lane(sums, 3);
    // Most tokens keep their topic, so the counts are changed only for those that move.
    const inRow = <f32>load<i32>(at(row, old));
    const restOfPaper = <f32>(load<i32>(at(inPaper, old)) - 1) + load<f32>(at(alpha, old));
    const oldWeight = restOfPaper / (<f32>(load<i32>(at(topicSizes, old)) - 1) + betaSum);
    const stay = oldWeight * (inRow - 1 + beta);
    const move = max<f32>(all - load<f32>(at(weights, old)) * (inRow + beta), 0);
    likelihood *= <f64>(stay + move) / others;
    if (likelihood < 1e-200) {
      logLikelihood += Math.log(likelihood);
      likelihood = 1;
    }
    let left = random() * (stay + move) - stay;
    if (left < 0) continue;
    // Should rounding leave something over after the last topic, the token stays.
    for (let topic = 0; topic < topics; topic++) {
      if (topic === old) continue;
      left -= load<f32>(at(weights, topic)) * (<f32>load<i32>(at(row, topic)) + beta);
      if (left >= 0) continue;
      add(at(row, old), -1);
      add(at(inPaper, old), -1);
      add(at(topicSizes, old), -1);
      store<f32>(at(weights, old), oldWeight);
      add(at(row, topic), 1);
      const inThisPaper = <f32>add(at(inPaper, topic), 1) + load<f32>(at(alpha, topic));
      store<f32>(at(weights, topic), inThisPaper / (<f32>add(at(topicSizes, topic), 1) + betaSum));
      store<i32>(at(assigned, i), topic);
      break;
    }
  }
  return logLikelihood + Math.log(likelihood);
}

export function nextMatch(
  from: i32,
  papers: i32,
  starts: usize,
  indices: usize,
  values: usize,
  profiles: usize,
  bars: usize,
  scores: usize,
): i32 {
  for (let paper = from; paper < papers; paper++) {
    // Eight sums of four users each, named one by one so that they stay in registers.
    let a = f32x4.splat(0),
      b = a,
      c = a,
      d = a,
      e = a,
      f = a,
      g = a,
      h = a;
    const end = load<i32>(at(starts, paper + 1));
    for (let i = load<i32>(at(starts, paper)); i < end; i++) {
      const value = v128.load32_splat(at(values, i));
      const users = at(profiles, load<i32>(at(indices, i)) * 32);
      a = f32x4.add(a, f32x4.mul(value, v128.load(users, 0)));
      b = f32x4.add(b, f32x4.mul(value, v128.load(users, 16)));
      c = f32x4.add(c, f32x4.mul(value, v128.load(users, 32)));
      d = f32x4.add(d, f32x4.mul(value, v128.load(users, 48)));
      e = f32x4.add(e, f32x4.mul(value, v128.load(users, 64)));
      f = f32x4.add(f, f32x4.mul(value, v128.load(users, 80)));
      g = f32x4.add(g, f32x4.mul(value, v128.load(users, 96)));
      h = f32x4.add(h, f32x4.mul(value, v128.load(users, 112)));
    }
    const low =
      beats(a, 0, bars, scores) | beats(b, 4, bars, scores) | beats(c, 8, bars, scores) | beats(d, 12, bars, scores);
    const high =
      beats(e, 16, bars, scores) | beats(f, 20, bars, scores) | beats(g, 24, bars, scores) | beats(h, 28, bars, scores);
    if (low | high) return paper;
  }
  return -1;
}

/** Stores the scores of four users, and tells whether any is above its bar. */
function beats(sums: v128, user: i32, bars: usize, scores: usize): i32 {
  v128.store(at(scores, user), sums);
  return i32x4.bitmask(f32x4.gt(sums, v128.load(at(bars, user))));
}
