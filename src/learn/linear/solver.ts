import type { Matrix } from '../features/matrix';
import { total } from '../indices';
import type { OtherLabels } from '../passes/bucket-reader';
import { forEachSliced, inSlices } from '../slices';
import { LOSSES, type Loss } from './losses';
import type { WeightTable } from './weight-table';

/** The intercept is learned like a constant column that has this share of a mean row's squared length. */
const INTERCEPT_SHARE = 0.1;
/** The passes can end once no step moves a score by more than this. */
export const TOLERANCE = 1e-5;

/** The objective is Σ cost × loss + ‖w‖² / 2, with a free intercept. Spark's regParam is 1 / (cost × rows). */
export interface Problem {
  loss: Loss;
  /** Per category, the cost of one of its rows. */
  costs: number[];
  /** All rows of a pass, and their mean squared length. */
  rows: number;
  meanNorm: number;
}

/** The rows that are in memory at one time. */
export interface RowsInMemory {
  matrix: Matrix;
  labels: Int32Array;
  otherLabels?: OtherLabels;
  /** Per row, its squared length. */
  norms: Float64Array;
}

function centre(values: Float64Array): void {
  const mean = total(values) / values.length;
  for (let i = 0; i < values.length; i++) values[i] -= mean;
}

/**
 * Fits linear weights by stochastic dual coordinate ascent (Shalev-Shwartz and Zhang, "Stochastic Dual Coordinate
 * Ascent Methods for Regularized Loss Minimization", 2013), one block of rows after another (Yu, Hsieh, Chang and Lin,
 * "Large Linear Classification When Data Cannot Fit in Memory", 2010).
 *
 * What row r of a block has added to the weights of class k is the row times duals[r * classes + k]. The weights are
 * regularised towards what they hold apart from that.
 */
export class Solver {
  readonly intercepts: Float64Array;
  /**
   * A free intercept means that a category's duals add up to 0. Each step also moves the intercept by a little of what
   * they do add up to. That is the method of multipliers (Hestenes, "Multiplier and Gradient Methods", 1969), spread
   * over a pass.
   */
  readonly imbalances: Float64Array;
  private readonly constant: number;
  /** All are -1 between two steps. */
  private readonly signs: Int8Array;

  /**
   * The classes of `weights` are the categories from `firstCategory` on. An SVM's categories do not depend on each other,
   * so several solvers can divide them. Logistic regression needs all in one.
   */
  constructor(
    private readonly weights: WeightTable,
    private readonly problem: Problem,
    private readonly firstCategory = 0,
  ) {
    this.intercepts = new Float64Array(weights.classes);
    this.imbalances = new Float64Array(weights.classes);
    this.signs = new Int8Array(weights.classes).fill(-1);
    this.constant = INTERCEPT_SHARE * problem.meanNorm;
  }

  /** Takes a step for each row in this order, which must be random. Returns the largest move of a score. */
  async visit(block: RowsInMemory, duals: Float32Array, order: Int32Array): Promise<number> {
    const { weights, intercepts, imbalances, constant, signs } = this;
    const { matrix, labels, norms } = block;
    weights.loadAll(matrix);
    const { classes, steps } = weights;
    const { loss, costs, rows } = this.problem;
    const { step } = LOSSES[loss];
    const drift = constant / rows;
    let largestMove = 0;
    await inSlices(order.length, (from, to) => {
      let largest = largestMove;
      for (let i = from; i < to; i++) {
        const row = order[i];
        const norm = norms[row] + constant;
        const scores = weights.select(matrix, row).dot();
        for (let k = 0; k < classes; k++) scores[k] += intercepts[k];
        this.setSigns(block, row, 1);
        step(scores, signs, norm, costs[labels[row]], duals, row * classes, steps);
        this.setSigns(block, row, -1);
        weights.add();
        for (let k = 0; k < classes; k++) {
          const moved = steps[k];
          const imbalance = imbalances[k] + moved;
          imbalances[k] = imbalance;
          intercepts[k] += constant * moved + drift * imbalance;
          if (Math.abs(moved) * norm > largest) largest = Math.abs(moved) * norm;
        }
      }
      largestMove = largest;
    });
    return largestMove;
  }

  /** Adds to the weights what these duals stand for. A warm start does that for every block. */
  addDuals({ matrix }: RowsInMemory, duals: Float32Array): Promise<void> {
    const { weights, imbalances } = this;
    weights.loadAll(matrix);
    const { classes, steps } = weights;
    return forEachSliced(matrix.rows, (row) => {
      for (let k = 0; k < classes; k++) {
        steps[k] = duals[row * classes + k];
        imbalances[k] += steps[k];
      }
      weights.select(matrix, row).add();
    });
  }

  /** Returns how far the intercepts have yet to move a score. */
  endPass(): number {
    const { intercepts, imbalances, constant } = this;
    // Softmax ignores a shift of all intercepts, so nothing else would stop rounding from moving them together.
    if (this.problem.loss === 'logistic') [intercepts, imbalances].forEach(centre);
    return imbalances.reduce((largest, imbalance) => Math.max(largest, constant * Math.abs(imbalance)), 0);
  }

  /** Sets the signs of those of the row's labels that are this solver's. */
  private setSigns({ labels, otherLabels }: RowsInMemory, row: number, sign: number): void {
    this.setSign(labels[row], sign);
    if (!otherLabels) return;
    for (let i = otherLabels.starts[row]; i < otherLabels.starts[row + 1]; i++) {
      this.setSign(otherLabels.labels[i], sign);
    }
  }

  private setSign(label: number, sign: number): void {
    const own = label - this.firstCategory;
    if (own >= 0 && own < this.signs.length) this.signs[own] = sign;
  }
}
