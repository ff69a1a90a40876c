import type { Overall, Scores } from '../../stats/scores';

/** One point of a grid, fitted to the training examples. */
export interface GridPoint {
  /** Names the point by the hyperparameters that vary, such as `features=2000 reg=0.01`. */
  setting: string;
  /**
   * The value of each of `GridResult.parameters`, as it is typed; `-` where it does not apply to this point's model.
   */
  values: Record<string, string>;
  train: Overall;
  validation: Overall;
  seconds: number;
}

export interface GridResult {
  /** The names of the parameters that vary. */
  parameters: string[];
  points: GridPoint[];
  /** The index of the point that validated best. Only it is scored on the test examples. */
  best: number;
  /** Absent when there are no test examples. */
  test?: Scores;
  seed: number;
  seconds: number;
}
