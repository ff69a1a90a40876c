import type { JoinedTerms } from '../../text/joined-terms';
import type { Tokens } from '../../text/tokens';

/** The split that an example belongs to. */
export const TRAIN = 0;
export const VALIDATION = 1;
export const TEST = 2;
export type Split = typeof TRAIN | typeof VALIDATION | typeof TEST;

export const ALL_SPLITS: Split[] = [TRAIN, VALIDATION, TEST];

/** How examples are divided. A seeded hash of the text decides, so equal texts are in the same split. */
export interface SplitRule {
  seed: number;
  /** Percentages for training, validation and test. */
  shares: [number, number, number];
}

/** The split for the hash of a text. */
export function splitOf(hash: number, { shares }: SplitRule): Split {
  const point = ((hash >>> 0) / 2 ** 32) * 100;
  return point < shares[0] ? TRAIN : point < shares[0] + shares[1] ? VALIDATION : TEST;
}

/** An amount of examples. */
export interface Tally {
  rows: number;
  /** Their terms, with repeats. */
  tokens: number;
}

/** Examples that were only counted, because the trainer's sample has no place for them. */
export interface LeftOut {
  /** Each with the share of its examples that was sent, and a tally of the others for each split. */
  categories: { name: string; share: number; tallies: Tally[] }[];
  /** Their checksum, as `addToDigest` computes it. */
  digest: number;
}

/** Analysed reviews, column by column. Terms and categories are numbered within the batch. */
export interface ExampleBatch {
  /** Each is there once. */
  terms: JoinedTerms;
  categories: string[];
  /** Text fields per example. */
  fields: number;
  /** Per example, its index in `categories`. */
  labels: Int32Array;
  /** Per example, its `Split`. The field has this name in the topic's schema. */
  sides: Uint8Array;
  /** Where field f of example r ends in `tokens`, at [r * fields + f]. It starts where the one before it ends. */
  ends: Int32Array;
  /** Indices in `terms`, in the order that `analyser` gives them, repeats included. */
  tokens: Tokens;
  /** With --embeddings: that of each example. One that takes an example back has zeros. */
  embeddings?: Int8Array;
  /** With --window: per example, its step. */
  steps?: Float64Array;
  /** The window has reached this step, through a review that is no example. There may then be no examples at all. */
  newestStep?: number;
  /** With --upsert: per example, a number of its own. A copy of it under the negative number takes it back. */
  ids?: Float64Array;
  /** From tokenize: those of `exampleHashes`, so that the one trainer need not compute them. */
  hashes?: Int32Array;
  leftOut?: LeftOut;
}

export const embeddingWidthOf = ({ embeddings, labels }: ExampleBatch): number =>
  embeddings?.length ? embeddings.length / labels.length : 0;
