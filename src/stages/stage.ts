import type { Shares } from '../learn/examples/sampling';
import type { Change } from '../store/store';
import type { Messages } from './messages';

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

/** A topic of the user's that a stage writes to. */
export class Sink<Value extends object = object> {
  /** With an Avro schema, the runtime registers that and writes the values by it. Without one they are JSON. */
  constructor(
    readonly topic: string,
    readonly avroSchema?: string,
  ) {}

  /** A key goes where Kafka's Java producer would put it. Records without one stay in the order of their `partition`. */
  record(key: Buffer | null, value: Value, partition: number): SinkOutput {
    return { topic: 'sink', sink: this, key, value, partition };
  }
}

export interface SinkOutput {
  topic: 'sink';
  sink: Sink;
  key: Buffer | null;
  value: object;
  partition: number;
}

export type Output = PipelineOutput | SinkOutput;

/** The records that were not rejected. A deletion and a review that came too late are applied too. */
export interface RecordCounts {
  applied: number;
  skipped: number;
}

/** What the runtime commits, together with the input position, or not at all. */
export interface Commit {
  outputs: Output[];
  /** No value may exceed LIMITS.recordBytes. Keys that start with a zero byte belong to the runtime. */
  changes: Change[];
  /** From a stage that publishes later than it commits: its results now account for the input before this offset. */
  publishedBefore?: number;
  /** From a stage that skips records: its totals, and how many this commit adds to the skipped ones. */
  records?: RecordCounts;
  newlySkipped?: number;
  /** From the trainer: the categories of which it will never again keep more than a share. The runtime may drop it. */
  sampleShares?: Shares;
  onCommitted?(): void;
}

/** When a stage wants its next commit. */
export type CommitWish =
  /** Now, even without new input, because results wait for it. */
  | 'urgent'
  /** Before it gets more input, because what is pending has reached its memory budget. */
  | 'full'
  /** As soon as no input is waiting. */
  | 'when-idle'
  /** At the usual interval. It has work for later, so it is asked again about once a second. */
  | 'later'
  /** As seldom as behind a backlog, because it could publish nothing now. It is asked again as for 'later'. */
  | 'blocked'
  /** At the usual interval, if there was input. */
  | 'usual';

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
  readonly commitWish: CommitWish;
  readonly held?: HeldInput;
  /** Hands over what is pending. `caughtUp` says that no more input is waiting. */
  flush(caughtUp: boolean): Promise<Commit>;
  /** Hands over the outputs that a runtime without transactions need not keep waiting for the flush. */
  takeEarlyOutputs?(): Output[];
  /** The outputs of a last flush whose changes nobody will read, if they cost less without those. */
  finalOutputs?(): Promise<Output[]>;
  /** Stops what it does in the background. It is the last call, and the store is still open. */
  close?(): Promise<void>;
}
