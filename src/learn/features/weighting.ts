import { idf } from '../../stats/idf';
import { total } from '../indices';
import type { Setting } from '../setting';
import { forEachSliced } from '../slices';
import type { ClassCounts } from './counting';
import type { Matrix } from './matrix';

const ENTROPY_POWER = 0.25;

/**
 * The weight of each of the columns [from, to). `tfidf` is the IDF. `entropy` multiplies it by (1 - H / ln K)^¼, where H
 * is the entropy of the column's rates in the K categories, so that a term that all categories use alike fades out.
 */
export async function columnWeights({ documents, sizes }: ClassCounts, from: number, to: number, kind: Setting['weighting']): Promise<Float32Array> {
  const frequencies = new Float64Array(to - from);
  const rates = new Float64Array(to - from);
  const rateLogs = new Float64Array(to - from);
  await forEachSliced(sizes.length, (category) => {
    const counts = documents[category];
    const size = sizes[category];
    const logOfOne = Math.log(1 / size);
    for (let column = from; column < to; column++) {
      const count = counts[column];
      if (count === 0) continue;
      frequencies[column - from] += count;
      rates[column - from] += count / size;
      rateLogs[column - from] += (count / size) * (count === 1 ? logOfOne : Math.log(count / size));
    }
  });
  const rows = total(sizes);
  const mostEntropy = Math.log(sizes.filter(Boolean).length);
  const weights = new Float32Array(to - from);
  for (let i = 0; i < weights.length; i++) {
    weights[i] = idf(frequencies[i], rows);
    if (kind === 'tfidf' || mostEntropy === 0) continue;
    const entropy = Math.log(rates[i]) - rateLogs[i] / rates[i];
    weights[i] *= Math.max(0, 1 - entropy / mostEntropy) ** ENTROPY_POWER;
  }
  return weights;
}

export interface Weighting {
  /** Whether a term frequency f counts as 1 + ln f. */
  sublinear: boolean;
  weights: Float32Array;
  /** The text field of each column. */
  fields: Int32Array;
  fieldCount: number;
}

/**
 * Returns the function that turns a range of rows from term frequencies into weighted vectors, one of length 1 for each
 * field. Only the first `terms` columns count towards that length, so a term has the same value with pairs as without,
 * and what was learned about it holds for both.
 */
export function weigh({ starts, columns, values }: Matrix, weighting: Weighting, terms: number): (from: number, to: number) => void {
  const { sublinear, weights, fields } = weighting;
  const damped = Float32Array.from({ length: 256 }, (_, frequency) => (sublinear ? 1 + Math.log(frequency) : frequency));
  const squares = new Float64Array(weighting.fieldCount);
  const single = squares.length === 1;
  return (from, to) => {
    for (let row = from; row < to; row++) {
      const start = starts[row];
      const end = starts[row + 1];
      squares.fill(0);
      for (let i = start; i < end; i++) {
        const column = columns[i];
        const frequency = values[i] | 0;
        const value = (values[i] = weights[column] * (frequency < 256 ? damped[frequency] : sublinear ? 1 + Math.log(frequency) : frequency));
        if (column < terms) squares[single ? 0 : fields[column]] += value * value;
      }
      for (let field = 0; field < squares.length; field++) squares[field] &&= 1 / Math.sqrt(squares[field]);
      for (let i = start; i < end; i++) values[i] *= squares[single ? 0 : fields[columns[i]]];
    }
  };
}
