import { stratumOf } from '../../text/label-sets';
import { blocksWith, entriesPerTerm } from '../features/blocks';
import type { Split, Tally } from './batch';
import { range } from '../indices';
import type { Segment } from './segment';
import { fractionOf } from './priorities';

/** For each category, the share of its examples that a sample has. A category that is absent has none in it. */
export type Shares = Map<string, number>;

/** Stored examples, as they were at one moment. */
export interface RowSource {
  /** For each category and split, all examples that have come, also those that were not kept. */
  tallies: Map<string, Tally[]>;
  /** The sample of them that the segments hold. They may hold others too, which no fit uses. */
  shares: Shares;
  /** The size of all segments. */
  bytes: number;
  /** The packed segments. They can be read any number of times. */
  segments(): AsyncIterable<Buffer> | Iterable<Buffer>;
}

/** Says which examples of a source are wanted. */
export interface RowFilter {
  splits: Split[];
  shares: Shares;
  /** The --hash of the fit that they are for. */
  hash?: number;
  /** The blocks that it has beside the words. */
  blocks?: string[];
}

/** The segments of a source, each as `change` makes it. `begin` is called anew for each reading. */
export function changedSegments(source: RowSource, begin: () => (bytes: Buffer) => Buffer): RowSource['segments'] {
  return async function* (): AsyncIterable<Buffer> {
    const change = begin();
    for await (const bytes of source.segments()) yield change(bytes);
  };
}

export const copyOfTallies = (tallies: RowSource['tallies']): RowSource['tallies'] =>
  new Map([...tallies].map(([name, ofCategory]) => [name, ofCategory.map((tally) => ({ ...tally }))]));

export function rowsInSample(
  { categories, labels, priorities }: Segment,
  shares: Shares,
  among = range(labels.length),
): Int32Array {
  const limits = categories.map((name) => shares.get(stratumOf(name)) ?? 0);
  return among.filter((row) => fractionOf(priorities[row]) < limits[labels[row]]);
}

export function rowsPassing(segment: Segment, { splits, shares, hash }: RowFilter): Int32Array {
  if (segment.hashedAs !== undefined && segment.hashedAs !== hash) return new Int32Array(0);
  return rowsInSample(segment, shares).filter((row) => splits.includes(segment.sides[row] as Split));
}

export function sumOf(tallies: Iterable<Tally>): Tally {
  const sum = { rows: 0, tokens: 0 };
  for (const { rows, tokens } of tallies) {
    sum.rows += rows;
    sum.tokens += tokens;
  }
  return sum;
}

/** The examples of a split that have come. */
export function seenIn({ tallies }: RowSource, split: Split): number {
  return sumOf([...tallies.values()].map((ofCategory) => ofCategory[split])).rows;
}

/** How much of each category a filter is expected to let through. Those that have nothing are left out. */
export function expectedTallies({ tallies }: RowSource, { splits, shares, blocks }: RowFilter): Map<string, Tally> {
  const expected = new Map<string, Tally>();
  const entries = entriesPerTerm(blocksWith(blocks));
  // In the order of the names, so that sums of these figures are rounded alike whatever came first.
  for (const name of [...tallies.keys()].sort()) {
    const { rows, tokens } = sumOf(splits.map((split) => tallies.get(name)![split]));
    const share = shares.get(name) ?? 0;
    if (rows * share > 0) expected.set(name, { rows: rows * share, tokens: entries * tokens * share });
  }
  return expected;
}

export const expectedTotal = (source: RowSource, filter: RowFilter): Tally =>
  sumOf(expectedTallies(source, filter).values());

/**
 * The most that each category may have, for `budget` in all: the small ones keep everything, and the rest share alike.
 * It can only fall as the sizes grow.
 */
export function quotaOf(sizes: number[], budget: number): number {
  let left = budget;
  for (const [i, size] of sizes.toSorted((a, b) => a - b).entries()) {
    const share = left / (sizes.length - i);
    if (size > share) return share;
    left -= size;
  }
  return Infinity;
}

/** The shares of a class-balanced sample of these tallies, whose cost is expected to be at most `budget`. */
export function balancedShares(tallies: Map<string, Tally>, costOf: (tally: Tally) => number, budget: number): Shares {
  const quota = quotaOf([...tallies.values()].map(costOf), budget);
  return new Map([...tallies].map(([name, tally]) => [name, costOf(tally) > quota ? quota / costOf(tally) : 1]));
}

/** Narrows a filter to a class-balanced sample. */
export function balancedSample(
  source: RowSource,
  filter: RowFilter,
  costOf: (tally: Tally) => number,
  budget: number,
): RowFilter {
  const within = balancedShares(expectedTallies(source, filter), costOf, budget);
  return { ...filter, shares: new Map([...within].map(([name, share]) => [name, share * filter.shares.get(name)!])) };
}

/** Narrows a filter to this part of each category. */
export function partOf(filter: RowFilter, part: number): RowFilter {
  return { ...filter, shares: new Map([...filter.shares].map(([name, share]) => [name, share * part])) };
}

/** A sample of one split in which the categories keep their proportions, as scores need it. */
export function uniformSample(
  source: RowSource,
  split: Split,
  costOf: (tally: Tally) => number,
  budget: number,
): RowFilter {
  const all: RowFilter = { splits: [split], shares: new Map([...source.tallies.keys()].map((name) => [name, 1])) };
  return partOf(all, Math.min(...source.shares.values(), budget / costOf(expectedTotal(source, all))));
}

/** The examples of these splits that a source holds. */
export const expectedIn = (source: RowSource, splits: Split[]): Tally =>
  expectedTotal(source, { splits, shares: source.shares });
