import type { Hyperparameters } from '../learn/training/hyperparameters';
import type { Tunable } from '../learn/training/tunable';
import type { PipelineSettings } from './pipeline-settings';

/** What the trainer needs to know of the pipeline. */
export type TrainerSettings = Pick<
  PipelineSettings,
  'analysis' | 'split' | 'fields' | 'joinFields' | 'scope' | 'encoder'
>;

/** What the user asks of the trainer, as plain data. */
export interface TrainerOptions extends Tunable {
  /** All of these are trained, and the one that validates best wins. */
  grid: Hyperparameters[];
  /** Whether the user has given --bayes, and --pairs. */
  hasOwnBayes?: boolean;
  hasOwnPairs?: boolean;
  /** Per text field; empty for 1 each. */
  fieldWeights: number[];
  /** The most training examples in memory at once; absent for as many as the memory holds. */
  reservoir?: number;
  memoryMb: number;
  diskMb: number;
}
