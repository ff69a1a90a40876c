import { readFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { trainerMemory } from '../../src/config/memory-plan';
import { encodeModel, type Model } from '../../src/formats/output/model';
import type { Snapshot } from '../../src/formats/results';
import { Budget } from '../../src/learn/fitting/budget';
import { digestOf } from '../../src/learn/examples/hashes';
import { TEST, TRAIN } from '../../src/learn/examples/batch';
import { FittedModel } from '../../src/learn/predict/fitted-model';
import { LIMITS } from '../../src/limits';
import { readTrainerProgress } from '../../src/stages/train/checkpoint';
import { MemoryStore } from '../../src/store/memory';
import {
  batchesOf,
  fed,
  type Labelled,
  predictor,
  scoreReviews,
  shuffled,
  synthetic,
  training,
  word,
  SETTINGS,
} from '../learn/support';
import { storedRows } from '../support/stored-rows';
import { modelsOf, service, validationsOf } from './train-support';

const scoresOf = (model: Model, reviews: Labelled[]) => scoreReviews(FittedModel.restore(model), model, [reviews]);
const REVIEWS = synthetic([300, 300, 300]);

describe('publishing', () => {
  test('it waits for a second category, fits once input pauses, and then rests', async () => {
    const { running, commit, pause, learn } = await service();
    expect((await learn(batchesOf(REVIEWS.slice(0, 300)))).outputs).toEqual([]);
    expect(modelsOf(await commit(batchesOf(REVIEWS.slice(300, 800))))).toHaveLength(1);
    expect((await commit(batchesOf(REVIEWS.slice(800)), true)).outputs).toEqual([]);
    expect(validationsOf(await pause())).toMatchObject([{ sequence: 1, rows: 900 }]);
    expect(await pause()).toEqual({ outputs: [], changes: [] });
    expect(running.commitWish).toBe('later');
  });

  test('a model that validates worse is not published, also after a restart', async () => {
    const first = await service();
    await first.learn(batchesOf(REVIEWS));
    const mislabelled = batchesOf(synthetic([900, 900, 900], { seed: 2 })).map((batch) => ({
      ...batch,
      categories: batch.categories.map((name) => `c${(Number(name[1]) + 1) % 3}`),
      sides: batch.sides.map(() => TRAIN),
    }));
    const result = await (await service(training(), first.store)).learn(mislabelled);
    expect(validationsOf(result)).toMatchObject([{ sequence: 1, published: false }]);
    expect(modelsOf(result)).toEqual([]);
  });

  test('of several points of a grid, the best is served', async () => {
    const result = await (
      await service(training({ model: 'tree,logistic', maxDepth: '1', hash: 'off,4' }))
    ).learn(batchesOf(REVIEWS));
    expect(validationsOf(result).map(({ setting, published }) => [setting, published])).toEqual([
      ['model=tree hash=off pairs=off', false],
      ['model=tree hash=4 pairs=off', false],
      ['model=logistic hash=off pairs=on', true],
      ['model=logistic hash=4 pairs=off', false],
    ]);
    expect(modelsOf(result).map(({ classifier }) => classifier.kind)).toEqual(['logistic']);
  });

  test('a restart with another setting replaces the model without new input', async () => {
    const first = await service();
    await first.learn(batchesOf(REVIEWS));
    const second = await service(training({ model: 'tree', maxDepth: '1', pca: '2' }), first.store);
    expect(modelsOf(await second.pause()).map(({ classifier }) => classifier.kind)).toEqual(['tree']);
  });
});

describe('updating', () => {
  test('it goes on committing while a fit is under way, and a later commit publishes that fit', async () => {
    const { running, store, commitOnce } = await service();
    await commitOnce(batchesOf(REVIEWS.slice(0, 600)));
    const during = await commitOnce(batchesOf(REVIEWS.slice(600)));
    expect(during.outputs).toEqual([]);
    expect((await storedRows(store)).rows).toBe(900);
    await running.updating;
    expect(running.commitWish).toBe('when-idle');
    expect(validationsOf(await commitOnce())).toMatchObject([{ rows: 600, published: true }]);
  });

  test('it learns from the test split, and scores only the validation split', async () => {
    const [first, second] = [REVIEWS.slice(0, 600), REVIEWS.slice(600)].map((part) => batchesOf(part));
    const tested = second.map((batch) => ({ ...batch, sides: batch.sides.map(() => TEST) }));
    const result = await (await service()).learn([...first, ...tested]);
    expect((await scoresOf(modelsOf(result)[0], REVIEWS.slice(600))).accuracy).toBeGreaterThan(0.9);
    const validationRows = first.flatMap(({ sides }) => [...sides]).filter((side) => side === 1).length;
    expect(validationsOf(result)).toMatchObject([{ validationRows }]);
  });

  describe.each(['svm', 'logistic'])('past a few rows (%s)', (model) => {
    const shape = { own: 2500, length: 4, signal: 0.5 };
    const reviews = shuffled(synthetic([11_000, 11_000, 11_000], shape));

    test('it takes steps, starts a full fit from the last, and ends as good as a batch fit', async () => {
      const steps = new Set<string>();
      const { learn } = await service(training({ model }), undefined, { onProgress: ({ step }) => steps.add(step) });
      const learnFrom = async (part: Labelled[]) => {
        steps.clear();
        return learn(batchesOf(part, 1000));
      };
      const [before] = modelsOf(await learnFrom(reviews.slice(0, 20_500)));

      // Words that were rare are now plainly of another category.
      const rare = before.space.terms.slice(-40);
      const turned = Array.from({ length: 600 }, (_, i) => ({
        category: 'c0',
        texts: [`${rare[i % 40]} ${word(i % 97)}`],
      }));
      const stepped = await learnFrom(turned);
      expect([...steps]).toEqual(['setting rows aside', 'making vectors', 'learning from the new rows']);
      expect(validationsOf(stepped)).toMatchObject([{ rows: 21_100, published: true }]);
      expect((await scoresOf(before, turned)).accuracy).toBeLessThan(0.6);
      expect((await scoresOf(modelsOf(stepped)[0], turned)).accuracy).toBeGreaterThan(0.95);

      const [warm] = validationsOf(await learnFrom(reviews.slice(20_500)));
      expect(steps).toContain('taking over the last fit');
      const [cold] = validationsOf(
        await (await service(training({ model }))).learn(batchesOf([...reviews, ...turned], 1000)),
      );
      expect(warm.weightedF1).toBeGreaterThan(cold.weightedF1 - 0.005);
    });
  });
});

describe('the checkpoint', () => {
  test('the digest ignores order and batching, and notices a lost, repeated or changed row', () => {
    const reviews = REVIEWS.slice(280, 320);
    const digest = digestOf(batchesOf(reviews));
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 40 }), fc.nat(39), (size, row) => {
        expect(digestOf(batchesOf(shuffled(reviews), size))).toBe(digest);
        const wrong = [
          reviews.toSpliced(row, 1),
          [...reviews, reviews[row]],
          reviews.with(row, { ...reviews[row], category: 'other' }),
        ];
        expect(wrong.map((other) => digestOf(batchesOf(other, size)))).not.toContain(digest);
      }),
      { numRuns: 10 },
    );
  });

  test('a restart after any commit, or after a lost one, ends with the rows and the model of an unbroken run', async () => {
    const plan = training({ reservoir: '30' });
    const batches = batchesOf(REVIEWS, 100);
    const [unbroken] = modelsOf(await (await service(plan)).learn(batches));
    const store = new MemoryStore();
    for (const batch of batches) {
      const lost = await service(plan, store);
      lost.running.process([batch]);
      await lost.running.flush(false);
      await lost.running.close();
      const next = await service(plan, store);
      await next.commitOnce([batch]);
      await next.running.close();
    }
    const { stage, pause } = await service(plan, store);
    expect(stage.digest).toEqual(digestOf(batches));
    expect(await storedRows(store)).toEqual({ rows: 900, digest: stage.digest });
    expect(encodeModel(modelsOf(await pause())[0]).equals(encodeModel(unbroken))).toBe(true);
  });

  test('a long run of small commits uses a small set of keys, and loses no row', async () => {
    const { stage, store, commit } = await service();
    const entries = [];
    for (const batch of batchesOf(shuffled(synthetic([1000, 1000])), 1)) {
      entries.push(...(await commit([batch])).changes);
    }
    expect(new Set(entries.map(({ key }) => key.toString())).size).toBeLessThan(400);
    expect(readTrainerProgress(entries as never)).toMatchObject({ rows: 2000, digest: stage.digest });
    expect(await storedRows(store)).toEqual({ rows: 2000, digest: stage.digest });
    expect(await store.sizeInBytes()).toBeLessThan(200_000);
  });

  test('a large batch is stored in records that a broker takes', async () => {
    const { store, commitOnce } = await service();
    const { changes } = await commitOnce(batchesOf(synthetic([600], { length: 1000 }), 600));
    expect(Math.max(...changes.map(({ value }) => value!.length))).toBeLessThan(LIMITS.recordBytes);
    expect((await storedRows(store)).rows).toBe(600);
  });
});

