import fc from 'fast-check';
import { LIMITS } from '../../src/limits';
import { snapshotOf } from '../../src/stages/compact/stage';
import { rank } from '../../src/stages/count/candidates';
import { emptyJournal, FLUSH_BUCKETS } from '../../src/stages/count/journal';
import { noPruning } from '../../src/stages/count/pruning';
import { CandidateRanker } from '../../src/stages/count/rankers';
import { Ranking } from '../../src/stages/count/ranking';
import { Shard } from '../../src/stages/count/shard';
import { TermCache, WRITTEN_ROW_BYTES } from '../../src/stages/count/term-cache';
import { Totals } from '../../src/stages/count/totals';
import { exampleMaker } from '../../src/learn/examples/maker';
import type { ShardTop } from '../../src/stages/messages';
import { Cells } from '../../src/stages/term-counts';
import { MemoryStore } from '../../src/store/memory';
import { StoreCorrupt } from '../../src/store/store';
import { cellsIn, differences } from '../support/counts';
import { seededRandom } from '../support/random';
import { PlainCounts, plainTop, type PlainReview, plainAvoided } from '../support/reference';
import { madeUpReviews, reviewSource, wordFor, withMoreLabels } from '../support/reviews';
import { RUNS_SLOW_TESTS } from '../support/slow';
import { deltaMaker, inputsOf, settingsWith } from '../support/stages';

const plenty = { use: 'service' as const, budgetBytes: () => Infinity };

async function commit(stage: Shard, store: MemoryStore) {
  const { outputs, changes } = await stage.publish();
  await store.batch(changes);
  return outputs[0].value as ShardTop;
}

