import { labelsIn } from '../text/label-sets';

/** The reviews that were searched, and then those that have each of two patterns. */
export type Counts = [reviews: number, first: number, second: number];

export interface Tally {
  categories: Map<string, Counts>;
  /** Of the reviews that have a time. */
  steps: Map<number, Counts>;
}

export const newTally = (): Tally => ({ categories: new Map(), steps: new Map() });

function countsIn<K>(table: Map<K, Counts>, key: K): Counts {
  let counts = table.get(key);
  if (!counts) {
    counts = [0, 0, 0];
    table.set(key, counts);
  }
  return counts;
}

function countReview(counts: Counts, found: number): void {
  counts[0]++;
  counts[1] += found & 1;
  counts[2] += found >> 1;
}

/** `found` has a bit for each pattern. The step of a review without a time is NaN. */
export function countIn({ categories, steps }: Tally, category: string, step: number, found: number): void {
  countReview(countsIn(categories, category), found);
  if (!Number.isNaN(step)) countReview(countsIn(steps, step), found);
}

function addTable<K>(into: Map<K, Counts>, from: Iterable<[K, Counts]>): void {
  for (const [key, counts] of from) {
    const sums = countsIn(into, key);
    counts.forEach((count, i) => {
      sums[i] += count;
    });
  }
}

export function sumOfTallies(tallies: Iterable<Tally>): Tally {
  const sum = newTally();
  for (const { categories, steps } of tallies) {
    addTable(sum.categories, categories);
    addTable(sum.steps, steps);
  }
  return sum;
}

/** Its counts by category, with a set of labels counted in each of them. */
export function byLabel({ categories }: Tally): Map<string, Counts> {
  const sums = new Map<string, Counts>();
  for (const [category, counts] of categories) {
    addTable(
      sums,
      labelsIn(category).map((label) => [label, counts]),
    );
  }
  return sums;
}