describe('a checkpoint of version 1', () => {
  const fixture = (name: string) => JSON.parse(readFileSync(path.join(__dirname, '../fixtures', name), 'utf8'));
  async function storeOf(entries: [string, string][]) {
    const store = new MemoryStore();
    await store.batch(entries.map(([key, value]) => ({ key: Buffer.from(key), value: Buffer.from(value, 'base64') })));
    return store;
  }

  test('it still opens, and a version that is too new is refused', async () => {
    const store = await storeOf(fixture('trainer-v1.json'));
    const { stage, pause } = await service(training({ reservoir: '10' }), store);
    expect(stage.examples).toBe(1030);
    expect(stage.digest).toEqual(digestOf(batchesOf(synthetic([515, 515], { own: 2, length: 3, signal: 0.9 }))));
    expect(validationsOf(await pause())[0].weightedF1).toBeGreaterThan(0.9);
    await store.batch([{ key: Buffer.from('head'), value: Buffer.from('{"version":3}') }]);
    await expect(service(training(), store)).rejects.toThrow('has version 3');
  });

  // These have learned from 1,030 examples with --reservoir 10, so they know most words only through their archives.
  const shape = { own: 60, length: 3, signal: 0.8 };

  test.each([
    ['plain', {}, 0.9],
    // The 280 words collide in 500 buckets.
    ['hashed', { hash: '500' }, 0.8],
  ])('it keeps what its archive has learned, through new rows and restarts (%s)', async (name, typed, least) => {
    const store = await storeOf(fixture('trainer-v1-archives.json')[name]);
    await (await service(training(typed), store)).commitOnce();
    const third = synthetic([0, 0, 400], shape);
    const [model] = modelsOf(await (await service(training(typed), store)).learn(batchesOf(third)));
    // Each archived example has one stand-in, and nothing of version 1 is left.
    expect((await storedRows(store)).rows).toBeLessThanOrEqual(1030 + third.length);
    expect(JSON.parse(String((await store.getMany([Buffer.from('head')]))[0])).legacy).toBeUndefined();
    const { categories } = await scoresOf(model, synthetic([200, 200, 200], { ...shape, seed: 2 }));
    expect(Math.min(...categories.map(({ f1 }) => f1))).toBeGreaterThan(least);
  });

  test('one that has only hashed terms refuses another --hash', async () => {
    const store = await storeOf(fixture('trainer-v1-archives.json').hashed);
    await expect(service(training({ hash: '8' }), store)).rejects.toThrow('was made with --hash 500');
  });
});

