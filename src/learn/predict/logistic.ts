/* A logistic regression on a few numbers, for calibrations. */
import { setImmediate } from 'node:timers/promises';

const MOST_STEPS = 40;
const TOLERANCE = 1e-6;

export interface Point {
  x: number[];
  /** 0 or 1. */
  y: number;
}

export const sigmoid = (logOdds: number): number => 1 / (1 + Math.exp(-logOdds));

export function dot(a: number[], b: number[]): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Sums depend on the order of the examples in their last bits, and a model must not. */
export const rounded = (value: number): number => Number(value.toFixed(3));

/** The summed log-loss, with its gradient and its curvature. */
function lossAt(
  points: Point[],
  weights: number[],
  isCautious: boolean,
): { loss: number; gradient: number[]; curvature: number[][] } {
  const size = weights.length;
  const gradient = new Float64Array(size);
  const curvature = new Float64Array(size * size);
  let loss = 0;
  for (const { x, y } of points) {
    const logOdds = dot(weights, x);
    const p = sigmoid(logOdds);
    loss += Math.max(logOdds, 0) - y * logOdds - Math.log(Math.max(p, 1 - p));
    // The bound of Jaakkola and Jordan ("Bayesian Parameter Estimation via Variational Methods", 2000).
    const bend = isCautious && Math.abs(logOdds) >= 1e-6 ? (p - 0.5) / logOdds : p * (1 - p);
    for (let i = 0; i < size; i++) {
      gradient[i] += (p - y) * x[i];
      for (let j = 0; j < size; j++) curvature[i * size + j] += bend * x[i] * x[j];
    }
  }
  return {
    loss,
    gradient: [...gradient],
    curvature: weights.map((_, i) => [...curvature.subarray(i * size, (i + 1) * size)]),
  };
}

/**
 * By Newton's method. A step that overshoots is halved. `pull` is the weight of the squared distance from the defaults,
 * beside the summed log-loss. A cautious fit takes shorter steps, and ends a little nearer to the defaults.
 */
export async function fitLogistic(
  points: Point[],
  defaults: number[],
  pull: number,
  isCautious = false,
): Promise<number[]> {
  const { Matrix, solve } = await import('ml-matrix');
  let best = { weights: defaults, loss: Infinity };
  let change = defaults.map(() => 0);
  for (let step = 0; step <= MOST_STEPS; step++) {
    const weights = best.weights.map((value, i) => value - change[i]);
    const distance = weights.map((value, i) => value - defaults[i]);
    const { loss: ofPoints, gradient, curvature } = lossAt(points, weights, isCautious);
    const loss = ofPoints + pull * dot(distance, distance);
    if (loss > best.loss) change = change.map((value) => value / 2);
    else {
      best = { weights, loss };
      const slope = Matrix.columnVector(gradient.map((value, i) => value + 2 * pull * distance[i]));
      change = solve(Matrix.eye(weights.length, weights.length, 2 * pull).add(curvature), slope).to1DArray();
    }
    if (change.every((value) => Math.abs(value) < TOLERANCE)) break;
    await setImmediate();
  }
  return best.weights.map(rounded);
}
