/** The confusion matrix of more categories would take more memory than their model. */
const MOST_MATRIX_CATEGORIES = 1024;

/** So many examples of one category got another. Both are places in a list of categories. */
export type Mistake = [truth: number, predicted: number, rows: number];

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
  /** With very many categories the matrix is empty too, and this takes its place. */
  mistakes?: Mistake[];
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
    const places = new Map(names.map((name, place) => [name, place]));
    const counts = names.map(() => ({ hits: 0, support: 0, predicted: 0 }));
    const mistakes: Mistake[] = [];
    names.forEach((name, truth) => {
      for (const [predictedName, rows] of this.cells.get(name) ?? []) {
        const predicted = places.get(predictedName)!;
        counts[truth].support += rows;
        counts[predicted].predicted += rows;
        if (predicted === truth) counts[truth].hits += rows;
        else mistakes.push([truth, predicted, rows]);
      }
    });
    const categories = names.map((name, place) => scoresOfCategory(name, counts[place]));
    const sumOf = (key: 'hits' | 'support'): number => counts.reduce((sum, count) => sum + count[key], 0);
    const summary = { ...summariseCategories(categories, sumOf('support'), sumOf('hits')), categories };
    if (names.length > MOST_MATRIX_CATEGORIES) {
      return { ...summary, confusion: [], mistakes: mistakes.sort((a, b) => a[0] - b[0] || a[1] - b[1]) };
    }
    const confusion = names.map((truth) => names.map((predicted) => this.cells.get(truth)?.get(predicted) ?? 0));
    return { ...summary, confusion };
  }
}

/** The cells of the confusion matrix that are neither zero nor on its diagonal, row by row. */
export function mistakesOf({ confusion, mistakes }: Scores): Mistake[] {
  const mistakesIn = (row: number[], truth: number): Mistake[] =>
    row.flatMap((rows, predicted): Mistake[] => (rows > 0 && predicted !== truth ? [[truth, predicted, rows]] : []));
  return mistakes ?? confusion.flatMap(mistakesIn);
}

export const overall = ({ rows, weightedF1, macroF1, accuracy, error, microF1, precisionAt1 }: Overall): Overall => ({
  ...{ rows, weightedF1, macroF1, accuracy, error },
  ...(microF1 !== undefined && { microF1, precisionAt1 }),
});
