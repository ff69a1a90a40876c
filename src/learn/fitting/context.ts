import { disposable } from '../../binary/bytes';
import type { Budget } from './budget';
import type { Routine } from '../passes/routine';
import type { Workers } from '../passes/workers';
import type { RowSource } from '../examples/sampling';
import type { ProgressMeter } from './progress';

/** What a budget can leave out. */
export type Omission = 'rows' | 'terms' | 'sample' | 'heldOut';

/** What a fit needs beside its hyperparameters. */
export interface FitContext {
  source: RowSource;
  workers: Workers;
  budget: Budget;
  progress: ProgressMeter;
  seed: number;
  fieldWeights: number[];
  multiLabel?: true;
  /** 0 without --embeddings. */
  embeddingWidth: number;
  /** Stop words that reach the classifier. They are not counted, so they are not selected either. */
  uncounted: ReadonlySet<string>;
  /** The terms with the highest chi-square over all training rows, best first, as far as the count stage has told. */
  exactSelection: string[];
  /** Tells the user that a budget has left something out. */
  onOmission(what: Omission): void;
}

/** Runs a routine on every segment of the source. `advance` is told the share of them that each is. */
export function scan<Setup, Answer>(
  { source, workers }: FitContext,
  routine: Routine<Setup, Uint8Array, Answer>,
  setup: Setup,
  advance: (share: number) => void,
  onAnswer: (answer: Answer) => void = () => undefined,
): Promise<void> {
  async function* segments(): AsyncIterable<Uint8Array> {
    for await (const segment of source.segments()) {
      advance(segment.length / source.bytes);
      yield segment;
    }
  }
  const transferOf = (segment: Uint8Array): ArrayBuffer[] =>
    disposable.has(segment) ? [segment.buffer as ArrayBuffer] : [];
  return workers.forEach(routine, setup, segments(), onAnswer, transferOf);
}
