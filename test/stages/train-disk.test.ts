import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { trainerDisk } from '../../src/config/disk-plan';
import { encodeModel } from '../../src/formats/output/model';
import { total } from '../../src/learn/indices';
import { FittedModel } from '../../src/learn/predict/fitted-model';
import { Checkpoint } from '../../src/stages/train/checkpoint';
import { TrainStage } from '../../src/stages/train/stage';
import { FileStore } from '../../src/store/files';
import { MemoryStore } from '../../src/store/memory';
import { StoreCorrupt } from '../../src/store/store';
import {
  batchesOf,
  scoreReviews,
  SETTINGS,
  shuffled,
  synthetic,
  training,
  word,
  type Labelled,
} from '../learn/support';
import { scratch } from '../support/cli';
import { rowsThatCount, storedRows } from '../support/stored-rows';
import { shuffled as inOrder } from '../support/random';
import { modelsOf, service } from './train-support';

const MIB = 2 ** 20;
/** The flag takes whole megabytes. A part of one keeps these tests short. */
const withDisk = (diskMb: number, typed = {}) => ({ ...training(typed), diskMb });

const bytesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((name) => statSync(path.join(folder, name)))
    .reduce((sum, entry) => sum + (entry.isFile() ? entry.size : 0), 0);

/** Stores reviews as a run does, and fits to them. It also returns the most that the folder has held. */
async function runOnDisk(reviews: Labelled[], plan: ReturnType<typeof training>) {
  const folder = scratch();
  const store = new FileStore(new MemoryStore(), path.join(folder, 'files'), '');
  let mostBytes = 0;
  const measure = () => {
    mostBytes = Math.max(mostBytes, bytesIn(folder));
  };
  const stage = new TrainStage(store, SETTINGS, plan, {
    scratchDir: path.join(folder, 'scratch'),
    onProgress: measure,
  });
  for (const batch of batchesOf(reviews, 500)) {
    stage.process([batch]);
    await store.batch((await stage.flush()).changes);
    measure();
  }
  const result = await stage.train({ purpose: 'final' });
  return { ...result, mostBytes, bytes: encodeModel(stage.modelOf(result.fitted)), notes: stage.trainer.notes };
}

