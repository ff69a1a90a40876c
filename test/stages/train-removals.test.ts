import { encodeModel } from '../../src/formats/output/model';
import { VALIDATION } from '../../src/learn/examples/batch';
import { PinnedModel } from '../../src/stages/train/pinned-model';
import { MemoryStore } from '../../src/store/memory';
import { batchesOf, fed, type Labelled, SETTINGS, synthetic, training, word } from '../learn/support';
import { rowsThatCount } from '../support/stored-rows';
import { modelsOf, service, validationsOf } from './train-support';

const settings = { ...SETTINGS, scope: { upsert: true } };
const withIds = (reviews: Labelled[], first: number, sign = 1) =>
  batchesOf(reviews, 250).map((batch, i) => ({
    ...batch,
    ids: Float64Array.from(batch.labels, (_, row) => sign * (first + 250 * i + row)),
  }));
const plan = training({ characters: 'off' });

test('a review that is deleted during a fit is not in the next model', async () => {
  const secrets = Array.from({ length: 10 }, (_, i) => ({ category: 'c0', texts: [`secret ${word(i)}`] }));
  const { running, commitOnce, commit } = await service(plan, new MemoryStore(), {}, settings);
  await commitOnce([...withIds(synthetic([200, 200]), 100), ...withIds(secrets, 1)]);
  expect(running.updating).toBeDefined();
  const models = [...modelsOf(await commit(withIds(secrets, 1, -1))), ...modelsOf(await commit())];
  expect(models).toHaveLength(1);
  expect(models[0].space.terms).not.toContain('secret');
});

test('models keep coming though every fit is overtaken by a removal', async () => {
  const reviews = synthetic([200, 200]);
  const { running, commitOnce, wait } = await service(plan, new MemoryStore(), {}, settings);
  await commitOnce(withIds(reviews, 1));
  const models = [];
  for (let fit = 0; fit < 4; fit++) {
    await running.updating;
    wait(60_000);
    models.push(modelsOf(await commitOnce(withIds([reviews[fit]], 1 + fit, -1))).length);
    if (!running.updating) await commitOnce();
  }
  expect(models).toEqual([0, 1, 1, 1]);
});

test('corrections during a fit near --train-disk wait for it, and cost no live example', async () => {
  const versions = [1, 2, 3, 4].map((seed) => synthetic([1500, 1500], { seed }));
  const { running, stage, store, commitOnce, pause } = await service(
    { ...plan, diskMb: 0.5 },
    new MemoryStore(),
    {},
    settings,
  );
  await commitOnce(withIds(versions[0], 1));
  for (const i of [1, 2, 3]) {
    const added = withIds(versions[i], 1 + 3000 * i);
    await commitOnce(
      withIds(versions[i - 1], 1 + 3000 * (i - 1), -1).flatMap((removed, batch) => [removed, added[batch]]),
    );
  }
  expect(running.held).toMatchObject({
    canProceed: false,
    waitsFor: expect.stringContaining('until the fit has ended'),
  });
  for (let commits = 0; commits < 4; commits++) await pause();
  expect(running.held).toBeUndefined();
  expect([...stage.log.census.shares.values()]).toEqual([1, 1]);
  expect(await rowsThatCount(store, settings.scope)).toMatchObject({ rows: 3000, census: 3000 });
});

test('a pinned model of run is scored only on examples that came after it', async () => {
  const earlier = batchesOf(synthetic([300, 300]));
  const job = fed(earlier, plan);
  const pinned = new PinnedModel();
  pinned.set(encodeModel(job.modelOf((await job.train({ purpose: 'final' })).fitted)));
  const { learn } = await service(plan, new MemoryStore(), { pinned });
  expect(validationsOf(await learn(earlier)).map(({ recentF1 }) => recentF1)).toEqual([undefined]);

  const later = batchesOf(synthetic([0, 0, 200]));
  const heldOut = later[0].sides.filter((side) => side === VALIDATION).length;
  expect(validationsOf(await learn(later)).at(-1)).toMatchObject({ recentRows: heldOut, recentF1: 0 });
});
