import { idf } from '../../stats/idf';
import type { Hyperparameters } from '../training/hyperparameters';
import { total } from '../indices';
import { forEachSliced } from '../slices';
import type { ClassCounts } from './counting';
import type { Matrix } from './matrix';

const ENTROPY_POWER = 0.25;

/**
 * The weight of each column. `tfidf` is the IDF. `entropy` multiplies it by (1 - H / ln K)^¼, where
 * H is the entropy of the column's rates in the K categories, so that a term that all categories use alike fades out.
 * The factor 1 - H / ln K is the balanced distributional concentration of Wang, Cai, Leung, Cai and Min ("Entropy-Based
 * Term Weighting Schemes for Text Categorization in VSM", 2015). Its fourth root and the product with the IDF are
 * chistream's own.
 */
export async function columnWeights(
  { width, documents, sizes, ofAll }: ClassCounts,
  kind: Hyperparameters['weighting'],
): Promise<Float32Array> {
  const frequencies = new Float64Array(width);
  const rates = new Float64Array(width);
  const rateLogs = new Float64Array(width);
  await forEachSliced(sizes.length, (category) => {
    const { columns, counts } = documents[category];
    const size = sizes[category];
    const logOfOne = Math.log(1 / size);
    for (let i = 0; i < columns.length; i++) {
      const count = counts[i];
      if (count === 0) continue;
      const column = columns[i];
      frequencies[column] += count;
      rates[column] += count / size;
      rateLogs[column] += (count / size) * (count === 1 ? logOfOne : Math.log(count / size));
    }
  });
  const rows = ofAll?.size ?? total(sizes);
  const mostEntropy = Math.log(sizes.filter(Boolean).length);
  const weights = new Float32Array(width);
  for (let i = 0; i < weights.length; i++) {
    // A term can have a column and yet be in none of the examples that there was room for.
    if (frequencies[i] === 0) continue;
    weights[i] = idf(ofAll?.documents[i] ?? frequencies[i], rows);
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

export const damp = (frequency: number): number => 1 + Math.log(frequency);

/** By frequency, for the usual ones. */
const UNDAMPED = Float32Array.from({ length: 64 }, (_, frequency) => frequency);
const DAMPED = UNDAMPED.map(damp);

/** Weighs the entries [start, end), and adds up the squares of those of single terms in each field. */
function weighRow(
  { columns, values }: Matrix,
  start: number,
  end: number,
  weighting: Weighting,
  terms: number,
  damped: Float32Array,
  squares: Float64Array,
): void {
  const { sublinear, weights, fields } = weighting;
  const single = squares.length === 1;
  let sum = 0;
  for (let i = start; i < end; i++) {
    const column = columns[i];
    const frequency = values[i] | 0;
    const value =
      weights[column] * (frequency < damped.length ? damped[frequency] : sublinear ? damp(frequency) : frequency);
    values[i] = value;
    if (column >= terms) continue;
    if (single) sum += value * value;
    else squares[fields[column]] += value * value;
  }
  squares[0] += sum;
}

/** Divides each entry by the length of its field's vector, and clears `squares` for the next row. */
function normaliseRow(
  { columns, values }: Matrix,
  start: number,
  end: number,
  fields: Int32Array,
  squares: Float64Array,
): void {
  for (let field = 0; field < squares.length; field++) squares[field] &&= 1 / Math.sqrt(squares[field]);
  if (squares.length === 1) for (let i = start, factor = squares[0]; i < end; i++) values[i] *= factor;
  else for (let i = start; i < end; i++) values[i] *= squares[fields[columns[i]]];
  for (let field = 0; field < squares.length; field++) squares[field] = 0;
}

/**
 * Turns term frequencies into weighted vectors, one of length 1 for each field. Only the first `terms` columns count
 * towards that length, so a term has the same value with bigrams as without, and what was learned about it holds for
 * both.
 */
export function weigh(matrix: Matrix, weighting: Weighting, terms: number): void {
  const damped = weighting.sublinear ? DAMPED : UNDAMPED;
  const squares = new Float64Array(weighting.fieldCount);
  const { rows, starts } = matrix;
  for (let row = 0; row < rows; row++) {
    weighRow(matrix, starts[row], starts[row + 1], weighting, terms, damped, squares);
    normaliseRow(matrix, starts[row], starts[row + 1], weighting.fields, squares);
  }
}
