import type { CategoryTop, Feature, ScoredTerm, Snapshot, Trends, Validation } from '../formats/results';
import type { Labelled, Rejection } from '../formats/review';
import type { ExampleBatch } from '../learn/examples/batch';
import type { Text } from '../text/scanner';

/** Stands in for a partition's number, for the replayed dead letters beside an input topic of another team. */
export const REPLAYS = -1;

/** The counts of some reviews, for the terms of one shard. */
export interface ReviewCounts {
  categories: string[];
  /** Documents per column. Category c has column 2c for its training documents and 2c + 1 for its held-out ones. */
  documents: number[];
  /** The term counts, packed as term-counts.ts describes. The field has this name in the topic's schema. */
  rows: Buffer;
}

/** Reviews of one step that are added, or taken back. */
export interface DeltaPart extends ReviewCounts {
  step: number;
  removes: boolean;
}

/** What one batch of reviews changes in one shard's counts. */
export interface Delta extends ReviewCounts {
  /** The input partition or REPLAYS, and the offsets [from, to) of it that this covers. */
  source: number;
  from: number;
  to: number;
  rejected: number;
  /** With --upsert or --window, all counts are in these. Those that add come first. Without a window the step is 0. */
  parts?: DeltaPart[];
  /** With --trend, the counts of the reviews that may be recent, once more. */
  recent?: DeltaPart[];
}

/** The bytes of all its term counts. */
export const sizeOfDelta = ({ rows, parts = [], recent = [] }: Delta): number =>
  [...parts, ...recent].reduce((sum, part) => sum + part.rows.length, rows.length);

/** The best terms of one shard, scored by that shard's own totals. */
export interface ShardTop {
  shard: number;
  /** Per input partition, the offset that the counts have reached. */
  offsets: number[];
  replays?: number;
  /** With --window, the newest step that has had a review. */
  newestStep?: number;
  rejected: number;
  terms: number;
  categories: CategoryTop[];
  /** With --multi-label, the labels of all reviews beyond the first of each, if there are any. */
  extraLabels?: number;
  features: Feature[];
  /** With --trend: its own share of the tests, and the best terms that would rise if those were all. */
  trends?: Trends;
}

/** A category's record in the top-terms topic. */
export interface TopTerms {
  category: string;
  documents: number;
  terms: ScoredTerm[];
  /** Whether the last terms were left out to fit one record. */
  truncated: boolean;
}

/** The record of the trends topic. */
export interface PublishedTrends extends Trends {
  /** That of its snapshot. */
  time: number;
  /** Whether terms or lists were left out to fit one record. */
  truncated: boolean;
}

export interface PublishedModel {
  /** The validation that let it through. */
  sequence: number;
  time: number;
  /** The content of a model file. */
  model: Buffer;
  /** This is not in the record, but follows from its key. */
  isPinned?: boolean;
}

/** What each topic that a stage writes carries. */
export interface Messages {
  'term-deltas': Delta;
  'vectors': ExampleBatch;
  'dead-letters': Rejection;
  'shard-tops': ShardTop;
  'snapshots': Snapshot;
  'top-terms': TopTerms;
  'trends': PublishedTrends;
  'validations': Validation;
  'models': PublishedModel;
}

export interface IncomingReview extends Labelled<Text> {
  /** It has a text that is UNAVAILABLE, and needs the earlier review's. Without one it is rejected like this. */
  ifNew?: Rejection;
}

/** What tokenize is given for a record of the input. */
export type InputReview = IncomingReview | Rejection;
