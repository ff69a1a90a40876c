import type { Matrix } from '../features/matrix';
import type { Classifier } from '../predict/classifier';

export interface TreeNode {
  /** The categories of the training rows that came here, each with its share of them. */
  shares: [category: number, share: number][];
  /** Absent in a leaf. A value up to the threshold goes `below`. */
  split?: { column: number; threshold: number; below: TreeNode; above: TreeNode };
}

export interface TreeState {
  kind: 'tree';
  classes: number;
  root: TreeNode;
}

const shareOf = ({ shares }: TreeNode, category: number): number =>
  shares.find(([other]) => other === category)?.[1] ?? 0;

/** A decision tree. Its scores are the shares of the categories in a leaf. */
export class TreeClassifier implements Classifier<TreeState> {
  constructor(private readonly stored: TreeState) {}

  scores(matrix: Matrix, row: number): number[] {
    const scores = new Array<number>(this.stored.classes).fill(0);
    for (const [category, share] of this.descend(matrix, row).shares) scores[category] = share;
    return scores;
  }

  /** A column gets what the category's share rose by where the path asked for it, signed by the side that was taken. */
  slopes(matrix: Matrix, row: number, category: number, slopes: Float64Array): void {
    slopes.fill(0, 0, matrix.starts[row + 1] - matrix.starts[row]);
    this.descend(matrix, row, (parent, child, entry) => {
      slopes[entry] +=
        (shareOf(child, category) - shareOf(parent, category)) * (child === parent.split!.above ? 1 : -1);
    });
  }

  state(): TreeState {
    return this.stored;
  }

  /** Returns the row's leaf. `visit` sees each step that an entry of the row decided. */
  private descend(
    { starts, columns, values }: Matrix,
    row: number,
    visit?: (parent: TreeNode, child: TreeNode, entry: number) => void,
  ): TreeNode {
    const present = columns.subarray(starts[row], starts[row + 1]);
    let node = this.stored.root;
    while (node.split) {
      const { column, threshold, below, above } = node.split;
      const entry = present.indexOf(column);
      const child = (entry < 0 ? 0 : values[starts[row] + entry]) <= threshold ? below : above;
      if (entry >= 0) visit?.(node, child, entry);
      node = child;
    }
    return node;
  }
}
