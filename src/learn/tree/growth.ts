import { total } from '../indices';
import { forEachSliced } from '../slices';
import type { Examples } from '../predict/classifier';
import { TreeClassifier, type TreeNode } from './classifier';
import { binColumns, type BinnedColumns } from './bins';
import { LevelSearch, type Impurity } from './search';

/** A node that may still be split, and the weight of each category in it. */
interface Bud {
  node: TreeNode;
  counts: Float64Array;
}

function budOf(counts: Float64Array): Bud {
  const weight = total(counts);
  const shares: TreeNode['shares'] = [];
  for (let k = 0; k < counts.length; k++) if (counts[k] > 0) shares.push([k, counts[k] / weight]);
  return { node: { shares }, counts };
}

/** Marks the rows that go above, in all nodes that split on this column. */
function markAbove(
  column: number,
  { starts, rows, bins }: BinnedColumns,
  nodeOf: Int32Array,
  best: LevelSearch,
  sides: Uint8Array,
): void {
  for (let i = starts[column]; i < starts[column + 1]; i++) {
    const node = nodeOf[rows[i]];
    if (node >= 0 && best.columns[node] === column && bins[i] > best.bins[node]) sides[rows[i]] = 1;
  }
}

/** The weight of each category on each side of each node: that of node n's side s is number 2n + s. */
function countSides(
  nodes: number,
  nodeOf: Int32Array,
  sides: Uint8Array,
  { labels, classWeights }: Examples,
): Float64Array[] {
  const counts = Array.from({ length: 2 * nodes }, () => new Float64Array(classWeights.length));
  for (let row = 0; row < nodeOf.length; row++) {
    if (nodeOf[row] >= 0) counts[2 * nodeOf[row] + sides[row]][labels[row]] += classWeights[labels[row]];
  }
  return counts;
}

function descend(nodeOf: Int32Array, sides: Uint8Array, children: Int32Array): void {
  for (let row = 0; row < nodeOf.length; row++) {
    if (nodeOf[row] >= 0) nodeOf[row] = children[2 * nodeOf[row] + sides[row]];
  }
}

const prediction = ({ shares }: TreeNode): number =>
  shares.reduce((best, entry) => (entry[1] > best[1] ? entry : best))[0];

/** Merges sibling leaves that predict the same category. */
function prune(node: TreeNode): void {
  if (!node.split) return;
  const { below, above } = node.split;
  prune(below);
  prune(above);
  if (!below.split && !above.split && prediction(below) === prediction(above)) delete node.split;
}

/**
 * Grows a classification tree (Breiman, Friedman, Olshen and Stone, "Classification and Regression Trees", 1984) level
 * by level. A level costs one pass over the stored entries, however many nodes it has.
 */
export async function growTree(examples: Examples, maxDepth: number, impurity: Impurity): Promise<TreeClassifier> {
  const { matrix, labels, classWeights } = examples;
  const binned = await binColumns(matrix);
  /** Per row, its place in `level`, or -1 once it is in a leaf. */
  const nodeOf = new Int32Array(matrix.rows);
  const sides = new Uint8Array(matrix.rows);
  const root = budOf(countSides(1, nodeOf, sides, examples)[0]);
  for (let depth = 0, level = [root]; depth < maxDepth && level.length; depth++) {
    const parents = level;
    const best = new LevelSearch(
      parents.map(({ counts }) => counts),
      nodeOf,
      labels,
      Float64Array.from(classWeights),
      impurity,
    );
    await forEachSliced(matrix.width, (column) => best.offer(column, binned));
    const chosen = [...new Set(best.columns)].filter((column) => column >= 0);
    sides.fill(0);
    await forEachSliced(chosen.length, (i) => markAbove(chosen[i], binned, nodeOf, best, sides));
    const counts = countSides(parents.length, nodeOf, sides, examples);
    const children = new Int32Array(counts.length).fill(-1);
    level = [];
    await forEachSliced(parents.length, (parent) => {
      const column = best.columns[parent];
      if (column < 0) return;
      const [below, above] = [2 * parent, 2 * parent + 1].map((child) => {
        const bud = budOf(counts[child]);
        if (bud.node.shares.length > 1) children[child] = level.push(bud) - 1;
        return bud.node;
      });
      parents[parent].node.split = { column, threshold: binned.thresholds[column][best.bins[parent]], below, above };
    });
    descend(nodeOf, sides, children);
  }
  prune(root.node);
  return new TreeClassifier({ kind: 'tree', classes: classWeights.length, root: root.node });
}
