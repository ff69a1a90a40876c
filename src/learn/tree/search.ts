import type { Hyperparameters } from '../training/hyperparameters';
import { total } from '../indices';
import type { BinnedColumns } from './bins';

/** Gains that differ by less are equal, and rounding must not choose between them. */
const EPSILON = 1e-9;

export type Impurity = NonNullable<Hyperparameters['impurity']>;

const xLogX = (x: number): number => (x > 0 ? x * Math.log2(x) : 0);

// Both impurities follow from a sum of terms over the categories, which can be kept up to date as rows change sides.
const termOf = (gini: boolean, count: number): number => (gini ? count * count : xLogX(count));
/** The impurity times the weight. */
const impurityOf = (gini: boolean, weight: number, sum: number): number =>
  gini ? weight - sum / weight : xLogX(weight) - sum;

// A node's running figures. Rows move above as a column is read from the top.
const WEIGHT = 0;
const SUM = 1;
const ABOVE_WEIGHT = 2;
const ABOVE_SUM = 3;
const BELOW_SUM = 4;
const BEST_GAIN = 5;
const FIGURES = 6;

/** Finds the best split of every node of a level at once, in one pass over each column's entries. */
export class LevelSearch {
  /** Per node: the column, or -1 while no split gains anything, and the last bin that goes below. */
  readonly columns: Int32Array;
  readonly bins: Uint8Array;
  private readonly gini: boolean;
  private readonly figures: Float64Array;
  /** Per node and category, the weight of all rows and of those above. */
  private readonly counts: Float64Array;
  private readonly above: Float64Array;
  /** Per node, the bin of the row that moved last, or -1 before the first. */
  private readonly lastBins: Int8Array;
  /** The nodes and the cells of `above` that the column at hand has touched. */
  private readonly touchedNodes: Int32Array;
  private readonly touchedCells: Int32Array;

  /** `counts` has each node's weight per category. `nodeOf` gives each row's node, or -1. */
  constructor(
    counts: Float64Array[],
    private readonly nodeOf: Int32Array,
    private readonly labels: Int32Array,
    private readonly classWeights: Float64Array,
    impurity: Impurity,
  ) {
    const nodes = counts.length;
    const classes = classWeights.length;
    this.gini = impurity === 'gini';
    this.columns = new Int32Array(nodes).fill(-1);
    this.bins = new Uint8Array(nodes);
    this.lastBins = new Int8Array(nodes).fill(-1);
    this.touchedNodes = new Int32Array(nodes);
    this.touchedCells = new Int32Array(nodes * classes);
    this.figures = new Float64Array(FIGURES * nodes);
    this.counts = new Float64Array(nodes * classes);
    this.above = new Float64Array(nodes * classes);
    counts.forEach((own, node) => {
      this.counts.set(own, node * classes);
      this.figures[FIGURES * node + WEIGHT] = total(own);
      const sum = total(own.map((count) => termOf(this.gini, count)));
      this.figures[FIGURES * node + SUM] = sum;
      this.figures[FIGURES * node + BELOW_SUM] = sum;
    });
  }

  offer(column: number, { starts, rows, bins }: BinnedColumns): void {
    const { gini, nodeOf, labels, classWeights, figures, counts, above, lastBins, touchedNodes, touchedCells } = this;
    let nodes = 0;
    let cells = 0;
    for (let i = starts[column], end = starts[column + 1]; i < end; i++) {
      const node = nodeOf[rows[i]];
      if (node < 0) continue;
      if (bins[i] !== lastBins[node]) {
        if (lastBins[node] < 0) touchedNodes[nodes++] = node;
        else this.consider(node, column, bins[i]);
        lastBins[node] = bins[i];
      }
      const label = labels[rows[i]];
      const cell = node * classWeights.length + label;
      const weight = classWeights[label];
      const before = above[cell];
      const below = counts[cell] - before;
      if (before === 0) touchedCells[cells++] = cell;
      above[cell] = before + weight;
      figures[FIGURES * node + ABOVE_WEIGHT] += weight;
      figures[FIGURES * node + ABOVE_SUM] += termOf(gini, before + weight) - termOf(gini, before);
      figures[FIGURES * node + BELOW_SUM] += termOf(gini, below - weight) - termOf(gini, below);
    }
    while (cells > 0) above[touchedCells[--cells]] = 0;
    while (nodes > 0) this.endColumn(touchedNodes[--nodes], column);
  }

  /** Of equal gains the first column wins, and within it the lowest threshold, as in Spark. */
  private consider(node: number, column: number, bin: number): void {
    const { gini, figures } = this;
    const at = FIGURES * node;
    const weight = figures[at + WEIGHT];
    const aboveWeight = figures[at + ABOVE_WEIGHT];
    if (weight - aboveWeight < EPSILON * weight) return;
    const parts =
      impurityOf(gini, aboveWeight, figures[at + ABOVE_SUM]) +
      impurityOf(gini, weight - aboveWeight, figures[at + BELOW_SUM]);
    const gain = (impurityOf(gini, weight, figures[at + SUM]) - parts) / weight;
    if (gain <= figures[at + BEST_GAIN] + (column === this.columns[node] ? -EPSILON : EPSILON)) return;
    figures[at + BEST_GAIN] = gain;
    this.columns[node] = column;
    this.bins[node] = bin;
  }

  private endColumn(node: number, column: number): void {
    const { figures, lastBins } = this;
    // The rows that the column does not store are all that is left below.
    if (lastBins[node] > 0) this.consider(node, column, 0);
    lastBins[node] = -1;
    figures[FIGURES * node + ABOVE_WEIGHT] = 0;
    figures[FIGURES * node + ABOVE_SUM] = 0;
    figures[FIGURES * node + BELOW_SUM] = figures[FIGURES * node + SUM];
  }
}
