import { valueTest } from '../../stats/contingency';
import { addToColumnSums, emptyColumnSums, type ColumnSums } from '../features/matrix';
import type { Transform } from '../features/transform';
import { argMax } from '../indices';
import type { Calibration } from '../predict/calibration';
import { chooseLabels } from '../predict/label-choice';
import { restoreClassifier, type ClassifierState } from '../predict/restore';
import { forEachSliced } from '../slices';
import { BucketReader } from './bucket-reader';
import type { Bucket } from './buckets';
import type { Routine } from './routine';

/** No term occurs this often in one example. */
const FREQUENCY_LIMIT = 2 ** 20;

/** Answers some buckets with the sums of their vectors' columns. */
export const sumColumns: Routine<Transform, Bucket[], ColumnSums> = {
  name: 'sum columns',
  open(transform, scratch) {
    const readVectors = BucketReader.forVectors(transform, 'without the embedding');
    return {
      async take(buckets) {
        const sums = emptyColumnSums(transform.weights.length);
        await forEachSliced(buckets.length, (i) => {
          addToColumnSums(sums, readVectors(scratch.read(buckets[i].file, buckets[i].bytes)).matrix);
        });
        return sums;
      },
    };
  },
};

export interface ValueTestSetup {
  buckets: Bucket[];
  width: number;
  embeddingWidth: number;
  /** The examples of each category. */
  sizes: number[];
  /** The columns are tested in this many parts, as their tables would not fit in memory together. */
  parts: number;
  /** Shared by the workers. It gets minus the log p-value of each column. */
  scores: Float64Array;
}

/** Makes Spark's chi-square test for one part of the columns. The p-value itself is 0 for all strong terms. */
export const testValues: Routine<ValueTestSetup, number, void> = {
  name: 'test values',
  open: ({ buckets, width, embeddingWidth, sizes, parts, scores }, scratch) => ({
    async take(part) {
      const reader = new BucketReader(width, { embeddingWidth });
      const perColumn = sizes.length * FREQUENCY_LIMIT;
      /** The examples for each column, category and frequency. */
      const cells = new Map<number, number>();
      await forEachSliced(buckets.length, (i) => {
        const { matrix, labels } = reader.read(scratch.read(buckets[i].file, buckets[i].bytes));
        const { starts, columns, values } = matrix;
        labels.forEach((label, row) => {
          for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
            if (columns[entry] % parts !== part) continue;
            const key = columns[entry] * perColumn + label * FREQUENCY_LIMIT + values[entry];
            cells.set(key, (cells.get(key) ?? 0) + 1);
          }
        });
      });
      const keys = Float64Array.from(cells.keys()).sort();
      for (let first = 0, last = 0; first < keys.length; first = last) {
        const column = Math.floor(keys[first] / perColumn);
        while (last < keys.length && keys[last] < (column + 1) * perColumn) last++;
        const own = Array.from(keys.subarray(first, last), (key) => ({
          value: key % FREQUENCY_LIMIT,
          label: Math.floor((key % perColumn) / FREQUENCY_LIMIT),
          rows: cells.get(key)!,
        }));
        scores[column] = -valueTest(own, sizes).logP;
      }
    },
  }),
};

/** Answers a bucket with the true and the predicted labels of each example. */
export const classifyRows: Routine<
  { transform: Transform; classifier: ClassifierState; priors: number[]; calibration: Calibration },
  Bucket,
  { labels: number[]; predicted: number[] }[]
> = {
  name: 'classify rows',
  open({ transform, classifier: state, priors, calibration }, scratch) {
    const readVectors = BucketReader.forVectors(transform);
    const classifier = restoreClassifier(state);
    return {
      take({ file, bytes }) {
        const { matrix, labels, otherLabels } = readVectors(scratch.read(file, bytes));
        return Array.from(labels, (label, row) => {
          const scores = classifier.scores(matrix, row);
          if (!otherLabels) return { labels: [label], predicted: [argMax(scores)] };
          const others = otherLabels.labels.subarray(otherLabels.starts[row], otherLabels.starts[row + 1]);
          const chosen = chooseLabels(scores, priors, calibration.labels);
          return { labels: [label, ...others], predicted: chosen.map((each) => each.label) };
        });
      },
    };
  },
};
