import type { Setting } from '../../learn/setting';
import type { Settings } from '../settings';

/** What the trainer needs to know of the pipeline. */
export type TrainerSettings = Pick<Settings, 'analysis' | 'split' | 'fields' | 'joinFields'>;

/** What the user asks of the trainer, as plain data. */
export interface Training {
  /** Run side by side; the one that validates best wins. */
  settings: Setting[];
  /** Per text field; empty for 1 each. */
  fieldWeights: number[];
  /** The most training rows to keep for replay; absent for as many as the memory holds. */
  reservoir?: number;
  memoryMb: number;
  /** Whether the final model learns from the held-out rows too, as it may when a file of its own tests it. */
  learnAll: boolean;
}
