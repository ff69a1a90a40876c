import type { Pattern } from '../features/counting';
import { range, shuffle } from '../indices';
import { Solver, type Problem } from './solver';
import { blockIn, type BlockBuffer, type Loaded } from './vector-buffers';
import { dualsFileOf, packDuals, readDuals, type DualRows, type ClassRange, type Succession } from './duals';
import type { Routine } from '../passes/routine';
import { newWeights } from './sparse-weights';

/** What the solvers have reached. They share it, and each writes its own categories as it finishes. */
export interface SharedSolution {
  /** The weight of column c for category k is at [c * categories + k], or else they are those of the pattern's cells. */
  weights: Float32Array;
  pattern?: Pattern;
  intercepts: Float64Array;
  /** Per category, the sum of its duals. */
  imbalances: Float64Array;
}

export interface SolveSetup {
  problem: Problem;
  width: number;
  /** The solver's own categories, and its number among the solvers. */
  classRange: ClassRange;
  group: number;
  solution: SharedSolution;
  buffers: BlockBuffer[];
  /** Whether each bucket has a buffer of its own. Its duals then stay in memory until the end. */
  resident: boolean;
  succession?: Succession;
}

export interface Visit extends Loaded {
  /** Where the bucket's duals are kept, and whether it has any yet. */
  dualsFolder: string;
  hasDuals: boolean;
  /** With these files of an earlier fit, it only takes over their duals and adds them to the weights. */
  inherit?: string[];
  /** Without a seed the examples are visited in the order of their places, which is random already. */
  shuffleSeed?: number;
}

/** Improves some categories' weights, a bucket at a time. It answers with the largest move of a score. */
export const solveClasses: Routine<SolveSetup, Visit | 'end of pass', number> = {
  name: 'solve classes',
  open({ problem, width, classRange, group, solution, buffers, resident, succession }, scratch) {
    const classes = solution.intercepts.length;
    const table = newWeights(width, classRange, solution.pattern);
    table.copyFrom(solution.weights, classes, classRange.first);
    const own = (values: Float64Array): Float64Array =>
      values.subarray(classRange.first, classRange.first + classRange.count);
    const solver = new Solver(table, problem, classRange.first);
    solver.intercepts.set(own(solution.intercepts));
    solver.imbalances.set(own(solution.imbalances));
    const held = new Map<string, { duals: Float32Array; rows: DualRows }>();

    async function visit({ bucket, buffer, dualsFolder, hasDuals, inherit, shuffleSeed }: Visit): Promise<number> {
      const block = blockIn(buffers[buffer], bucket.rows, width);
      const rows = {
        places: buffers[buffer].places.subarray(0, bucket.rows),
        labels: block.labels.subarray(0, bucket.rows),
      };
      const file = dualsFileOf(bucket.file, dualsFolder, group);
      const duals = held.get(file)?.duals ?? new Float32Array(bucket.rows * classRange.count);
      if (hasDuals && !held.has(file)) readDuals(scratch.read(file), duals, rows, classRange);
      let largestMove = 0;
      if (inherit) {
        for (const earlier of inherit) readDuals(scratch.read(earlier), duals, rows, classRange, succession);
        await solver.addDuals(block, duals);
      } else {
        const order = range(bucket.rows);
        if (shuffleSeed !== undefined) shuffle(order, shuffleSeed);
        largestMove = await solver.visit(block, duals, order);
      }
      if (resident) held.set(file, { duals, rows });
      else scratch.write(file, packDuals(duals, rows, classRange));
      return largestMove;
    }

    return {
      take: (item) => (item === 'end of pass' ? solver.endPass() : visit(item)),
      finish() {
        for (const [file, { duals, rows }] of held) scratch.write(file, packDuals(duals, rows, classRange));
        table.copyTo(solution.weights, classes, classRange.first);
        own(solution.intercepts).set(solver.intercepts);
        own(solution.imbalances).set(solver.imbalances);
      },
    };
  },
};
