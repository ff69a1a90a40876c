import { total } from '../indices';
import type { Setting } from '../setting';
import { forEachSliced } from '../slices';
import type { Examples } from './classifier';
import { TreeClassifier, type TreeNode } from './tree';
import { binColumns, type BinnedColumns } from './tree-bins';

/** Gains that differ by less are equal, and rounding must not choose between them. */
const EPSILON = 1e-9;

/** Both impurities follow from a sum over the categories, which can be kept up to date as rows change sides. */
interface Impurity {
  term(count: number): number;
  /** The impurity times the weight. */
  of(weight: number, sum: number): number;
}

const xLogX = (x: number): number => (x > 0 ? x * Math.log2(x) : 0);
const IMPURITY: Record<NonNullable<Setting['impurity']>, Impurity> = {
  gini: { term: (count) => count * count, of: (weight, sum) => weight - sum / weight },
  entropy: { term: xLogX, of: (weight, sum) => xLogX(weight) - sum },
};

/** A node that may still be split, with the search for its best split. Rows move `above` as a column is read from the top. */
class Bud {
  readonly node: TreeNode;
  readonly above: Float64Array;
  best = { gain: 0, column: -1, bin: 0 };
  /** The bin of the row that moved last, or -1 before the first. */
  lastBin = -1;
  private readonly weight: number;
  private readonly sum: number;
  private aboveWeight = 0;
  private aboveSum = 0;
  private belowSum: number;

  constructor(private readonly counts: Float64Array, private readonly impurity: Impurity) {
    this.weight = total(counts);
    this.belowSum = this.sum = total(counts.map(impurity.term));
    this.above = new Float64Array(counts.length);
    this.node = { shares: [...counts.keys()].filter((k) => counts[k] > 0).map((k) => [k, counts[k] / this.weight]) };
  }

  moveAbove(label: number, weight: number): void {
    const { term } = this.impurity;
    const above = this.above[label];
    const below = this.counts[label] - above;
    this.aboveSum += term(above + weight) - term(above);
    this.belowSum += term(below - weight) - term(below);
    this.above[label] += weight;
    this.aboveWeight += weight;
  }

  /** Of equal gains the first column wins, and within it the lowest threshold, as in Spark. */
  consider(column: number, bin: number): void {
    const { of } = this.impurity;
    const belowWeight = this.weight - this.aboveWeight;
    if (belowWeight < EPSILON * this.weight) return;
    const gain = (of(this.weight, this.sum) - of(this.aboveWeight, this.aboveSum) - of(belowWeight, this.belowSum)) / this.weight;
    if (gain > this.best.gain + (column === this.best.column ? -EPSILON : EPSILON)) this.best = { gain, column, bin };
  }

  endColumn(column: number): void {
    // The rows that the column does not store are all that is left below.
    if (this.lastBin > 0) this.consider(column, 0);
    this.lastBin = -1;
    this.aboveWeight = this.aboveSum = 0;
    this.belowSum = this.sum;
  }
}

/** Offers one column's splits to all buds of a level in one pass over its entries. */
function searchColumn(
  column: number,
  { starts, rows, bins }: BinnedColumns,
  budOf: (Bud | undefined)[],
  { labels, classWeights }: Examples,
): void {
  for (let i = starts[column]; i < starts[column + 1]; i++) {
    const bud = budOf[rows[i]];
    if (!bud) continue;
    if (bins[i] < bud.lastBin) bud.consider(column, bins[i]);
    bud.lastBin = bins[i];
    bud.moveAbove(labels[rows[i]], classWeights[labels[rows[i]]]);
  }
  for (let i = starts[column]; i < starts[column + 1]; i++) {
    const bud = budOf[rows[i]];
    if (!bud) continue;
    bud.above[labels[rows[i]]] = 0;
    if (bud.lastBin >= 0) bud.endColumn(column);
  }
}

/** Marks the rows that go above, in all buds that split on this column. */
function markAbove(column: number, { starts, rows, bins }: BinnedColumns, budOf: (Bud | undefined)[], isAbove: Uint8Array): void {
  for (let i = starts[column]; i < starts[column + 1]; i++) {
    const best = budOf[rows[i]]?.best;
    if (best?.column === column && bins[i] > best.bin) isAbove[rows[i]] = 1;
  }
}

function weightsByClass(rows: number[], { labels, classWeights }: Examples): Float64Array {
  const counts = new Float64Array(classWeights.length);
  for (const row of rows) counts[labels[row]] += classWeights[labels[row]];
  return counts;
}

const prediction = ({ shares }: TreeNode): number => shares.reduce((best, entry) => (entry[1] > best[1] ? entry : best))[0];

/** Merges sibling leaves that predict the same category. */
function prune(node: TreeNode): void {
  if (!node.split) return;
  const { below, above } = node.split;
  prune(below);
  prune(above);
  if (!below.split && !above.split && prediction(below) === prediction(above)) delete node.split;
}

/** Grows a tree level by level. A level costs one pass over the stored entries, however many nodes it has. */
export async function growTree(examples: Examples, maxDepth: number, impurity: keyof typeof IMPURITY): Promise<TreeClassifier> {
  const { matrix, labels, classWeights } = examples;
  const binned = await binColumns(matrix);
  const budOf = new Array<Bud | undefined>(matrix.rows).fill(undefined);
  let level: { bud: Bud; members: number[] }[] = [];
  const sprout = (members: number[]): TreeNode => {
    const bud = new Bud(weightsByClass(members, examples), IMPURITY[impurity]);
    if (bud.node.shares.length > 1) level.push({ bud, members });
    return bud.node;
  };
  const root = sprout([...labels.keys()]);
  const isAbove = new Uint8Array(matrix.rows);
  for (let depth = 0; depth < maxDepth && level.length; depth++) {
    const parents = level;
    level = [];
    budOf.fill(undefined);
    for (const { bud, members } of parents) for (const row of members) budOf[row] = bud;
    await forEachSliced(matrix.width, (column) => searchColumn(column, binned, budOf, examples));
    const chosen = [...new Set(parents.map(({ bud }) => bud.best.column))].filter((column) => column >= 0);
    isAbove.fill(0);
    await forEachSliced(chosen.length, (i) => markAbove(chosen[i], binned, budOf, isAbove));
    await forEachSliced(parents.length, (parent) => {
      const { bud, members } = parents[parent];
      const { column, bin } = bud.best;
      if (column < 0) return;
      const [below, above] = [0, 1].map((side) => sprout(members.filter((row) => isAbove[row] === side)));
      bud.node.split = { column, threshold: binned.thresholds[column][bin], below, above };
    });
  }
  prune(root);
  return new TreeClassifier({ kind: 'tree', classes: classWeights.length, root });
}
