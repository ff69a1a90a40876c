import fc from 'fast-check';
import { Criterion } from '../../src/stages/count/rising/criterion';
import { fisherLogP } from '../../src/stats/fisher';
import { plainLogP } from '../support/trends';

/** A term that is at least as frequent in the recent reviews. */
const tables = fc
  .record({
    recent: fc.integer({ min: 1, max: 400 }),
    earlier: fc.integer({ min: 1, max: 3000 }),
    x: fc.nat(1000),
    y: fc.nat(1000),
  })
  .map(({ recent, earlier, x, y }) => {
    const a = Math.max(1, Math.floor(recent * (x / 1000) ** 3));
    return { recent, earlier, a, b: Math.floor((((a * earlier) / recent) * y) / 1000) };
  });

test("Fisher's test gives the sum of the whole tail", () => {
  fc.assert(
    fc.property(tables, ({ a, b, recent, earlier }) => {
      expect(fisherLogP(a, b, recent, earlier)).toBeCloseTo(plainLogP(a, b, recent, earlier), 8);
    }),
    { numRuns: 1000 },
  );
});

test('it gives the chance of the lady tasting tea, and keeps its digits among 70 million reviews', () => {
  expect(Math.exp(fisherLogP(4, 0, 4, 4))).toBeCloseTo(1 / 70, 12);
  expect(Math.exp(fisherLogP(3, 1, 4, 4))).toBeCloseTo(17 / 70, 12);
  const all = 70_000_500;
  const exact = Math.log(500 / all) + Math.log(499 / (all - 1)) + Math.log(498 / (all - 2));
  expect(fisherLogP(3, 0, 500, all - 500)).toBeCloseTo(exact, 10);
});

test('a term that a loosened criterion prunes rises by none that it covers', () => {
  const change = fc.double({ min: 0.7, max: 1.4, noNaN: true });
  let pruned = 0;
  fc.assert(
    fc.property(tables, change, change, fc.constantFrom(1, 2, 5), ({ a, b, recent, earlier }, x, y, minLift) => {
      const loosened = new Criterion({ recent, earlier }, -12, minLift).loosened();
      const sizes = { recent: Math.max(a, Math.round(x * recent)), earlier: Math.max(b, Math.round(y * earlier)) };
      const later = new Criterion(sizes, -11, minLift);
      if (!loosened.covers(later) || (a >= loosened.leastRecent && loosened.mayRise(a, b))) return;
      pruned++;
      expect(later.logPIfRising(a, b)).toBeUndefined();
    }),
    { numRuns: 3000 },
  );
  expect(pruned).toBeGreaterThan(500);
});
