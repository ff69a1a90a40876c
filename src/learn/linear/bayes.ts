import type { ClassCounts } from '../features/counting';
import { forEachSliced, inSlices } from '../slices';
import type { Weights } from './weights';

const SMOOTHING = 0.15;

/**
 * Adds `share` times the weights of multinomial naive Bayes (McCallum and Nigam, "A Comparison of Event Models for
 * Naive Bayes Text Classification", 1998) to these columns. It errs differently from an SVM, most of all on
 * rare terms. Wang and
 * Manning ("Baselines and Bigrams", 2012) also blend the two, but they rescale the features and this adds the scores.
 */
export async function addNaiveBayes(
  { cells, stride }: Weights,
  { documents }: ClassCounts,
  columns: Int32Array,
  share: number,
): Promise<void> {
  const classes = documents.length;
  // ln((count + s) / (total + s × columns)) is ln(1 + count / s), which is mostly 0, minus this.
  const normalisers = new Float64Array(classes);
  await forEachSliced(classes, (k) => {
    const counts = documents[k];
    let sum = 0;
    for (let i = 0; i < columns.length; i++) sum += counts[columns[i]];
    normalisers[k] = Math.log(sum / SMOOTHING + columns.length);
  });
  const smallLogs = Float64Array.from({ length: 256 }, (_, count) => Math.log1p(count / SMOOTHING));
  const logs = new Float64Array(classes);
  await inSlices(columns.length, (from, to) => {
    for (let i = from; i < to; i++) {
      const column = columns[i];
      let sum = 0;
      for (let k = 0; k < classes; k++) {
        const count = documents[k][column];
        logs[k] = (count < smallLogs.length ? smallLogs[count] : Math.log1p(count / SMOOTHING)) - normalisers[k];
        sum += logs[k];
      }
      // Taking out the mean changes no prediction, and keeps the scores around the SVM's own.
      for (let k = 0, mean = sum / classes; k < classes; k++) cells[column * stride + k] += share * (logs[k] - mean);
    }
  });
}
