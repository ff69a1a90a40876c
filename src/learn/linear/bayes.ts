import type { ClassCounts } from '../features/counting';
import { positionsOf, total } from '../indices';
import { forEachSliced, inSlices } from '../slices';
import type { WeightTable } from './weight-table';

const SMOOTHING = 0.15;

/** ln((count + s) / (total + s × columns)) is ln(1 + count / s), which is mostly 0, minus its category's normaliser. */
async function normalisersOf({ width, documents }: ClassCounts, chosen: Int32Array): Promise<Float64Array> {
  const positions = positionsOf(chosen, width);
  const normalisers = new Float64Array(documents.length);
  await forEachSliced(documents.length, (k) => {
    const { columns, counts } = documents[k];
    let sum = 0;
    for (let i = 0; i < columns.length; i++) if (positions[columns[i]] >= 0) sum += counts[i];
    normalisers[k] = Math.log(sum / SMOOTHING + chosen.length);
  });
  return normalisers;
}

/**
 * Adds `share` times the weights of multinomial naive Bayes (McCallum and Nigam, "A Comparison of Event Models for
 * Naive Bayes Text Classification", 1998) to these columns, which are in rising order. It errs differently from an SVM,
 * most of all on rare terms. Wang and Manning ("Baselines and Bigrams", 2012) also blend the two, but they rescale the
 * features and this adds the scores.
 */
export async function addNaiveBayes(
  weights: WeightTable,
  classCounts: ClassCounts,
  chosen: Int32Array,
  share: number,
): Promise<void> {
  const { cells, classes } = weights;
  const normalisers = await normalisersOf(classCounts, chosen);
  const allNormalisers = total(normalisers);
  const smallLogs = Float64Array.from({ length: 256 }, (_, count) => Math.log1p(count / SMOOTHING));
  const logs = new Float64Array(classes);
  /** Per category, how far its counts have been read. */
  const cursors = new Int32Array(classes);
  const countOf = (k: number, column: number): number => {
    const { columns, counts } = classCounts.documents[k];
    let at = cursors[k];
    while (at < columns.length && columns[at] < column) at++;
    cursors[k] = at;
    return at < columns.length && columns[at] === column ? counts[at] : 0;
  };
  await inSlices(chosen.length, (from, to) => {
    for (let i = from; i < to; i++) {
      const column = chosen[i];
      const length = weights.lengthOf(column);
      let sum = 0;
      let ownNormalisers = 0;
      for (let place = 0; place < length; place++) {
        const k = weights.classAt(column, place);
        const count = countOf(k, column);
        logs[place] = (count < smallLogs.length ? smallLogs[count] : Math.log1p(count / SMOOTHING)) - normalisers[k];
        sum += logs[place];
        ownNormalisers += normalisers[k];
      }
      // Taking out the mean of all categories changes no prediction, and keeps the scores around the SVM's own.
      const mean = (sum - (allNormalisers - ownNormalisers)) / classes;
      const start = weights.startOf(column);
      for (let place = 0; place < length; place++) cells[start + place] += share * (logs[place] - mean);
    }
  });
}
