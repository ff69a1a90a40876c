export interface CategoryScores {
  name: string;
  precision: number;
  recall: number;
  f1: number;
  /** Examples that truly have this category. */
  support: number;
}

/** The figures that describe a set of predictions as a whole. */
export interface Overall {
  rows: number;
  /** The F1 of each category, weighted by its support. Spark calls this "f1". */
  weightedF1: number;
  /** The plain mean over the categories that are true or predicted at least once; with --multi-label, true. */
  macroF1: number;
  accuracy: number;
  error: number;
  /** With --multi-label: the F1 of all pairs of a text and a label. */
  microF1?: number;
  /** With --multi-label: how often the likeliest label is right. That is the accuracy too. */
  precisionAt1?: number;
}

export interface Scores extends Overall {
  /** Those that are true or predicted at least once, sorted by name. */
  categories: CategoryScores[];
  /** Examples per true category (first index) and predicted one (second), both in the order of `categories`. Empty with --multi-label. */
  confusion: number[][];
}

const ratio = (part: number, whole: number): number => (whole === 0 ? 0 : part / whole);

export function scoresOfCategory(
  name: string,
  { hits, support, predicted }: { hits: number; support: number; predicted: number },
): CategoryScores {
  return {
    name,
    precision: ratio(hits, predicted),
    recall: ratio(hits, support),
    f1: ratio(2 * hits, support + predicted),
    support,
  };
}

/** For so many examples, of which `right` got a right category. */
export function summariseCategories(categories: CategoryScores[], rows: number, right: number): Overall {
  const total = (of: (category: CategoryScores) => number): number =>
    categories.reduce((sum, category) => sum + of(category), 0);
  return {
    rows,
    weightedF1: ratio(
      total(({ f1, support }) => f1 * support),
      total(({ support }) => support),
    ),
    macroF1: ratio(
      total(({ f1 }) => f1),
      categories.length,
    ),
    accuracy: ratio(right, rows),
    error: ratio(rows - right, rows),
  };
}

/** Collects predictions, in memory that does not grow with their number. */
export class Confusion {
  private readonly cells = new Map<string, Map<string, number>>();

  add(truth: string, predicted: string, rows = 1): void {
    const row = this.cells.get(truth) ?? new Map<string, number>();
    this.cells.set(truth, row.set(predicted, (row.get(predicted) ?? 0) + rows));
  }

  scores(): Scores {
    const names = [...new Set([...this.cells].flatMap(([truth, row]) => [truth, ...row.keys()]))].sort();
    const confusion = names.map((truth) => names.map((predicted) => this.cells.get(truth)?.get(predicted) ?? 0));
    const sumOf = (cells: number[]): number => cells.reduce((sum, cell) => sum + cell, 0);
    const categories = names.map((name, c) =>
      scoresOfCategory(name, {
        hits: confusion[c][c],
        support: sumOf(confusion[c]),
        predicted: sumOf(confusion.map((row) => row[c])),
      }),
    );
    const rows = sumOf(categories.map(({ support }) => support));
    return {
      ...summariseCategories(categories, rows, sumOf(confusion.map((row, c) => row[c]))),
      categories,
      confusion,
    };
  }
}

export const overall = ({ rows, weightedF1, macroF1, accuracy, error, microF1, precisionAt1 }: Overall): Overall => ({
  ...{ rows, weightedF1, macroF1, accuracy, error },
  ...(microF1 !== undefined && { microF1, precisionAt1 }),
});
