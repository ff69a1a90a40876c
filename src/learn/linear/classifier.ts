import type { Pattern } from '../features/counting';
import type { Matrix } from '../features/matrix';
import { inSlices } from '../slices';
import type { Classifier } from '../predict/classifier';
import { softmax } from './losses';
import { newWeights } from './sparse-weights';
import type { WeightTable } from './weight-table';

/**
 * A weight is its column's unit times a level from -127 to 127: a quarter of the size, for models that travel over
 * Kafka.
 */
export interface LinearState {
  kind: 'svm' | 'logistic';
  intercepts: number[];
  units: Float32Array;
  levels: Int8Array;
  /** The cells that have a level, if not all do. */
  pattern?: Pattern;
}

/** A one-vs-rest SVM, whose scores are margins, or multinomial logistic regression, whose scores are probabilities. */
export class LinearClassifier implements Classifier<LinearState> {
  private constructor(
    private readonly stored: LinearState,
    private readonly weights: WeightTable,
  ) {}

  /** Rounds the weights, in place, to what is stored: the model that is validated is the model that is served. */
  static async rounding(
    kind: LinearState['kind'],
    weights: WeightTable,
    intercepts: Float64Array,
    pattern?: Pattern,
  ): Promise<LinearClassifier> {
    const { width, classes, cells } = weights;
    const units = new Float32Array(width);
    const levels = new Int8Array(pattern?.labels.length ?? width * classes);
    let stored = 0;
    await inSlices(width, (from, to) => {
      let next = stored;
      for (let column = from; column < to; column++) {
        const start = weights.startOf(column);
        const end = start + weights.lengthOf(column);
        let largest = 0;
        for (let cell = start; cell < end; cell++) largest = Math.max(largest, Math.abs(cells[cell]));
        const unit = Math.fround(largest / 127);
        units[column] = unit;
        const perUnit = unit ? 1 / unit : 0;
        for (let cell = start; cell < end; cell++) {
          const level = Math.floor(cells[cell] * perUnit + 0.5);
          levels[next++] = level;
          cells[cell] = unit * level;
        }
      }
      stored = next;
    });
    return new LinearClassifier({ kind, intercepts: [...intercepts], units, levels, pattern }, weights);
  }

  static restore(state: LinearState): LinearClassifier {
    const { units, levels, intercepts, pattern } = state;
    const weights = newWeights(units.length, { first: 0, count: intercepts.length }, pattern);
    const { cells } = weights;
    for (let column = 0, next = 0; column < units.length; column++) {
      const start = weights.startOf(column);
      const end = start + weights.lengthOf(column);
      for (let cell = start; cell < end; cell++) cells[cell] = units[column] * levels[next++];
    }
    return new LinearClassifier(state, weights);
  }

  scores(matrix: Matrix, row: number): Float32Array {
    const { kind, intercepts } = this.stored;
    const scores = this.weights.load(matrix, row).dot();
    for (let k = 0; k < scores.length; k++) scores[k] += intercepts[k];
    return kind === 'logistic' ? softmax(scores) : scores;
  }

  slopes({ starts, columns }: Matrix, row: number, category: number, slopes: Float64Array): void {
    for (let i = starts[row], entry = 0; i < starts[row + 1]; i++) {
      slopes[entry++] = this.weights.weightOf(columns[i], category);
    }
  }

  state(): LinearState {
    return this.stored;
  }
}
