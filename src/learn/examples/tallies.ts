import { stratumOf } from '../../text/label-sets';
import { TEST, TRAIN, VALIDATION, type ExampleBatch, type Tally } from './batch';
import { lengthOf } from './segment';

/** For each category, a tally for each split. An example with several labels is in that of its stratum. Where they stand for a change, they may be negative. */
export type Tallies = Map<string, Tally[]>;

export const noExamples = (): Tally[] => [TRAIN, VALIDATION, TEST].map(() => ({ rows: 0, tokens: 0 }));

export const takesBack = ({ ids }: ExampleBatch, row: number): boolean => ids !== undefined && ids[row] < 0;

/** What these rows of a batch add, less what they take back. */
export function talliesOf(batch: ExampleBatch, rows: Iterable<number>): Tallies {
  const byLabel = new Map<number, Tally[]>();
  for (const row of rows) {
    const label = batch.labels[row];
    if (!byLabel.has(label)) byLabel.set(label, noExamples());
    const tally = byLabel.get(label)![batch.sides[row]];
    const sign = takesBack(batch, row) ? -1 : 1;
    tally.rows += sign;
    tally.tokens += sign * lengthOf(batch, row);
  }
  const sums: Tallies = new Map();
  addAllTo(
    sums,
    Array.from(byLabel, ([label, tallies]) => [stratumOf(batch.categories[label]), tallies]),
  );
  return sums;
}

/** Adds one category's tallies to others, in place. */
export function addTo(sums: Tally[], tallies: Tally[], sign = 1): void {
  tallies.forEach(({ rows, tokens }, split) => {
    sums[split].rows += sign * rows;
    sums[split].tokens += sign * tokens;
  });
}

export function addAllTo(sums: Tallies, all: Iterable<[string, Tally[]]>, sign = 1): void {
  for (const [name, tallies] of all) {
    if (!sums.has(name)) sums.set(name, noExamples());
    addTo(sums.get(name)!, tallies, sign);
  }
}
