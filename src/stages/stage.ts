import type { Change } from '../store/store';
import type { Messages, TopicPrediction } from './messages';

type Message = { [T in keyof Messages]: { topic: T; value: Messages[T] } }[keyof Messages];

/** Removes its key from a compacted topic. */
interface Tombstone {
  topic: 'top-terms';
  value: null;
}

/** A message of any size: the runtime cuts what is too large for one record. */
export type PipelineOutput = (Message | Tombstone) & {
  /** Default 0. */
  partition?: number;
  /** In a compacted topic, the newest message of each key is kept. */
  key?: string;
};

/** For the user's own topic, under the key of the record that it is about. */
export interface PredictionOutput {
  topic: 'predictions';
  key: Buffer | null;
  value: TopicPrediction;
}

export type Output = PipelineOutput | PredictionOutput;

/** What the runtime commits, together with the input position, or not at all. */
export interface Commit {
  outputs: Output[];
  /** No value may exceed LIMITS.recordBytes. Keys that start with a zero byte belong to the runtime. */
  changes: Change[];
  /** From a stage that publishes later than it commits: its results now account for the input before this offset. */
  publishedBefore?: number;
}

/** Input that a stage has been given, but cannot use yet. */
export interface HeldInput {
  /** The `position` of an earlier call of `process`. Only the input before it may be committed as done. */
  doneBefore: number;
  bytes: number;
  /** Whether a call of `process` without inputs would now use some of it. */
  canProceed: boolean;
  /** What it waits for, unless that is more input. */
  waitsFor?: string;
}

/**
 * Turns input and a store into outputs and store changes, and knows nothing of Kafka. Calls never overlap. The changes
 * of one flush are in the store before the next call. After a failed commit the stage is dropped and opened anew.
 * Long work must yield to the event loop a few times a second, or heartbeats stop.
 */
export interface Stage<Input> {
  /** Takes the next inputs; `position` is the input offset after them. */
  process(inputs: Input[], position: number): void | Promise<void>;
  /** Whether what is pending has reached the stage's memory budget, so that it must be flushed now. */
  readonly full: boolean;
  /** Whether results wait for its next flush, so that one is due even without new input. */
  readonly urgent?: boolean;
  /** Whether a flush could publish nothing now. Commits are then as far apart as behind a backlog. */
  readonly isBlocked?: boolean;
  readonly held?: HeldInput;
  /**
   * What a flush would have to do without further input. If that is 'later', the runtime asks again about once a
   * second. A stage that never has such work leaves this out.
   */
  readonly idleWork?: 'none' | 'later' | 'now';
  /** Hands over what is pending. `caughtUp` says that no more input is waiting. */
  flush(caughtUp: boolean): Promise<Commit>;
  /** Hands over the outputs that a runtime without transactions need not keep waiting for the flush. */
  takeEarlyOutputs?(): Output[];
  /** The outputs of a last flush whose changes nobody will read, if they cost less without those. */
  finalOutputs?(): Promise<Output[]>;
  /** Stops what it does in the background. It is the last call, and the store is still open. */
  close?(): Promise<void>;
}
