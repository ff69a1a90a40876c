import fc from 'fast-check';
import { cellsIn, differences } from '../support/counts';
import { PlainCounts, plainTop, type PlainReview } from '../support/reference';
import { reviewSource } from '../support/reviews';
import { deltaMaker, settingsWith } from '../support/stages';
import { Shards } from './shards';

const SOURCES = 3;

async function pipeline(partitions: number, followsCuts = true) {
  const settings = settingsWith({ partitions });
  const shards = new Shards(settings);
  for (let shard = 0; shard < partitions; shard++) await shards.restart(shard, followsCuts);
  const next = reviewSource(1, 300);
  const inputs = Array.from({ length: SOURCES }, (): PlainReview[] => []);
  const makers = inputs.map((_, source) => deltaMaker(settings, source));
  const produce = async (source: number) => {
    const reviews = Array.from({ length: 6 }, (_, i) => next(i % 3));
    inputs[source].push(...reviews);
    shards.send(await makers[source](reviews));
  };
  return { shards, inputs, produce };
}

function expectExact(shards: Shards, inputs: PlainReview[][]) {
  for (const { offsets, reviews, categories } of shards.snapshots) {
    const plain = new PlainCounts(inputs.flatMap((input, source) => input.slice(0, offsets[0][source] ?? 0)));
    expect(reviews).toBe(plain.n);
    expect(plainTop(categories)).toEqual(plain.top(5));
  }
}

test('each snapshot is exact at its offsets and the last has all input, in any order and through restarts', async () => {
  const kinds = ['produce', 'arrive', 'arrive', 'arrive', 'read', 'read', 'follow', 'commit', 'commit', 'restart'];
  const step = fc.record({ kind: fc.constantFrom(...kinds), shard: fc.nat(2), source: fc.nat(SOURCES - 1) });
  const steps = fc.array(step, { minLength: 60, maxLength: 200, size: 'max' });
  await fc.assert(
    fc.asyncProperty(steps, fc.boolean(), async (all, isUpgraded) => {
      const { shards, inputs, produce } = await pipeline(3, !isUpgraded);
      await produce(0);
      for (const [i, { kind, shard, source }] of all.entries()) {
        if (isUpgraded && i === 50) for (const each of [0, 1, 2]) await shards.restart(each);
        if (kind === 'produce') await produce(source);
        else if (kind === 'arrive') shards.arrive(shard, source);
        else if (kind === 'read') await shards.read(shard, 1 + source);
        else await shards[kind](shard);
      }
      await shards.drain();
      expectExact(shards, inputs);
      expect(shards.snapshots.at(-1)!.reviews).toBe(inputs.flat().length);
      expect(differences(await cellsIn(shards.stores), new PlainCounts(inputs.flat()).cells)).toEqual([]);
    }),
    { numRuns: 60 },
  );
});

test('snapshots keep coming while the shards have never read the same input', async () => {
  const { shards, inputs, produce } = await pipeline(2);
  await produce(1);
  shards.arrive(1, 1);
  for (let round = 0; round < 5; round++) {
    // Shard 1 is always a delta of source 1 ahead.
    for (const source of [1, 0]) await produce(source);
    for (const shard of [0, 1]) {
      for (const source of [1, 0]) shards.arrive(shard, source);
      await shards.follow(shard);
      await shards.read(shard);
      await shards.commit(shard);
    }
  }
  expect(shards.snapshots.map(({ reviews }) => reviews)).toEqual([12, 24, 36, 48, 60]);
  expectExact(shards, inputs);
});

test('the leader is blocked from a cut until it has seen every other shard reach it', async () => {
  const { shards, produce } = await pipeline(3);
  const blocked = () => shards.shards.map(({ stage }) => stage.commitWish === 'blocked');
  await produce(0);
  const states = [];
  for (const shard of [0, 1, 2]) {
    shards.arrive(shard, 0);
    await shards.follow(shard);
    await shards.read(shard);
    await shards.commit(shard);
    await shards.follow(0);
    states.push(blocked());
  }
  expect(states).toEqual([
    [true, false, false],
    [true, false, false],
    [false, false, false],
  ]);
});

test('a shard that waits names the one that it waits for, and at rest none asks for a commit', async () => {
  const { shards, produce } = await pipeline(3);
  const step = async (shard: number) => {
    shards.arrive(shard, 0);
    await shards.follow(shard);
    await shards.read(shard);
    await shards.commit(shard);
  };
  const waitsFor = () => shards.shards[1].stage.held?.waitsFor;
  await produce(0);
  await step(1);
  expect(waitsFor()).toMatch(/before shard 0 has published/);
  await produce(0);
  for (const shard of [0, 1, 0, 1]) await step(shard);
  expect(waitsFor()).toMatch(/before shard 2 has published/);

  await shards.drain();
  expect(shards.snapshots.map(({ reviews }) => reviews)).toEqual([6, 12]);
  expect(shards.shards.map(({ stage }) => [stage.commitWish === 'urgent', stage.held])).toEqual(
    Array(3).fill([false, undefined]),
  );
});
