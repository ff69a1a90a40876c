import fc from 'fast-check';
import { trainerMemory } from '../../src/config/memory-plan';
import { BUCKETS_IN_MEMORY, Budget } from '../../src/learn/fitting/budget';
import type { Hyperparameters } from '../../src/learn/training/hyperparameters';

const withBigrams = { bigrams: true } as Hyperparameters;
const situation = fc.record({
  memoryMb: fc.integer({ min: 256, max: 8192 }),
  classes: fc.integer({ min: 2, max: 4096 }),
  terms: fc.integer({ min: 1, max: 5e6 }),
  rows: fc.integer({ min: 1, max: 1e7 }),
});

test('the weights of terms and bigrams together fit the memory, and terms never lose more than an eighth of it', () => {
  fc.assert(
    fc.property(situation, ({ memoryMb, classes, terms, rows }) => {
      const memory = trainerMemory(memoryMb);
      const budget = new Budget(memory, Infinity);
      const columns = budget.columns(classes, withBigrams);
      const bigrams = budget.bigrams(classes, withBigrams, terms, { rows, tokens: 100 * rows });
      expect(columns * classes).toBeLessThanOrEqual(memory.tableCells);
      expect(bigrams).toBeGreaterThan(0);
      expect(columns - bigrams).toBeGreaterThanOrEqual(Math.min(terms, 256_000, (7 * columns) / 8));
    }),
  );
});

test('the buckets that a pass holds at once fit the memory', () => {
  fc.assert(
    fc.property(situation, ({ memoryMb, classes, rows }) => {
      const budget = new Budget(trainerMemory(memoryMb), Infinity);
      const tally = { rows, tokens: 100 * rows };
      const buckets = budget.buckets(tally, classes, 0);
      fc.pre(buckets < 4096);
      expect((Math.min(buckets, BUCKETS_IN_MEMORY) * rows) / buckets).toBeLessThanOrEqual(
        budget.rowsInMemory(tally, classes),
      );
    }),
  );
});