describe('past --train-disk', () => {
  // One category has 30% of the rows, and each of the others less than 1%.
  const sizes = [6000, ...new Array(100).fill(140)];
  const skewed = synthetic(sizes, { signal: 0.4, length: 20 });
  const plan = withDisk(2.5, { reservoir: '4000' });

  test('small categories are learned as well as the large one, and the order does not matter', async () => {
    const sorted = await runOnDisk(skewed, plan);
    expect(sorted.notes).toEqual([expect.stringMatching(/^--train-disk 2.5 holds only some of the rows/)]);
    expect(sorted.mostBytes).toBeLessThan(2.5 * MIB);
    expect(sorted.modelRows).toBeLessThan(skewed.length - 3000);
    const fresh = synthetic([300, ...new Array(100).fill(7)], { signal: 0.4, length: 20, seed: 2 });
    const scores = await scoreReviews(sorted.fitted, SETTINGS, [fresh]);
    expect(scores.macroF1).toBeGreaterThan(0.98);
    expect((await runOnDisk(shuffled(skewed), plan)).bytes.equals(sorted.bytes)).toBe(true);
  });

  test.each([{ reg: '0.01', pairs: 'off' }, { model: 'tree' }])(
    'a sampled row counts for all that it stands for (%j)',
    async (typed) => {
      // The same words in another order are another row to a sample, and the same to these models.
      const words = ['aa', 'bb', 'cc', 'dd', 'ee', 'ff', 'gg', 'hh'];
      const disputed = (category: string, rows: number) =>
        Array.from({ length: rows }, (_, i) => ({ category, texts: [inOrder(words, i).join(' ')] }));
      // The sample has more of these from the small category, but the input has more from the large one.
      const reviews = [...disputed('c0', 600), ...synthetic([5400, 300]), ...disputed('c1', 250)];
      const { fitted, modelRows } = await runOnDisk(reviews, withDisk(0.2, typed));
      expect(modelRows).toBeLessThan(reviews.length / 3);
      expect((await scoreReviews(fitted, SETTINGS, [disputed('c0', 1)])).accuracy).toBe(1);
    },
  );

  test('copies are in the same sample whether or not the trainer was restarted between them', async () => {
    const batches = batchesOf(synthetic([2000, 2000]));
    const storedAfter = async (restarts: boolean) => {
      const store = new MemoryStore();
      const first = await service(withDisk(0.3), store);
      await first.commit(batches);
      await (restarts ? await service(withDisk(0.3), store) : first).learn(batches);
      return rowsThatCount(store, undefined, 0.3);
    };
    const unbroken = await storedAfter(false);
    expect(unbroken.rows).toBeLessThan(4000);
    expect(await storedAfter(true)).toEqual(unbroken);
  });

  test('rows that take far more room than reviews do stay within the budget too', async () => {
    const bulky = synthetic([1500, 1500]).map(({ category, texts: [text] }, row) => ({
      category,
      texts: [`${text} ${[0, 1, 2, 3].map((i) => word(1e6 + 4 * row + i).repeat(12)).join(' ')}`],
    }));
    const { mostBytes, test: scores } = await runOnDisk(bulky, withDisk(0.5, { reservoir: '100' }));
    expect(mostBytes).toBeLessThan(0.5 * MIB);
    expect(scores!.weightedF1).toBeGreaterThan(0.9);
  });

  test('a service keeps its store within the budget, also when that is lowered and raised at a restart', async () => {
    const batches = batchesOf([...shuffled(synthetic([4000, 4000])), ...synthetic([0, 0, 4000])], 200);
    const folder = scratch();
    const store = new FileStore(new MemoryStore(), folder, '');
    const kept: number[] = [];
    for (const [i, diskMb] of [0.5, 0.2, 0.5].entries()) {
      const { commit, pause } = await service(withDisk(diskMb), store);
      for (const batch of batches.slice(20 * i, 20 * i + 20)) {
        await commit([batch]);
        // Each of its files has a checksum, and the model is beside the budget.
        const files = readdirSync(folder).filter((name) => name.startsWith('rows-'));
        const bytes = total(files.map((name) => statSync(path.join(folder, name)).size - 5));
        expect(bytes).toBeLessThanOrEqual(trainerDisk(diskMb).storedBytes);
      }
      await pause();
      const servedModel = (await new Checkpoint(store).restore()).model!;
      expect(
        (
          await scoreReviews(FittedModel.restore(servedModel), SETTINGS, [
            synthetic(Array(Math.max(2, i + 1)).fill(200), { seed: 2 }),
          ])
        ).accuracy,
      ).toBeGreaterThan(0.9);
      kept.push((await storedRows(store)).rows);
    }
    expect(kept[1]).toBeLessThan(kept[0]);
    expect(kept[2]).toBeGreaterThan(kept[1]);
  });
});

test('behind a large backlog, an interim model knows every category, and does not count as that of the input', async () => {
  const { running, commitOnce, commit, wait } = await service();
  running.process(batchesOf(synthetic([101_000, 300, 300], { length: 6, signal: 0.7 }), 2000), 51);
  const interim = await commit();
  expect(modelsOf(interim).map(({ categories }) => categories)).toEqual([['c0', 'c1', 'c2']]);
  const fresh = synthetic([100, 100, 100], { length: 6, signal: 0.7, seed: 2 });
  const { accuracy } = await scoreReviews(FittedModel.restore(modelsOf(interim)[0]), SETTINGS, [fresh]);
  expect(accuracy).toBeGreaterThan(0.9);
  expect((await commitOnce()).publishedBefore).toBeUndefined();
  wait(10_000);
  await commit([], true);
  expect((await commitOnce()).publishedBefore).toBe(51);
});

test('with 1,000 categories, a run learns from all rows of a sorted input', async () => {
  const reviews = synthetic(new Array(1000).fill(8), { own: 4, signal: 0.5, length: 10 });
  const {
    fitted,
    modelRows,
    test: scores,
  } = await runOnDisk(reviews, training({ reservoir: '1000', iterations: '2' }));
  expect(modelRows).toBe(8000);
  expect(fitted.categories).toHaveLength(1000);
  expect(scores!.accuracy).toBeGreaterThan(0.95);
});

describe('a damaged disk', () => {
  const batches = batchesOf(synthetic([200, 200]));

  test.each<[string, (file: string) => void]>([
    ['changed', (file) => writeFileSync(file, Buffer.alloc(statSync(file).size, 7))],
    ['missing', (file) => rmSync(file)],
  ])('a file of rows that is %s makes the service ask for a restore', async (_, damage) => {
    const folder = scratch();
    const store = new FileStore(new MemoryStore(), folder, '');
    await (await service(training(), store)).commit(batches);
    damage(path.join(folder, 'rows-0'));
    await expect((await service(training(), store)).learn(batches)).rejects.toThrow(StoreCorrupt);
  });
});
