import fc from 'fast-check';
import { digestOf } from '../../src/learn/examples/hashes';
import { leaveOut } from '../../src/learn/examples/left-out';
import type { Shares } from '../../src/learn/examples/sampling';
import { total } from '../../src/learn/indices';
import { MemoryStore } from '../../src/store/memory';
import { batchesOf, type Labelled, SETTINGS, shuffled, synthetic, training } from '../learn/support';
import { rowsThatCount } from '../support/stored-rows';
import { service } from './train-support';

const DISK_MB = 0.3;
const PLAN = { ...training(), diskMb: DISK_MB };
const REVIEWS = synthetic([1500, 9000, 100, 4000]);

/** Stores reviews without fitting. The shares that the trainer tells take effect so many batches later. */
async function load(reviews: Labelled[], delay: number, batchSize = 250) {
  const store = new MemoryStore();
  const { stage, running } = await service(PLAN, store);
  stage.canLearnFrom = () => false;
  const told: Shares[] = [];
  let sentRows = 0;
  let writtenBytes = 0;
  for (const batch of batchesOf(reviews, batchSize)) {
    const { examples } = leaveOut(batch, told[told.length - 1 - delay] ?? new Map(), SETTINGS.split.seed);
    running.process([examples]);
    const { changes, sampleShares = told.at(-1) ?? new Map() } = await running.flush(false);
    await store.batch(changes);
    told.push(sampleShares);
    sentRows += examples.labels.length;
    writtenBytes += total(changes.map(({ key, value }) => (String(key).startsWith('file/') ? value!.length : 0)));
  }
  const { examples: rows, digest, log } = stage;
  const state = { rows, digest, tallies: log.census.tallies, sample: await rowsThatCount(store, undefined, DISK_MB) };
  return { state, sentRows, writtenBytes };
}

test('however old the shares are that tokenize goes by, the trainer has the same sample and totals', async () => {
  const { state: expected } = await load(REVIEWS, Infinity);
  expect(expected).toMatchObject({ rows: REVIEWS.length, digest: digestOf(batchesOf(REVIEWS)) });
  expect(expected.sample.rows).toBeLessThan(REVIEWS.length / 4);
  await fc.assert(
    fc.asyncProperty(fc.nat(20), fc.boolean(), async (delay, isSorted) => {
      const { state, sentRows } = await load(isSorted ? REVIEWS : shuffled(REVIEWS), delay);
      expect(sentRows).toBeLessThan(REVIEWS.length);
      expect(state).toEqual(expected);
    }),
    { numRuns: 6, seed: 1 },
  );
});

test('past its budget, each doubling of the input costs the trainer about the same', async () => {
  // A commit has a small cost of its own, for merging its segment. So all three loads have the same number of them.
  const [one, two, four] = await Promise.all(
    [3000, 6000, 12_000].map((size) => load(synthetic([size, size, size, size]), 0, size / 12)),
  );
  for (const cost of ['sentRows', 'writtenBytes'] as const) {
    expect(four[cost] - two[cost]).toBeLessThan(1.3 * (two[cost] - one[cost]));
  }
});

test('a trainer that is sent a smaller share than it has room for takes that for its own', async () => {
  const { stage, commitOnce } = await service();
  const [batch] = batchesOf(synthetic([200]));
  await commitOnce([leaveOut(batch, new Map([['c0', 0.25]]), SETTINGS.split.seed).examples]);
  expect(stage.log.census.shares).toEqual(new Map([['c0', 0.25]]));
  expect(stage.log.census.rows).toBe(200);
});
