/**
 * One step of dual coordinate ascent on one row. The weights are Σ dual × row, and `duals[at + k]` is this row's share
 * in category k. A step moves them towards their optimum, given the row's `scores` and squared `norm`, and writes how
 * far each moved into `steps`. `cost` is the weight of the row's loss against half the squared length of the weights.
 */
export type DualStep = (
  scores: Float32Array,
  /** Per category, 1 if the row has it, and else -1. */
  signs: Int8Array,
  norm: number,
  cost: number,
  duals: Float32Array,
  at: number,
  steps: Float32Array,
) => void;

/**
 * One category against the rest, by the coordinate step of Hsieh and others ("A Dual Coordinate Descent Method for
 * Large-scale Linear SVM", 2008). The squared hinge adds to the diagonal, and the hinge caps the dual.
 */
function hingeStep(squared: boolean): DualStep {
  return (scores, signs, norm, cost, duals, at, steps) => {
    const diagonal = squared ? 0.5 / cost : 0;
    const cap = squared ? Infinity : cost;
    const rate = 1 / (norm + diagonal);
    for (let k = 0; k < scores.length; k++) {
      const sign = signs[k];
      const before = sign * duals[at + k];
      // Most examples lie safely outside most categories.
      if (before === 0 && sign * scores[k] >= 1) {
        steps[k] = 0;
        continue;
      }
      const after = Math.min(cap, Math.max(0, before + (1 - sign * scores[k] - diagonal * before) * rate));
      // A zero step is written as +0, which the kernel skips.
      steps[k] = after === before ? 0 : sign * (after - before);
      duals[at + k] = sign * after;
    }
  };
}

/** Turns scores into probabilities, in place. */
export function softmax(scores: Float32Array): Float32Array {
  let highest = -Infinity;
  for (let k = 0; k < scores.length; k++) highest = Math.max(highest, scores[k]);
  let sum = 0;
  // The lower limit keeps every probability a normal float, with a finite logarithm.
  for (let k = 0; k < scores.length; k++) {
    const weight = Math.exp(Math.max(-60, scores[k] - highest));
    scores[k] = weight;
    sum += weight;
  }
  for (let k = 0; k < scores.length; k++) scores[k] /= sum;
  return scores;
}

/**
 * The duals stand for a distribution q: dual = cost × (truth - q). It moves towards the model's own p by the step that
 * the row's duality gap, KL(q ‖ p), proves safe (Shalev-Shwartz and Zhang, "Proximal Stochastic Dual Coordinate
 * Ascent", 2012).
 */
const logisticStep: DualStep = (scores, signs, norm, cost, duals, at, steps) => {
  const probabilities = softmax(scores);
  let gap = 0;
  let distance = 0;
  for (let k = 0; k < scores.length; k++) {
    const q = (signs[k] > 0 ? 1 : 0) - duals[at + k] / cost;
    if (q > 0) gap += q * Math.log(q / probabilities[k]);
    steps[k] = q - probabilities[k];
    distance += steps[k] * steps[k];
  }
  // Pinsker's inequality makes the gap at least the distance; rounding must not make it less.
  const share =
    distance > 1e-14 ? Math.min(1, (Math.max(gap, distance) + distance) / (distance * (2 + cost * norm))) : 0;
  for (let k = 0; k < scores.length; k++) {
    // Tiny steps are dropped: they would sink into subnormal numbers, which are slow.
    steps[k] = Math.abs(steps[k]) * share > 1e-9 ? steps[k] * share * cost : 0;
    duals[at + k] += steps[k];
  }
};

/** Each loss with its step, and the cost that suits rows of length 1. */
export const LOSSES = {
  'squared-hinge': { step: hingeStep(true), cost: 0.55 },
  'hinge': { step: hingeStep(false), cost: 1 },
  'logistic': { step: logisticStep, cost: 8 },
};

export type Loss = keyof typeof LOSSES;
