import fc from 'fast-check';
import { bySignificance } from '../../src/stages/count/rising/criterion';
import { RECENT_PREFIX } from '../../src/stages/count/shard';
import { fisherLogP } from '../../src/stats/fisher';
import { DAY_MS, eventSource, whatCounts, whatRises, type Event } from '../support/changes';
import { plainAvoided, PlainCounts, plainTop } from '../support/reference';
import { reviewSource, wordFor } from '../support/reviews';
import { RUNS_SLOW_TESTS } from '../support/slow';
import { expectedRows, rowsThatCount, storedRows } from '../support/stored-rows';
import { checkTrends, risingIn } from '../support/trends';
import { pipeline } from './small-pipeline';

let lastId = 0;
const written = (count: number, day: number, text: (i: number) => string, category = 'a'): Event[] =>
  Array.from({ length: count }, (_, i) => ({ id: `r${lastId++}`, category, reviewText: text(i), time: day * DAY_MS }));

test('each snapshot lists what a plain count does, and reviews without a category are in no other result', async () => {
  const run = fc.record({
    seed: fc.nat(),
    plain: fc.constantFrom(
      { recentDays: 1 },
      { recentDays: 3 },
      { recentDays: 2, days: 6 },
      { recentDays: 2, upsert: true },
      { recentDays: 1, days: 3, upsert: true },
    ),
    partitions: fc.integer({ min: 1, max: 3 }),
    top: fc.constantFrom(1, 30),
    budget: fc.constantFrom(0, Infinity),
    unlabelled: fc.constantFrom(0, 3, 1),
  });
  const step = fc.record({
    category: fc.nat(2),
    size: fc.constantFrom(1, 10, 10, 60, 200),
    days: fc.constantFrom(0, 0, 0, 0, 1, 1, 4),
    restarts: fc.constantFrom(false, false, false, true),
    asJob: fc.constantFrom(false, false, true),
  });
  let listed = 0;
  await fc.assert(
    fc.asyncProperty(run, fc.array(step, { minLength: 6, maxLength: 16, size: 'max' }), async (drawn, steps) => {
      const { seed, plain, partitions, top, budget, unlabelled } = drawn;
      const { settings, rowStore, restart, send } = await pipeline(plain, { partitions, top }, budget);
      const nextReview = reviewSource(seed, 300);
      const nextEvent = eventSource(seed, plain);
      const events: Event[] = [];
      const labelled = () => whatCounts(events, plain).filter(({ category }) => category);
      let day = 0;
      for (const { category, size, days, restarts, asJob } of steps) {
        if (restarts) await restart(asJob);
        day += days;
        for (let i = 0; i < size; i++) {
          const review = nextReview(category + (i % 2));
          events.push(nextEvent(i % unlabelled === 0 ? { ...review, category: '' } : review, day));
        }
        const snapshot = await send(events.slice(-size));
        const wanted = whatRises(events, plain, top);
        checkTrends(snapshot.trends!, wanted);
        listed += risingIn(wanted).length;
        expect(snapshot.reviews).toBe(whatCounts(events, plain).length);
        const counts = new PlainCounts(labelled());
        if (counts.sizes.size > 1) expect(plainTop(snapshot.categories)).toEqual(counts.top(top));
        expect(plainAvoided(snapshot.categories)).toEqual(counts.avoided());
      }
      const { rows, digest } = expectedRows(labelled());
      const stored =
        'upsert' in plain || 'days' in plain ? rowsThatCount(rowStore, settings.scope!) : storedRows(rowStore);
      expect(await stored).toMatchObject({ rows, digest });
    }),
    { numRuns: RUNS_SLOW_TESTS ? 30 : 15 },
  );
  expect(listed).toBeGreaterThan(100);
});

test('a term rises when the earlier reviews that have it are deleted, though its recent ones stay as they are', async () => {
  const plain = { recentDays: 1, upsert: true };
  const { send } = await pipeline(plain);
  const complaints = written(60, 0, () => 'usual refund');
  await send([
    ...written(940, 0, () => 'usual'),
    ...complaints,
    ...written(200, 1, (i) => (i < 12 ? 'refund' : 'usual')),
  ]);
  expect(risingIn((await send(written(1, 1, () => 'usual'))).trends!)).toEqual([]);
  const { trends } = await send(complaints.map(({ id }) => ({ id, __deleted: 'true' })));
  expect(risingIn(trends!)).toMatchObject([{ term: 'refund', recent: 12, earlier: 0, lift: null }]);
});

test('while a step fills, a ranking reads the store for the changed terms alone', async () => {
  const { shards, send } = await pipeline({ recentDays: 1 }, {}, 0);
  const rare = (from: number) => (i: number) => `usual ${wordFor(from + i)} ${wordFor(from + 10_000 + i)}`;
  await send([...written(2000, 0, rare(0)), ...written(2000, 1, rare(100_000))]);
  const scans = jest.spyOn(shards.stores[0], 'scan');
  for (let commit = 0; commit < 20; commit++) await send(written(10, 1, rare(200_000 + 10 * commit)));
  const { trends } = await send(written(30, 1, () => 'outage'));
  expect(risingIn(trends!).map(({ term }) => term)).toEqual(['outage']);
  expect(scans.mock.calls.filter(([prefix]) => prefix.startsWith(RECENT_PREFIX))).toEqual([]);
});

test('without a window, the recent counts of an endless stream do not keep growing', async () => {
  const { shards, send } = await pipeline({ recentDays: 2 }, { vectors: false });
  const keys: number[] = [];
  for (let day = 0; day < 60; day++) {
    await send(written(20, day, (i) => `usual ${wordFor(1000 + 20 * day + i)}`));
    if (day % 20 < 19) continue;
    let count = 0;
    for await (const entries of shards.stores[0].scan(RECENT_PREFIX)) count += entries.length;
    keys.push(count);
  }
  expect(keys[0]).toBeGreaterThan(10);
  expect(keys[2]).toBeLessThan(1.3 * keys[0]);
});

test('terms whose different counts give the same p are listed by code point', () => {
  // 10 recent and 1 earlier reviews are as unlikely as 11 and 2, wherever there are 5n - 48 earlier ones to n recent.
  for (let recent = 20; recent < 330; recent++) {
    const rising = (term: string, a: number, b: number) => ({ term, logP: fisherLogP(a, b, recent, 5 * recent - 48) });
    expect(bySignificance(rising('a', 10, 1), rising('b', 11, 2))).toBeLessThan(0);
    expect(bySignificance(rising('a', 11, 2), rising('b', 10, 1))).toBeLessThan(0);
    expect(bySignificance(rising('a', 10, 2), rising('b', 10, 1))).toBeGreaterThan(0);
  }
});
