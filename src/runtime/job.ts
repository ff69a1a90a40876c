import type { Rejection } from '../formats/review';
import type { ReadOptions } from '../formats/source';
import type { Reading } from './reading';

/** What `run` asks of either runtime. */
export interface Job {
  paths: string[];
  read: ReadOptions;
  reading: Reading;
  /** An empty folder, for the vocabulary that does not fit in memory. */
  stateDir: string;
  budgetBytes: number;
  /** The most worker threads. */
  threads: number;
  onRejected(rejections: Rejection[]): Promise<void>;
}
