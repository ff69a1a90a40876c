import fc from 'fast-check';
import { cellsIn, differences } from '../support/counts';
import { PlainCounts, plainTop } from '../support/reference';
import { reviewSource } from '../support/reviews';
import { deltaMaker, settingsWith } from '../support/stages';
import { Shards } from './shards';

function pipeline({ seed = 1, partitions = 1, budget = Infinity } = {}) {
  const settings = settingsWith({ partitions });
  const shards = new Shards(settings, budget);
  const plain = new PlainCounts();
  const next = reviewSource(seed, 3000);
  const deltasOf = deltaMaker(settings);
  const count = async (firstCategory: number, size: number) => {
    const reviews = Array.from({ length: size }, (_, i) => next(firstCategory + (i % 2)));
    plain.add(reviews);
    shards.send(await deltasOf(reviews));
    await shards.drain();
  };
  return { shards, plain, count };
}

test("a job's shard ranks once, when it learns that its input has ended, and marks no candidates", async () => {
  const { shards, plain, count } = pipeline({ budget: 0 });
  const [store] = shards.stores;
  let isAtEnd = false;
  await shards.restartAsJob(0, () => isAtEnd);
  const scan = jest.spyOn(store, 'scan');
  for (const category of [0, 1, 2]) await count(category, 200);
  expect(shards.tops).toEqual([]);

  isAtEnd = true;
  await shards.drain();
  await shards.commit(0);
  expect(shards.tops).toHaveLength(1);
  expect(plainTop(shards.tops[0].categories)).toEqual(plain.top(5));
  expect(scan).toHaveBeenCalledTimes(1);

  const marks = [];
  for await (const entries of store.scan('h')) marks.push(...entries);
  expect(marks).toEqual([]);
});

test('jobs and services can go on from each other, also from a job that was killed before its ranking', async () => {
  const run = fc.record({
    seed: fc.nat(),
    partitions: fc.integer({ min: 1, max: 3 }),
    budget: fc.constantFrom(0, Infinity),
  });
  const turn = fc.record({
    owner: fc.constantFrom('service', 'job', 'killed job'),
    category: fc.nat(3),
    size: fc.constantFrom(2, 10, 300),
  });
  await fc.assert(
    fc.asyncProperty(run, fc.array(turn, { minLength: 3, maxLength: 12, size: 'max' }), async (options, turns) => {
      const { shards, plain, count } = pipeline(options);
      for (const { owner, category, size } of turns) {
        for (const index of shards.shards.keys()) {
          await (owner === 'service' ? shards.restart(index) : shards.restartAsJob(index, () => owner === 'job'));
        }
        await count(category, size);
        if (owner === 'killed job') continue;
        const snapshot = shards.snapshots.at(-1)!;
        expect(snapshot).toMatchObject({ reviews: plain.n, terms: plain.cells.size });
        expect(plainTop(snapshot.categories)).toEqual(plain.top(5));
      }
      expect(differences(await cellsIn(shards.stores), plain.cells)).toEqual([]);
    }),
    { numRuns: 40 },
  );
});