test('every snapshot on the way is exact, whatever the shards, the order, the labels, the memory and the restarts', async () => {
  const step = fc.record({
    category: fc.nat(4),
    size: fc.constantFrom(1, 2, 10, 80, 300),
    reopen: fc.boolean(),
    ranks: fc.constantFrom(true, true, false),
  });
  const run = fc.record({
    seed: fc.nat(),
    partitions: fc.integer({ min: 1, max: 3 }),
    top: fc.constantFrom(1, 4, 30),
    budget: fc.constantFrom(0, Infinity),
    vocabulary: fc.constantFrom(8, 3000),
    multiLabel: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(
      run,
      fc.array(step, { minLength: 4, maxLength: 2 * FLUSH_BUCKETS + 4, size: 'max' }),
      async ({ seed, partitions, top, budget, vocabulary, multiLabel }, steps) => {
        const settings = settingsWith({ partitions, top, vectors: seed % 2 === 0 });
        const next = reviewSource(seed, vocabulary);
        const random = seededRandom(seed);
        const deltasOf = deltaMaker(settings);
        const plain = new PlainCounts();
        const stores = Array.from({ length: partitions }, () => new MemoryStore());
        const stages: Shard[] = [];
        for (const { category, size, reopen, ranks } of steps) {
          const reviews = Array.from({ length: size }, () => next(category));
          if (multiLabel) for (const review of reviews) review.category = withMoreLabels(review.category, random);
          plain.add(reviews);
          const tops = await Promise.all(
            (await deltasOf(reviews)).map(async (delta, shard) => {
              if (reopen || !stages[shard]) {
                stages[shard] = await Shard.open(stores[shard], settings, shard, {
                  use: 'service',
                  budgetBytes: () => budget,
                });
              }
              await stages[shard].process([delta]);
              if (ranks) return commit(stages[shard], stores[shard]);
              await stores[shard].batch((await stages[shard].flush()).changes);
            }),
          );
          if (!ranks) continue;
          const snapshot = snapshotOf(tops as ShardTop[], settings);
          expect(snapshot).toMatchObject({ settled: true, reviews: plain.n, terms: plain.cells.size });
          if (plain.sizes.size > 1) {
            expect(plainTop(snapshot.categories)).toEqual(plain.top(top));
            expect(plainAvoided(snapshot.categories)).toEqual(plain.avoided());
          }
        }
        expect(differences(await cellsIn(stores), plain.cells)).toEqual([]);
      },
    ),
    { numRuns: RUNS_SLOW_TESTS ? 80 : 25 },
  );
});

test('a commit that publishes nothing ranks only when the candidates need pruning', async () => {
  const settings = settingsWith();
  const deltasOf = deltaMaker(settings);
  const store = new MemoryStore();
  const stage = await Shard.open(store, settings, 0, plenty);
  const ranked = jest.spyOn(CandidateRanker.prototype, 'rank');
  const flushAfter = async (reviews: PlainReview[]) => {
    await stage.process(await deltasOf(reviews));
    await store.batch((await stage.flush()).changes);
  };
  await flushAfter(madeUpReviews(3));
  expect(ranked).not.toHaveBeenCalled();

  await flushAfter(madeUpReviews(3000));
  expect(ranked).toHaveBeenCalledTimes(1);
  ranked.mockRestore();
  expect(stage.cache.candidates.length).toBeLessThan(stage.cache.terms / 2);
});

test('a job reads its stored terms once, at the end, even if most of them tie', async () => {
  const settings = settingsWith();
  const deltasOf = deltaMaker(settings);
  const plain = new PlainCounts();
  const store = new MemoryStore();
  const stage = await Shard.open(store, settings, 0, { use: 'local job', budgetBytes: () => 0 });
  const scan = jest.spyOn(store, 'scan');
  for (let round = 0; round < 6; round++) {
    const reviews = Array.from({ length: 2000 }, (_, i) => ({
      category: `category ${round % 3}`,
      reviewText: wordFor(1900 * round + i),
    }));
    plain.add(reviews);
    await stage.process(await deltasOf(reviews));
    do await store.batch((await stage.flush()).changes);
    while (stage.commitWish === 'urgent');
  }
  expect(stage.cache.table.size).toBeLessThan(plain.cells.size / 2);

  const best = await stage.best();
  expect(best.terms).toBe(plain.cells.size);
  expect(plainTop(best.categories)).toEqual(plain.top(5));
  expect(scan).toHaveBeenCalledTimes(1);
});

test("a job's commits stay near their share of the memory, however many new terms its deltas bring", async () => {
  const settings = settingsWith();
  const deltasOf = deltaMaker(settings);
  const store = new MemoryStore();
  const stage = await Shard.open(store, settings, 0, { use: 'job on Kafka', budgetBytes: () => 4 << 20 });
  const termsOfDelta = 8000;
  let mostChanges = 0;
  for (let round = 0; round < 16; round++) {
    const reviews = Array.from({ length: termsOfDelta }, (_, i) => ({
      category: `category ${i % 2}`,
      reviewText: wordFor(termsOfDelta * round + i),
    }));
    await stage.process(await deltasOf(reviews));
    while (stage.commitWish !== 'usual') {
      const { changes } = await stage.flush();
      await store.batch(changes);
      mostChanges = Math.max(mostChanges, changes.length);
    }
  }
  const share = stage.memory().commitBytes / WRITTEN_ROW_BYTES;
  expect(mostChanges).toBeGreaterThan(share / 2);
  expect(mostChanges).toBeLessThan(2 * share);
});

test('the selected features are the best by training rows alone', async () => {
  const settings = settingsWith({ features: 40, vectors: true });
  const reviews = madeUpReviews(3000);
  const store = new MemoryStore();
  const deltasOf = deltaMaker(settings);
  const stage = await Shard.open(store, settings, 0, plenty);
  let best!: ShardTop;
  for (let start = 0; start < reviews.length; start += 500) {
    await stage.process(await deltasOf(reviews.slice(start, start + 500)));
    best = await commit(stage, store);
  }

  const { sides } = exampleMaker(settings)(inputsOf(reviews));
  const training = new PlainCounts(reviews.filter((_, i) => sides[i] === 0));
  const ranked = training
    .top(Infinity)
    .flatMap(({ terms }) => terms)
    .sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
  const expected = [...new Set(ranked.map(([term]) => term))].slice(0, 40);
  expect(best.features.map(({ term, df }) => [term, df])).toEqual(
    expected.map((term) => [term, [...training.cells.get(term)!.values()].reduce((a, b) => a + b)]),
  );
});

test('shards publish only their share of the features, and the merge is that of one shard with all', async () => {
  const reviews = madeUpReviews(3000);
  const selected = async (partitions: number) => {
    const settings = settingsWith({ features: 300, vectors: true, partitions });
    const tops = await Promise.all(
      (await deltaMaker(settings)(reviews)).map(async (delta, shard) => {
        const stage = await Shard.open(new MemoryStore(), settings, shard, {
          use: 'local job',
          budgetBytes: () => Infinity,
        });
        await stage.process([delta]);
        return stage.best();
      }),
    );
    return { tops, settings, features: snapshotOf(tops, settings).features };
  };
  const one = await selected(1);
  const four = await selected(4);
  expect(one.features).toHaveLength(300);
  expect(four.features).toEqual(one.features);
  expect(four.tops.map(({ features }) => features.length)).toEqual([170, 170, 170, 170]);

  // Were all of the best in one shard, what follows its share would be unknown.
  four.tops[0].features.forEach((feature) => {
    feature.chi2 += 1e6;
  });
  expect(snapshotOf(four.tops, four.settings).features).toEqual(four.tops[0].features);
});

test('a ranking reads a few candidates and no pruned term, also after a restart', async () => {
  const settings = settingsWith();
  const next = reviewSource(3, 1e6);
  const deltasOf = deltaMaker(settings);
  const plain = new PlainCounts();
  const store = new MemoryStore();
  const scan = jest.spyOn(store, 'scan');
  let best!: ShardTop;
  for (let round = 0; round < 6; round++) {
    const reviews = Array.from({ length: 1000 }, (_, i) => next(i % 4));
    plain.add(reviews);
    const stage = await Shard.open(store, settings, 0, plenty);
    await stage.process(await deltasOf(reviews));
    best = await commit(stage, store);
  }
  expect(plainTop(best.categories)).toEqual(plain.top(5));
  expect(scan.mock.calls.flat()).not.toContain('t');
  expect((await TermCache.open(store, (await Totals.open(store)).state)).candidates.length).toBeLessThan(
    best.terms / 20,
  );
});

test('new categories in sorted input do not make the ranking read the tail again and again', async () => {
  const settings = settingsWith({ features: 100, vectors: true });
  const next = reviewSource(3, 1e9);
  const deltasOf = deltaMaker(settings);
  const store = new MemoryStore();
  const onScan = jest.fn();
  const stage = await Shard.open(store, settings, 0, { ...plenty, onScan });
  for (let category = 0; category < 10; category++) {
    for (const size of [10, 90, 900]) {
      await stage.process(await deltasOf(Array.from({ length: size }, () => next(category))));
      await commit(stage, store);
    }
    if (category === 2) onScan.mockClear();
  }
  expect(onScan).not.toHaveBeenCalled();
});

test('while the selection reaches down into noise, one read of the tail is enough', async () => {
  const settings = settingsWith({ features: 200, vectors: true });
  const next = reviewSource(3, 1e9);
  const deltasOf = deltaMaker(settings);
  const store = new MemoryStore();
  const onScan = jest.fn();
  const stage = await Shard.open(store, settings, 0, { ...plenty, onScan });
  for (const [category, commits] of [
    [0, 1],
    [1, 12],
    [2, 12],
  ]) {
    for (let i = 0; i < commits; i++) {
      await stage.process(
        await deltasOf(Array.from({ length: 6000 / commits }, () => ({ ...next(0), category: `c${category}` }))),
      );
      await commit(stage, store);
    }
  }
  expect(onScan).toHaveBeenCalledTimes(1);
});

test('too little room for the candidates costs a scan, and not exactness', async () => {
  const settings = settingsWith({ top: 30 });
  const deltasOf = deltaMaker(settings);
  const plain = new PlainCounts();
  const store = new MemoryStore();
  const totals = await Totals.open(store);
  const cache = await TermCache.open(store, totals.state);
  let thresholds = noPruning();
  let scans = 0;
  for (const seed of [1, 2, 3]) {
    const reviews = madeUpReviews(400, 4, seed);
    plain.add(reviews);
    const [delta] = await deltasOf(reviews);
    await cache.add({ termCounts: delta.rows, renumber: totals.add(delta) });
    const ranked = await rank({
      cache,
      thresholds,
      cells: new Cells(4),
      wanted: 5,
      capacity: 20,
      newRanking: () => new Ranking(totals.sizes(), { top: 30, features: 0 }),
    });
    thresholds = ranked.thresholds;
    if (ranked.scanned) scans++;
    await store.batch(cache.takeChanges());
    cache.evict();
    expect(plainTop(ranked.ranking.result().categories)).toEqual(plain.top(30));
    expect(cache.candidates.length).toBeLessThanOrEqual(20);
  }
  expect(scans).toBe(2);
});

test('the marks of pruned candidates are removed a few at a time, also across evictions', async () => {
  const store = new MemoryStore();
  const settings = settingsWith();
  const journal = emptyJournal();
  const cache = await TermCache.open(store, { terms: 0, journal });
  const [delta] = await deltaMaker(settings)([
    { category: 'a', reviewText: Array.from({ length: 5000 }, (_, i) => wordFor(i)).join(' ') },
  ]);
  await cache.add({ termCounts: delta.rows, renumber: [0] });
  cache.dirty.forEach((row) => cache.addCandidate(row));
  await store.batch(cache.takeChanges());
  cache.keepCandidates((row) => row % 1000 === 7);
  const kept = cache.candidates.map((row) => cache.table.term(row)).sort();
  const marked = [];
  for (let commit = 0; commit < 3; commit++) {
    await store.batch(cache.takeChanges());
    cache.evict();
    const { candidates, table } = await TermCache.open(store, { terms: cache.terms, journal });
    marked.push(candidates.map((row) => table.term(row)));
  }
  expect(marked.map(({ length }) => length)).toEqual([2952, 904, 5]);
  expect(marked[2]).toEqual(kept);
});

describe('the journal', () => {
  const wordsUpTo = (count: number) => [
    { category: 'a', reviewText: Array.from({ length: count }, (_, i) => wordFor(i)).join(' ') },
  ];
  const keysOf = async (store: MemoryStore, prefix: string) => {
    const keys = [];
    for await (const entries of store.scan(prefix)) keys.push(...entries.map(({ key }) => key.toString()));
    return keys;
  };

  test('a term that changes at every commit is written only when its bucket is flushed', async () => {
    const store = new MemoryStore();
    const deltasOf = deltaMaker(settingsWith());
    const stage = await Shard.open(store, settingsWith(), 0, plenty);
    const written = [];
    for (let commit = 0; commit < FLUSH_BUCKETS; commit++) {
      await stage.process(await deltasOf(wordsUpTo(400)));
      written.push(
        ...(await stage.flush()).changes.map(({ key }) => key.toString()).filter((key) => key.startsWith('t')),
      );
    }
    expect(written.sort()).toEqual(Array.from({ length: 400 }, (_, i) => `t${wordFor(i)}`).sort());
  });

  test('many rows that wait are due once the input rests, until few are left', async () => {
    const now = jest.spyOn(Date, 'now').mockReturnValue(0);
    const store = new MemoryStore();
    const deltasOf = deltaMaker(settingsWith());
    const stage = await Shard.open(store, settingsWith(), 0, plenty);
    const commitWishAt = (ms: number) => {
      now.mockReturnValue(ms);
      return stage.commitWish;
    };
    await stage.process(await deltasOf(wordsUpTo(400)));
    expect(commitWishAt(5000)).toBe('usual');
    await stage.process(await deltasOf(wordsUpTo(30_000)));
    expect(commitWishAt(6999)).toBe('later');
    expect(commitWishAt(7000)).toBe('when-idle');
    let commits = 0;
    for (; stage.commitWish === 'when-idle' && commits <= FLUSH_BUCKETS; commits++) await commit(stage, store);
    now.mockRestore();
    expect(commits).toEqual(FLUSH_BUCKETS / 2);
    expect(stage.commitWish).toBe('usual');
    expect(
      differences(await cellsIn([store]), new PlainCounts([...wordsUpTo(400), ...wordsUpTo(30_000)]).cells),
    ).toEqual([]);
  });

  test('a large entry takes several records, which go when it is replaced; a missing one is noticed', async () => {
    const store = new MemoryStore();
    const deltasOf = deltaMaker(settingsWith());
    const plain = new PlainCounts();
    const add = async (words: number) => {
      const stage = await Shard.open(store, settingsWith(), 0, plenty);
      plain.add(wordsUpTo(words));
      await stage.process(await deltasOf(wordsUpTo(words)));
      await commit(stage, store);
    };
    await add(70_000);
    expect(await keysOf(store, 'j0')).toEqual(['j0/0', 'j0/1']);
    for (let commit = 0; commit < FLUSH_BUCKETS; commit++) await add(3);
    expect(await keysOf(store, 'j0')).toEqual(['j0/0']);
    expect(differences(await cellsIn([store]), plain.cells)).toEqual([]);

    await store.batch([{ key: Buffer.from('j0/0'), value: null }]);
    await expect(Shard.open(store, settingsWith(), 0, plenty)).rejects.toThrow(StoreCorrupt);
  });
});

test('a term comes with its four counts and its direction', async () => {
  const texts = { a: ['rare common', 'rare', 'rare'], b: ['common', 'common', 'common', 'common'] };
  const stage = await Shard.open(new MemoryStore(), settingsWith(), 0, {
    use: 'local job',
    budgetBytes: () => Infinity,
  });
  await stage.process(
    await deltaMaker(settingsWith())(
      Object.entries(texts).flatMap(([category, list]) => list.map((reviewText) => ({ category, reviewText }))),
    ),
  );
  expect((await stage.best()).categories[0].terms).toEqual([
    { term: 'rare', chi2: 7, inWith: 3, outWith: 0, inWithout: 0, outWithout: 4, positive: true },
    { term: 'common', chi2: 56 / 15, inWith: 1, outWith: 4, inWithout: 2, outWithout: 0, positive: false },
  ]);
});

test.each([
  ['gap', 2, /starts at 20, so reviews would be missing/],
  ['overlap', 0, /starts at 0, so reviews would be counted twice/],
])('deltas with a fault stop the shard: %s', async (_, second, message) => {
  const deltasOf = deltaMaker(settingsWith());
  const deltas = [
    await deltasOf(madeUpReviews(10)),
    await deltasOf(madeUpReviews(10)),
    await deltasOf(madeUpReviews(10)),
  ];
  const stage = await Shard.open(new MemoryStore(), settingsWith(), 0, plenty);
  await stage.process(deltas[0]);
  await expect(stage.process(deltas[second])).rejects.toThrow(message);
});

test('at the limit of categories, each with the longest name, no change outgrows a record', async () => {
  const reviews = Array.from({ length: LIMITS.categories }, (_, i) => ({
    category: String(i).padEnd(LIMITS.categoryBytes, '.'),
    reviewText: `everywhere ${wordFor(i)}`,
  }));
  const stage = await Shard.open(new MemoryStore(), settingsWith({ top: 1 }), 0, plenty);
  await stage.process(await deltaMaker(settingsWith())(reviews));
  const { changes } = await stage.flush();
  expect(Math.max(...changes.map(({ value }) => value!.length))).toBeLessThan(LIMITS.recordBytes);
});
