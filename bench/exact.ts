import { deepStrictEqual, ok } from 'node:assert';
import type { Snapshot } from '../src/formats/results';
import type { PlainCounts } from '../test/support/reference';

const TOP = 75;

/**
 * Checks a snapshot's top terms to the twelve digits of the reference. Rounding the snapshot too would now and then
 * part two values that differ only in their last bit.
 */
export function checkTopTerms({ categories }: Snapshot, plain: PlainCounts): void {
  const expected = plain.top(TOP);
  deepStrictEqual(
    categories.map(({ name, terms }) => [name, terms.map(({ term }) => term)]),
    expected.map(({ name, terms }) => [name, terms.map(([term]) => term)]),
    'a snapshot has other top terms than a plain count',
  );
  categories.forEach(({ name, terms }, category) => {
    terms.forEach(({ term, chi2 }, place) => {
      const [, rounded] = expected[category].terms[place];
      const lastDigit = 10 ** (Math.floor(Math.log10(rounded)) - 11);
      ok(Math.abs(chi2 - rounded) <= 0.51 * lastDigit, `${term} in ${name} has ${chi2}, and not ${rounded}`);
    });
  });
}
