import type { TermList } from './passes/term-frequencies';

/**
 * What a checkpoint of version 1 remembers of the examples that it did not keep. Nothing is added to it any more, but
 * every fit still starts from it.
 */
export interface Archive {
  terms: TermList;
  categories: string[];
  /** Examples per category. */
  sizes: number[];
  /** Per category and term, the examples that had it. */
  documents: Int32Array[];
  /**
   * By the description of a linear model, per category and term, the sum of the examples' negative loss gradients,
   * before the term's IDF and scale.
   */
  gradients: Record<string, Float32Array[]>;
  /** Whether terms were dropped, so that the counts of those that came back are too low. */
  cut: boolean;
  /** The training examples that the checkpoint did keep. */
  keptRows: number;
}

/** Where an archive's terms and categories are in a fit. -1 stands for one that the fit lacks. */
export interface PlacedArchive {
  archive: Archive;
  columns: Int32Array;
  labels: number[];
}

/** Calls `visit` for each number of one of the archive's tables that is not 0 and has a place. */
export function eachArchived(
  { columns, labels }: PlacedArchive,
  table: (Int32Array | Float32Array)[],
  visit: (column: number, label: number, value: number) => void,
): void {
  table.forEach((values, category) => {
    if (labels[category] < 0) return;
    values.forEach((value, term) => {
      if (value !== 0 && columns[term] >= 0) visit(columns[term], labels[category], value);
    });
  });
}
