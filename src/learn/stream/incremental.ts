import { fitFeatures, type Features, type Material } from '../features/fit';
import type { FeatureSpace } from '../features/space';
import { total } from '../indices';
import type { Examples } from '../models/classifier';
import { LOSSES } from '../models/losses';
import { meanNorm, solve, squaredNorms, type Solution } from '../models/solver';
import { Table } from '../models/table';
import { describeSetting, isIncremental, type Setting } from '../setting';
import { forEachSliced } from '../slices';

const BLOCK_PASSES = Number(process.env.XP ?? 2);
/** Gradients below this are not worth a pass over the row. */
const NEGLIGIBLE = 1e-3;

/** What a column's term frequency was multiplied by, apart from its row's length. */
const factorOf = ({ weights, scales }: FeatureSpace, column: number): number => weights[column] * (scales?.[column] ?? 1);

/** Weights each category's rows by how many rows of the stream one of them stands for, to `power`, with a mean of 1. */
export function examplesOf({ matrix, labels, termCounts }: Features, power: number): Examples {
  const atHand = termCounts.sizes.map(() => 0);
  for (const label of labels) atHand[label]++;
  const weights = atHand.map((rows, category) => (rows ? (termCounts.sizes[category] / rows) ** power : 1));
  const mean = total(weights.map((weight, category) => weight * atHand[category])) / labels.length;
  return { matrix, labels, classWeights: weights.map((weight) => weight / mean) };
}

/** Fits linear weights to the rows at hand, around the weights that the archived rows' gradients add up to. */
export async function fitWeights(features: Features, { archive, seed }: Material, setting: Setting, passes: number): Promise<Solution & { weights: Table; cost: number }> {
  const { matrix, space, terms, termCounts } = features;
  const loss = setting.loss ?? 'logistic';
  const norms = await squaredNorms(matrix);
  const rows = isIncremental(setting) ? total(termCounts.sizes) : matrix.rows;
  // An archived row's gradient is never revised. As in dual averaging, its weight must fall with the root of their number.
  const cost = setting.reg ? 1 / (setting.reg * rows) : (LOSSES[loss].cost / meanNorm(norms)) * (matrix.rows / rows) ** Number(process.env.XD ?? 0.5);
  const weights = new Table(matrix.width, termCounts.sizes.length);
  const gradients = archive.gradients[describeSetting(setting)] ?? [];
  const { cells, stride } = weights;
  await forEachSliced(gradients.length ? terms.length : 0, (column) => {
    const term = terms[column];
    if (term >= gradients[0].length) return;
    const factor = cost * factorOf(space, column) * Number(process.env.XG ?? 1);
    for (let k = 0; k < gradients.length; k++) cells[column * stride + k] = factor * gradients[k][term];
  });
  const examples = examplesOf(features, isIncremental(setting) ? Number(process.env.XW ?? 0.5) : 1);
  return { ...(await solve(weights, { ...examples, loss, cost, norms, passes, seed })), weights, cost };
}

/** What the rows that leave have taught one setting. It is added to the archive once their terms have their places there. */
export type Lesson = (gradients: Float32Array[], places: Int32Array) => Promise<void>;

/**
 * The incremental step. The first `leaving` rows are learned from for the last time. The others are replayed from the
 * reservoir, so that a block with a single category does not wipe out the rest. Pairs are left to the reservoir.
 */
export async function learnBlock(material: Material, leaving: number, setting: Setting): Promise<Lesson> {
  const features = await fitFeatures(material, { ...setting, pairs: false });
  const { duals, cost } = await fitWeights(features, material, setting, BLOCK_PASSES);
  const { matrix: { starts, columns, values }, terms, space } = features;
  const inverses = Float32Array.from(terms, (_, column) => (factorOf(space, column) ? 1 / factorOf(space, column) : 0));
  return async (gradients, places) => {
    const placeOf = terms.map((term) => places[term]);
    await forEachSliced(gradients.length, (category) => {
      const sums = gradients[category];
      for (let row = 0; row < leaving; row++) {
        const gradient = duals[row * gradients.length + category] / cost;
        if (Math.abs(gradient) < NEGLIGIBLE) continue;
        for (let i = starts[row], end = starts[row + 1]; i < end; i++) {
          if (placeOf[columns[i]] >= 0) sums[placeOf[columns[i]]] += gradient * values[i] * inverses[columns[i]];
        }
      }
    });
  };
}
