import type { Matrix } from '../features/matrix';
import { inSlices } from '../slices';
import type { Classifier } from '../predict/classifier';
import { softmax } from './losses';
import { Weights } from './weights';

/**
 * A weight is its column's unit times a level from -127 to 127: a quarter of the size, for models that travel over
 * Kafka.
 */
export interface LinearState {
  kind: 'svm' | 'logistic';
  intercepts: number[];
  units: Float32Array;
  levels: Int8Array;
}

/** A one-vs-rest SVM, whose scores are margins, or multinomial logistic regression, whose scores are probabilities. */
export class LinearClassifier implements Classifier<LinearState> {
  private constructor(
    private readonly stored: LinearState,
    private readonly weights: Weights,
  ) {}

  /** Rounds the weights, in place, to what is stored: the model that is validated is the model that is served. */
  static async rounding(
    kind: LinearState['kind'],
    weights: Weights,
    intercepts: Float64Array,
  ): Promise<LinearClassifier> {
    const { width, classes, stride, cells } = weights;
    const units = new Float32Array(width);
    const levels = new Int8Array(width * classes);
    await inSlices(width, (from, to) => {
      for (let column = from; column < to; column++) {
        const at = column * stride;
        let largest = 0;
        for (let k = 0; k < classes; k++) largest = Math.max(largest, Math.abs(cells[at + k]));
        const unit = Math.fround(largest / 127);
        units[column] = unit;
        const perUnit = unit ? 1 / unit : 0;
        for (let k = 0; k < classes; k++) {
          const level = Math.floor(cells[at + k] * perUnit + 0.5);
          levels[column * classes + k] = level;
          cells[at + k] = unit * level;
        }
      }
    });
    return new LinearClassifier({ kind, intercepts: [...intercepts], units, levels }, weights);
  }

  static restore(state: LinearState): LinearClassifier {
    const { units, levels, intercepts } = state;
    const weights = new Weights(units.length, intercepts.length);
    const { classes, stride, cells } = weights;
    for (let column = 0; column < units.length; column++) {
      for (let k = 0; k < classes; k++) cells[column * stride + k] = units[column] * levels[column * classes + k];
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
    const { cells, stride } = this.weights;
    for (let i = starts[row], entry = 0; i < starts[row + 1]; i++) {
      slopes[entry++] = cells[columns[i] * stride + category];
    }
  }

  state(): LinearState {
    return this.stored;
  }
}
