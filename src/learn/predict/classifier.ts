import type { Matrix } from '../features/matrix';
import { total } from '../indices';

/** What every kind of model offers, once it is fitted. `State` is plain data. */
export interface Classifier<State = unknown> {
  /** A score for each category; the highest wins. The next call may overwrite it. */
  scores(matrix: Matrix, row: number): ArrayLike<number>;
  /** Writes into `slopes`, for each entry of the row, how much a unit of its value speaks for the category. */
  slopes(matrix: Matrix, row: number, category: number, slopes: Float64Array): void;
  state(): State;
}

/** Labelled vectors to learn from. */
export interface Examples {
  matrix: Matrix;
  labels: Int32Array;
  /** Per category, what one of its rows counts for. */
  classWeights: number[];
}

/**
 * The weights that give a class-balanced sample the proportions of the population that it was drawn from. Their mean
 * over the sample is 1.
 */
export function classWeightsOf(sampleSizes: number[], population: number[]): number[] {
  const mean = total(population.filter((_, category) => sampleSizes[category] > 0)) / total(sampleSizes);
  return sampleSizes.map((size, category) => (size > 0 ? population[category] / size / mean : 1));
}
