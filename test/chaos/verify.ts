import { deepStrictEqual } from 'node:assert';
import path from 'node:path';
import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { committedOffsets, offsetsOf } from '../../src/runtime/kafka/client/offsets';
import { readTrainerProgress } from '../../src/stages/train/checkpoint';
import { MemoryStore } from '../../src/store/memory';
import { RocksStore } from '../../src/store/rocks';
import type { StoreReader } from '../../src/store/store';
import { scopeOf, whatRises } from '../support/changes';
import { cellsIn, differences } from '../support/counts';
import { readWithKcat } from '../support/kcat';
import { predictionsFor } from '../support/predictions';
import { plainAvoided, PlainCounts, plainTop, readJson, topOf } from '../support/reference';
import { STAGE_NAMES } from '../support/stage-names';
import { expectedRows, rowsThatCount, storedRows } from '../support/stored-rows';
import { messagesOf, withSession } from '../support/topics';
import { checkTrends } from '../support/trends';
import { PARTITIONS, predictionsOf } from './fleet';
import { TOP, type Scene } from './scene';
import { verifySnapshots } from './snapshots';

async function compareCells(where: string, stores: StoreReader[], plain: PlainCounts) {
  const wrong = differences(await cellsIn(stores), plain.cells);
  if (wrong.length) {
    throw new Error(`${wrong.length} counts differ in ${where}, such as: ${wrong.slice(0, 3).join('; ')}`);
  }
}

/** The changelog and the newest snapshot, as other clients read them: librdkafka, and the registry's own decoder. */
async function compareTopics({ cluster, pipeline }: Scene, plain: PlainCounts) {
  const shards = await Promise.all(
    Array.from({ length: PARTITIONS }, async (_, shard) => {
      const store = new MemoryStore();
      await store.batch((await readWithKcat(cluster.brokers, pipeline.topic('count-changelog'), shard)) as never);
      return store;
    }),
  );
  await compareCells('the changelog', shards, plain);
  const newest = (await readWithKcat(cluster.brokers, pipeline.topic('snapshots'))).at(-1)!;
  const { categories } = await new SchemaRegistry({ host: cluster.registry }).decode(newest.value!);
  deepStrictEqual(plainTop(categories), plain.top(TOP), 'the top terms differ in the snapshots topic');
}

async function compareTrainer({ cluster, pipeline, input }: Scene) {
  const changelog = await messagesOf(pipeline.topic('train-changelog'), 0, cluster.brokers);
  const stored = new MemoryStore();
  await stored.batch(changelog as never);
  const { census, ...expected } = expectedRows(input.reviews);
  const scope = scopeOf({ ...input.scope, recentDays: undefined });
  if (scope) {
    deepStrictEqual(
      await rowsThatCount(stored, scope),
      { census, ...expected },
      'the trainer would fit other examples',
    );
    return;
  }
  const { rows, digest } = readTrainerProgress(changelog as never)!;
  deepStrictEqual({ rows, digest }, expected, 'the trainer has not seen each example once');
  deepStrictEqual(await storedRows(stored), expected, 'the trainer has not stored each example once');
}

async function comparePredictions({ cluster, pipeline, fleet }: Scene) {
  const from = pipeline.topic('reviews');
  const to = predictionsOf(pipeline);
  await fleet.until('classify has committed all input', () =>
    withSession(async (session) => {
      const committed = await committedOffsets(session, `${pipeline.prefix}.classify.${from}.${to}`, from, PARTITIONS);
      return (await offsetsOf(session, from, 'end')).every((end, partition) => committed[partition] >= end);
    }, cluster.brokers),
  );
  await predictionsFor(from, to, cluster.brokers);
}

/** Ends the input, waits until all of it is processed, and compares what Kafka holds with a plain count. */
export async function drainAndVerify(scene: Scene) {
  const { pipeline, fleet, input } = scene;
  for (const stage of STAGE_NAMES) await fleet.working(stage);
  await fleet.until(
    'a second category has come',
    () => new Set(input.reviews.map(({ category }) => category)).size > 1,
  );
  await input.finish();
  await fleet.until('no lag is left', async () =>
    Object.values((await pipeline.status()).lag).every((lag) => lag === 0),
  );
  const out = await pipeline.snapshot();

  const plain = new PlainCounts(input.reviews);
  await compareTopics(scene, plain);
  await verifySnapshots(scene);
  deepStrictEqual(topOf(out), plain.top(TOP), 'the top terms differ');
  deepStrictEqual(plainAvoided(readJson(out, 'snapshot.json').categories), plain.avoided(), 'the avoided terms differ');
  if (input.scope.recentDays) checkTrends(readJson(out, 'trends.json'), whatRises(input.events, input.scope, TOP));
  const { reviews, rejected } = readJson(out, 'summary.json');
  deepStrictEqual({ reviews, rejected }, { reviews: plain.n, rejected: input.broken });
  await compareTrainer(scene);
  if (fleet.of('classify').length > 0) await comparePredictions(scene);
  return plain;
}

/** Also stops the services, and compares the stores on their disks. */
export async function stopAndVerify(scene: Scene) {
  const { pipeline, fleet } = scene;
  const plain = await drainAndVerify(scene);
  // A replica whose session has just expired still names its old partitions.
  await fleet.until('each shard has one owner, which has restored it', async () => {
    const replicas = await Promise.all(fleet.of('count').map(({ process }) => process.ready()));
    return replicas.flatMap(({ partitions }) => partitions).length === PARTITIONS;
  });
  const folders = fleet
    .of('count')
    .flatMap(({ stateDir, process }) =>
      process.partitions!.map((shard) => path.join(stateDir, pipeline.topic('count'), String(shard))),
    );
  await fleet.stopAll();
  const disks = await Promise.all(folders.map((folder) => RocksStore.open(folder)));
  await compareCells("the owners' stores", disks, plain).finally(() =>
    Promise.all(disks.map((store) => store.close())),
  );
  return { reviews: plain.n, cells: [...plain.cells.values()].reduce((sum, row) => sum + row.size, 0) };
}
