import type { MemoryPlan, StageMemory } from '../config/memory-plan';
import type { PipelineSettings } from '../config/pipeline-settings';
import type { FieldOptions } from '../formats/records/fields';
import type { BadRecord, Labelled } from '../formats/review';
import type { Shares } from '../learn/examples/sampling';
import type { StoreReader } from '../store/store';
import type { Text } from '../text/scanner';
import type { InputReview, Messages, TopTerms } from './messages';
import type { Sink, Stage } from './stage';

/** The pipeline's topics that a stage can read. */
export type InputTopic = keyof Messages | 'reviews';

/** A topic of the user's that a stage reads. Its records may have any form that the pipeline's input may have. */
export interface Source {
  topic: string;
  /** How a record becomes a review. */
  fields: FieldOptions;
}

/** What a stage is given for a record of its source: a review, or why it is none. */
export type SourceRecord = { key: Buffer | null; offset: number } & ({ review: Labelled<Text> } | { error: BadRecord });

/** What a stage is given. Of the reviews topic it gets reviews, and rejections for the other records. */
export type InputOf<T extends InputTopic | Source> = T extends keyof Messages
  ? Messages[T]
  : T extends Source
    ? SourceRecord
    : InputReview;

/** When a stage's tasks commit, beside when the stage is full. */
export interface CommitRule {
  /** The time between commits, as a share of --commit-interval. */
  intervalShare: number;
  /** Whether it commits at all while more input is waiting. */
  commitsBehindBacklog: boolean;
}

export const USUAL_COMMITS: CommitRule = { intervalShare: 1, commitsBehindBacklog: true };

/** Where a stage stands among the topics. That is all that `status` and `reset` need to know of it. */
export interface StageLayout<T extends InputTopic | Source = InputTopic> {
  /** Also the name of its command, its group and its folder. */
  name: string;
  input: T;
  /**
   * The topic that holds its state. Without one, a stage reads a compacted topic of the pipeline from the start, and a
   * source from its group's offsets.
   */
  changelog?: `${string}-changelog`;
}

/** What a stage can follow beside its input. */
export interface Followable extends Pick<Messages, 'snapshots' | 'shard-tops' | 'models'> {
  /** The `sampleShares` of the trainer's commits. */
  'sample-shares': Shares;
}

export type FollowedByStages = keyof Followable;

/** What all tasks of one replica are given. */
export interface Replica {
  settings: PipelineSettings;
  /** For what those tasks share. */
  sharedBytes: number;
  /** Tells the user one sentence. */
  say(sentence: string): void;
  /**
   * Has the listener called with what a compacted topic holds, possibly nothing, and then with whatever is new. Of the
   * models it gets only the one to serve.
   */
  follow<T extends FollowedByStages>(topic: T, listener: (messages: Followable[T][]) => void): void;
}

/** What one task is given. */
export interface TaskContext {
  store: StoreReader;
  /** For files that need not outlive the task. Only a stage whose store is on disk has it, and it may not exist yet. */
  scratchDir?: string;
  partition: number;
  /** The offset of the input that the store is up to date with. */
  position: number;
  /** What a compacted topic holds now. It is undefined, or gives that, where there is no such topic. */
  readPublished?(topic: 'top-terms'): Promise<TopTerms[] | undefined>;
  /** Has the runtime look at the stage again, after something other than input has changed it. */
  wake?(): void;
  /** Whether the task has read up to where a job's input ends. A service's input has no end. */
  isAtEnd?(): boolean;
  /** This task's share of the replica's memory. It changes with the assignment. */
  budgetBytes(): number;
}

export interface DiskUse {
  /** For the writes that RocksDB has not flushed yet. */
  bufferBytes(taskBytes: number): number;
  /** With this, the values of its `fileKey`s are files. `makeRoom` is the remedy if they fill the disk. */
  files?: { makeRoom: string };
}

/** All that a runtime needs to know to run a stage. docs/contributing.md says how to add one. */
export interface StageDefinition<
  T extends InputTopic | Source = InputTopic | Source,
  S extends Stage<InputOf<T>> = Stage<InputOf<T>>,
> extends StageLayout<T> {
  /** The topics of the user's that it writes to. One that is missing is made, with the partitions of the input. */
  sinks?: Sink[];
  /** Whether its input is deleted once it is committed. Only the sole reader of a topic may ask for that. */
  purgesInput: boolean;
  commits: CommitRule;
  /** For a stage that is slow: it gets no more inputs at once, so that it can commit and stop in between. */
  mostInputs?: number;
  /** Its part of a memory plan. */
  memory(plan: MemoryPlan): StageMemory;
  /** With this, its store is on disk and not in memory. */
  disk?: DiskUse;
  /** Called once for a replica. Returns the function that opens the stage for each of its tasks. */
  start(replica: Replica): (task: TaskContext) => Promise<S>;
}
