import { trainerMemory } from '../../src/config/memory-plan';
import { Budget } from '../../src/learn/budget';
import type { Hyperparameters } from '../../src/learn/hyperparameters';

const budget = new Budget(trainerMemory(768), Infinity);
const withBigrams = { bigrams: true } as Hyperparameters;
const few = { rows: 90_000, tokens: 9e6 };
const many = { rows: 900_000, tokens: 9e7 };

test('a large fit has twice the bigrams, from twice the sample', () => {
  expect(budget.bigrams(24, withBigrams, 1e6, few)).toBe(32_000);
  expect(budget.bigrams(24, withBigrams, 1e6, many)).toBe(64_000);
  expect(budget.bigramSampleTokens(many)).toBe(2 * budget.bigramSampleTokens(few));
});

test('where many categories leave few columns, the terms keep seven eighths of them', () => {
  expect(budget.bigrams(1000, withBigrams, 1e6, many)).toBe(Math.floor(budget.columns(1000, withBigrams) / 8));
});
