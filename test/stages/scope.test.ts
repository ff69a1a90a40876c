import fc from 'fast-check';
import { DAY_MS, eventSource, whatCounts, type Event } from '../support/changes';
import { cellsIn, differences } from '../support/counts';
import { plainAvoided, PlainCounts, plainTop } from '../support/reference';
import { reviewSource, wordFor } from '../support/reviews';
import { RUNS_SLOW_TESTS } from '../support/slow';
import { expectedRows, rowsThatCount, storedRows } from '../support/stored-rows';
import { pipeline } from './small-pipeline';

test('while counts rise and fall, each snapshot and the training rows are those of the reviews that count', async () => {
  const run = fc.record({
    seed: fc.nat(),
    plain: fc.constantFrom({ upsert: true }, { days: 3 }, { upsert: true, days: 4 }, { upsert: true, days: 1 }),
    partitions: fc.integer({ min: 1, max: 2 }),
    top: fc.constantFrom(1, 4, 30),
    filter: fc.constantFrom(
      {},
      {},
      { direction: 'positive' },
      { minCount: 3 },
      { direction: 'positive', minCount: 20 },
    ),
    budget: fc.constantFrom(0, Infinity),
    vocabulary: fc.constantFrom(8, 3000),
  });
  const step = fc.record({
    category: fc.nat(3),
    size: fc.constantFrom(1, 10, 80, 250),
    days: fc.constantFrom(0, 0, 0, 1, 1, 5),
    restarts: fc.boolean(),
    asJob: fc.constantFrom(false, false, true),
  });
  const steps = fc.array(step, { minLength: 4, maxLength: 16, size: 'max' });
  await fc.assert(
    fc.asyncProperty(run, steps, async ({ seed, plain, partitions, top, filter, budget, vocabulary }, all) => {
      const { settings, shards, rowStore, restart, send } = await pipeline(
        plain,
        { partitions, top, ...filter },
        budget,
      );
      const nextReview = reviewSource(seed, vocabulary);
      const nextEvent = eventSource(seed, plain);
      const events: Event[] = [];
      let day = 0;
      for (const { category, size, days, restarts, asJob } of all) {
        if (restarts) await restart(asJob);
        day += days;
        events.push(...Array.from({ length: size }, (_, i) => nextEvent(nextReview(category + (i % 2)), day)));
        const snapshot = await send(events.slice(-size));
        const counts = new PlainCounts(whatCounts(events, plain));
        expect(snapshot).toMatchObject({ reviews: counts.n, terms: counts.cells.size, ...filter });
        expect(new Map(snapshot.categories.map(({ name, documents }) => [name, documents]))).toEqual(counts.sizes);
        if (counts.sizes.size > 1) expect(plainTop(snapshot.categories)).toEqual(counts.top(top, filter));
        expect(plainAvoided(snapshot.categories)).toEqual(counts.avoided(filter));
      }
      const reviews = whatCounts(events, plain);
      expect(differences(await cellsIn(shards.stores), new PlainCounts(reviews).cells)).toEqual([]);
      expect(await rowsThatCount(rowStore, settings.scope!)).toEqual(expectedRows(reviews));
    }),
    { numRuns: RUNS_SLOW_TESTS ? 40 : 20 },
  );
});

test('on an endless stream of new keys and new terms, no store keeps growing', async () => {
  const plain = { upsert: true, days: 2 };
  const { shards, keyStores, rowStore, send } = await pipeline(plain);
  const events: Event[] = [];
  const sizes: number[][] = [];
  // Forty commits a day, so that the entries of a step are merged.
  for (let commit = 0; commit < 480; commit++) {
    const time = (commit * DAY_MS) / 40;
    for (const category of ['a', 'b', 'a', 'b']) {
      const id = `${events.length}`.padStart(5, '0');
      events.push({ id, category, reviewText: `all ${category}${category} ${wordFor(1000 + events.length)}`, time });
    }
    await send(events.slice(-4));
    if (commit % 160 < 159) continue;
    sizes.push(await Promise.all([shards.stores[0], keyStores[0], rowStore].map((store) => store.sizeInBytes())));
  }
  for (const store of sizes[0].keys()) expect(sizes[2][store]).toBeLessThan(1.3 * sizes[1][store]);
  expect(differences(await cellsIn(shards.stores), new PlainCounts(whatCounts(events, plain)).cells)).toEqual([]);
});

test('a deleted review leaves the stores, and its category the snapshot', async () => {
  const { shards, keyStores, rowStore, send } = await pipeline({ upsert: true });
  const kept = ['a', 'b'].map((category, i) => ({ id: `${i}`, category, reviewText: 'usual words' }));
  await send([...kept, { id: '2', category: 'c', reviewText: 'secret words' }]);
  const { categories } = await send([{ id: '2', __deleted: 'true' }]);
  expect(categories.map(({ name }) => name)).toEqual(['a', 'b']);

  // The journal is overwritten in turn.
  for (let commit = 0; commit < 8; commit++) await send(kept);
  for (const store of [...shards.stores, ...keyStores, rowStore]) {
    for await (const entries of store.scan('')) {
      expect(entries.filter(({ key, value }) => key.includes('secret') || value.includes('secret'))).toEqual([]);
    }
  }
  expect((await storedRows(rowStore)).rows).toBe(2);
});
