import { fitFeatures, type Features, type Material } from '../features/fit';
import type { FeatureSpace } from '../features/space';
import { rowsPerClass, total } from '../indices';
import type { Examples } from '../models/classifier';
import { LOSSES } from '../models/losses';
import { meanNorm, solve, squaredNorms, type Solution } from '../models/solver';
import { Table } from '../models/table';
import { describeSetting, isIncremental, type Setting } from '../setting';
import { forEachSliced } from '../slices';

const BLOCK_PASSES = 2;
/** Standardisation magnifies rare terms, which then need more regularisation. */
const STANDARDISED_COST = 1 / 8;
/** Gradients below this are not worth a pass over the row. */
const NEGLIGIBLE = 1e-3;

/** What a column's term frequency was multiplied by, apart from its row's length. */
const factorOf = ({ weights, scales }: FeatureSpace, column: number): number => weights[column] * (scales?.[column] ?? 1);

/** Where the archived rows do not speak for themselves, each row at hand is weighted by how many it stands for. */
export function examplesOf({ matrix, labels, termCounts }: Features, setting: Setting): Examples {
  const atHand = rowsPerClass(labels, termCounts.sizes.length);
  const weights = atHand.map((rows, category) => (rows && !isIncremental(setting) ? termCounts.sizes[category] / rows : 1));
  const mean = total(weights.map((weight, category) => weight * atHand[category])) / labels.length;
  return { matrix, labels, classWeights: weights.map((weight) => weight / mean) };
}

interface Fitted extends Solution { weights: Table; cost: number }

/** Fits linear weights to the rows at hand, around the weights that the archived rows' gradients add up to. */
export async function fitWeights(features: Features, { archive, seed }: Material, setting: Setting, passes: number): Promise<Fitted> {
  const { matrix, space, terms, termCounts } = features;
  const loss = setting.loss ?? 'logistic';
  const norms = await squaredNorms(matrix);
  const rows = isIncremental(setting) ? total(termCounts.sizes) : matrix.rows;
  // An archived row's gradient is never revised. As in dual averaging, its weight must fall with the root of their number.
  const usualCost = (LOSSES[loss].cost / meanNorm(norms)) * Math.sqrt(matrix.rows / rows);
  const cost = setting.reg ? 1 / (setting.reg * rows) : usualCost * (setting.scale ? STANDARDISED_COST : 1);
  const weights = new Table(matrix.width, termCounts.sizes.length);
  const gradients = archive.gradients[describeSetting(setting)] ?? [];
  const { cells, stride } = weights;
  await forEachSliced(gradients.length ? terms.length : 0, (column) => {
    const term = terms[column];
    if (term >= gradients[0].length) return;
    const factor = cost * factorOf(space, column);
    for (let k = 0; k < gradients.length; k++) cells[column * stride + k] = factor * gradients[k][term];
  });
  const examples = examplesOf(features, setting);
  return { ...(await solve(weights, { ...examples, loss, cost, norms, passes, seed })), weights, cost };
}

/** How alike the categories of these rows are to those of the stream so far: 1 for the same shares, near 0 for one of many. */
function likeness(labels: Int32Array, sizes: number[]): number {
  const rows = total(sizes);
  return total(rowsPerClass(labels, sizes.length).map((count, category) => Math.min(count / labels.length, sizes[category] / rows)));
}

/** What the rows that leave have taught one setting. It is added to the archive once their terms have their places there. */
export type Lesson = (gradients: Float32Array[], places: Int32Array) => Promise<void>;

/**
 * The incremental step. The rows that `leaves` marks are learned from for the last time. The others are replayed from the
 * reservoir, so that a block with a single category does not wipe out the rest. Pairs are left to the reservoir.
 */
export async function learnBlock(material: Material, leaves: Int32Array, setting: Setting): Promise<Lesson> {
  // Without a selection to make, the archive's other terms need no columns.
  const archive = setting.features ? material.archive : { ...material.archive, frequencies: new Int32Array(0) };
  const features = await fitFeatures({ ...material, archive }, { ...setting, pairs: false });
  const { duals, cost } = await fitWeights(features, material, setting, BLOCK_PASSES);
  const { matrix: { starts, columns, values }, terms, space } = features;
  const inverses = Float32Array.from(terms, (_, column) => (factorOf(space, column) ? 1 / factorOf(space, column) : 0));
  // A block of one category teaches one-sidedly: the rows of the others that would answer it have left, or not come yet.
  const trust = likeness(features.labels.filter((_, row) => leaves[row]), features.termCounts.sizes);
  return async (gradients, places) => {
    const placeOf = terms.map((term) => places[term]);
    await forEachSliced(gradients.length, (category) => {
      const sums = gradients[category];
      for (let row = 0; row < leaves.length; row++) {
        const gradient = (leaves[row] * trust * duals[row * gradients.length + category]) / cost;
        if (Math.abs(gradient) < NEGLIGIBLE) continue;
        for (let i = starts[row], end = starts[row + 1]; i < end; i++) {
          if (placeOf[columns[i]] >= 0) sums[placeOf[columns[i]]] += gradient * values[i] * inverses[columns[i]];
        }
      }
    });
  };
}