describe('the memory budget', () => {
  const reviews = synthetic(new Array(40).fill(300), { own: 60, signal: 0.5 });

  test('it bounds terms and held-out rows, says so, and still learns from all training rows', async () => {
    const plan = training({}, { memoryMb: 8 });
    const stage = fed(batchesOf(reviews), plan);
    const { fitted, train, test: scores } = await stage.train({ purpose: 'scored' });
    const budget = new Budget(trainerMemory(8), Infinity);
    expect(fitted.space.weights.length).toBeLessThanOrEqual(budget.columns(40, plan.grid[0]));
    expect(train.rows).toBeGreaterThan(0.62 * reviews.length);
    expect([...stage.trainer.notes].filter((note) => note.startsWith('--memory 8 holds'))).toHaveLength(2);
    expect(scores!.weightedF1).toBeGreaterThan(0.7);
  });

  test("a cut keeps the categories' own terms rather than more frequent ones that all use", async () => {
    const stage = fed(
      batchesOf(synthetic(new Array(100).fill(30), { own: 2, signal: 0.15, length: 20 })),
      training({}, { memoryMb: 4 }),
    );
    const { terms } = (await stage.train({ purpose: 'scored' })).fitted.space;
    expect(terms.length).toBeLessThan(250);
    expect(
      Array.from({ length: 200 }, (_, i) => word(100 + i)).filter((term) => terms.includes(term)).length,
    ).toBeGreaterThan(180);
  });

  test("once terms have been cut, the snapshot's exact selection decides", async () => {
    const stage = fed(batchesOf(reviews), training({ features: '3' }, { memoryMb: 8 }));
    const chosen = [word(1), word(2), word(3)];
    stage.select({ features: [...chosen, word(4)].map((term) => ({ term })) } as Snapshot);
    expect((await stage.train({ purpose: 'scored' })).fitted.space.terms.toSorted()).toEqual(chosen.toSorted());
  });
});

test('a model of joined fields predicts from what it has learned from: no pair of words spans two fields', async () => {
  const settings = { ...SETTINGS, joinFields: true, analysis: { ...SETTINGS.analysis, ngrams: 2 } };
  // The categories have the same words, and only one has them side by side.
  const reviews = Array.from({ length: 200 }, (_, i) => ({
    category: `c${i % 2}`,
    texts: i % 2 ? [`${word(i)} red wine`, ''] : [`${word(i)} red`, 'wine'],
  }));
  const stage = fed(batchesOf(reviews, 250, settings), training(), settings);
  const predict = predictor(stage.modelOf((await stage.train({ purpose: 'scored' })).fitted));
  expect(
    predict([
      ['red', 'wine'],
      ['red wine', ''],
    ]).map(({ category }) => category),
  ).toEqual(['c0', 'c1']);
});
