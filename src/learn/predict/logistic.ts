/* A logistic regression on a few numbers, for calibrations. */
import { setImmediate } from 'node:timers/promises';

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

/** Adds the gradient and the curvature of these points' log-loss. */
function addDerivatives(points: Point[], weights: number[], gradient: number[], curvature: number[][]): void {
  for (const { x, y } of points) {
    const logOdds = dot(weights, x);
    const p = sigmoid(logOdds);
    // The bound of Jaakkola and Jordan ("Bayesian Parameter Estimation via Variational Methods", 2000).
    const bound = Math.abs(logOdds) < 1e-6 ? 1 / 4 : (p - 0.5) / logOdds;
    for (let i = 0; i < x.length; i++) {
      gradient[i] += (p - y) * x[i];
      for (let j = 0; j < x.length; j++) curvature[i][j] += bound * x[i] * x[j];
    }
  }
}

/**
 * By Newton's method, with the curvature bounded from above, so that no step overshoots. `pull` is the weight of the
 * squared distance from the defaults, beside the summed log-loss.
 */
export async function fitLogistic(points: Point[], defaults: number[], pull: number, steps: number): Promise<number[]> {
  const { Matrix, solve } = await import('ml-matrix');
  let weights = defaults;
  for (let step = 0; step < steps; step++) {
    const gradient = weights.map((value, i) => 2 * pull * (value - defaults[i]));
    const curvature = Matrix.eye(weights.length, weights.length, 2 * pull).to2DArray();
    addDerivatives(points, weights, gradient, curvature);
    const change = solve(curvature, Matrix.columnVector(gradient));
    weights = weights.map((value, i) => value - change.get(i, 0));
    await setImmediate();
  }
  return weights.map(rounded);
}
