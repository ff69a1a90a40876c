import type { Hyperparameters } from '../learn/training/hyperparameters';
import type { PipelineSettings } from './pipeline-settings';

/** What the trainer needs to know of the pipeline. */
export type TrainerSettings = Pick<
  PipelineSettings,
  'analysis' | 'split' | 'fields' | 'joinFields' | 'scope' | 'encoder'
>;

/** What the user asks of the trainer, as plain data. */
export interface TrainerOptions {
  /** All of these are trained, and the one that validates best wins. */
  grid: Hyperparameters[];
  /** Whether validation decides if the grid's one point gets characters. */
  triesCharacters: boolean;
  /** Whether it decides the weight of that point's embedding. */
  triesWeights?: boolean;
  /** Whether the user has given the weight of naive Bayes. */
  hasOwnBayes?: boolean;
  /** Per text field; empty for 1 each. */
  fieldWeights: number[];
  /** The most training examples in memory at once; absent for as many as the memory holds. */
  reservoir?: number;
  memoryMb: number;
  diskMb: number;
}
