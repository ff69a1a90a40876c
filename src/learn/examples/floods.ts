/*
 * A flood is a text with so many copies that they would stand for its whole category: in the IDF, in naive Bayes and in
 * the scores. A fit sees only some of its copies.
 */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isExtra } from '../../text/extras';
import { TermSpans } from '../../text/joined-terms';
import { stratumOf } from '../../text/label-sets';
import { ALL_SPLITS } from './batch';
import { changedSegments, copyOfTallies, type RowSource, rowsPassing, sumOf } from './sampling';
import { hidingRows, lengthOf, type RowTest, type Segment, unpackSegment } from './segment';

/** No text with fewer copies is a flood. */
export const FLOOD_COPIES = 1000;
/** A flood keeps this many copies, or this share of its category's other examples if that is more. */
const KEPT_COPIES = 200;
const KEPT_SHARE = 0.05;
/** The copies of a text under one label are counted from so many on. Fewer always stay. */
const COUNTED_COPIES = 50;
/** A first reading counts the examples by so many values of their priorities, to find the few that are worth a look. */
const CELLS = 1 << 20;

/** The examples that have one priority. */
interface Copies {
  priority: number;
  category: string;
  split: number;
  /** Its terms. */
  text: string;
  tokens: number;
  count: number;
}

export interface Floods {
  /** The source without the copies that are too many. */
  source: RowSource;
  /** How many those are, and the terms of the text with the most. */
  leftOut: number;
  example: string;
}

async function forEachRow(source: RowSource, visit: (segment: Segment, row: number) => void): Promise<void> {
  for await (const bytes of source.segments()) {
    const segment = unpackSegment(bytes);
    const filter = { splits: ALL_SPLITS, shares: source.shares, hash: segment.hashedAs };
    for (const row of rowsPassing(segment, filter)) visit(segment, row);
    await nextTurn();
  }
}

function firstCopy(segment: Segment, terms: TermSpans, row: number): Copies {
  const end = segment.ends[(row + 1) * segment.fields - 1];
  const tokens = lengthOf(segment, row);
  const names = Array.from(segment.tokens.subarray(end - tokens, end), (term) => terms.nameOf(term));
  const words = names.filter((name) => !isExtra(name));
  return {
    priority: segment.priorities[row],
    category: stratumOf(segment.categories[segment.labels[row]]),
    split: segment.sides[row],
    // Through a buffer, or a slice would keep all terms of its segment in memory.
    text: Buffer.from(words.join(' ')).toString(),
    tokens: words.length,
    count: 0,
  };
}

/** Exact, in memory that does not grow with the number of different examples. */
async function frequentExamples(source: RowSource): Promise<Copies[]> {
  const cells = new Int32Array(CELLS);
  await forEachRow(source, ({ priorities }, row) => void cells[priorities[row] & (CELLS - 1)]++);
  if (!cells.some((count) => count > FLOOD_COPIES)) return [];

  const found = new Map<number, Copies>();
  const termsOf = new WeakMap<Segment, TermSpans>();
  await forEachRow(source, (segment, row) => {
    const priority = segment.priorities[row];
    if (cells[priority & (CELLS - 1)] <= COUNTED_COPIES) return;
    if (!termsOf.has(segment)) termsOf.set(segment, new TermSpans(segment.terms));
    if (!found.has(priority)) found.set(priority, firstCopy(segment, termsOf.get(segment)!, row));
    found.get(priority)!.count++;
  });
  return [...found.values()].filter(({ count }) => count > COUNTED_COPIES);
}

/** How many copies stay, by priority. A text that has several labels keeps them in proportion. */
function keptCopies(frequent: Copies[], { tallies }: RowSource): Map<number, number> {
  const others = new Map([...tallies].map(([name, ofCategory]) => [name, sumOf(ofCategory).rows]));
  for (const { category, count } of frequent) others.set(category, others.get(category)! - count);

  const partByText = new Map<string, number>();
  for (const { text, category, count } of frequent) {
    if (count <= FLOOD_COPIES) continue;
    const part = Math.max(KEPT_COPIES, KEPT_SHARE * others.get(category)!) / count;
    partByText.set(text, Math.min(part, partByText.get(text) ?? 1));
  }
  const flooding = frequent.filter(({ text }) => (partByText.get(text) ?? 1) < 1);
  return new Map(flooding.map(({ priority, text, count }) => [priority, Math.ceil(count * partByText.get(text)!)]));
}

/** Undefined if the source has none. */
export async function findFloods(source: RowSource): Promise<Floods | undefined> {
  const frequent = await frequentExamples(source);
  const kept = keptCopies(frequent, source);
  const floods = frequent.filter(({ priority }) => kept.has(priority));
  if (floods.length === 0) return undefined;

  const tallies = copyOfTallies(source.tallies);
  let leftOut = 0;
  for (const { priority, category, split, tokens, count } of floods) {
    const surplus = count - kept.get(priority)!;
    tallies.get(category)![split].rows -= surplus;
    tallies.get(category)![split].tokens -= surplus * tokens;
    leftOut += surplus;
  }
  const segments = changedSegments(source, () => {
    const left = new Map(kept);
    const isSurplus: RowTest = ({ priorities }, row) => {
      const copies = left.get(priorities[row]);
      if (copies) left.set(priorities[row], copies - 1);
      return copies === 0;
    };
    return (bytes) => hidingRows(bytes, isSurplus);
  });
  const [largest] = floods.sort((a, b) => b.count - a.count || a.priority - b.priority);
  return { source: { ...source, tallies, segments }, leftOut, example: largest.text };
}
