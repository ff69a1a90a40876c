import { deepStrictEqual } from 'node:assert';
import path from 'node:path';
import { STAGE_NAMES } from '../../src/runtime/kafka/topics';
import { rowMaker } from '../../src/stages/rows';
import { digestOf, readTrainerProgress } from '../../src/stages/train';
import { RocksStore } from '../../src/store/rocks';
import type { StoreReader } from '../../src/store/store';
import type { Cluster } from '../cluster/cluster';
import { cellsIn, differences } from '../support/counts';
import { TestPipeline } from '../support/kafka';
import { seededRandom } from '../support/random';
import { CLASSIC, PlainCounts, readJson, topOf } from '../support/reference';
import { inputsOf, settingsWith } from '../support/stages';
import { messagesOf, storeOf } from '../support/topics';
import { FAULTS, type Scene } from './faults';
import { Fleet, PARTITIONS } from './fleet';
import { Input } from './input';

const TOP = 20;

export interface Scenario {
  seed: number;
  faults: string[];
  /** One of sabotage.js's, to show that the harness can fail. */
  sabotage?: string;
  say?(line: string): void;
}

async function compareCells(where: string, stores: StoreReader[], plain: PlainCounts) {
  const wrong = differences(await cellsIn(stores), plain.cells);
  if (wrong.length) throw new Error(`${wrong.length} counts differ in ${where}, such as: ${wrong.slice(0, 3).join('; ')}`);
}

/** Drains the pipeline, stops it, and compares all that it holds with a plain count of the input. */
async function verify(pipeline: TestPipeline, { fleet, input }: Scene) {
  for (const stage of STAGE_NAMES) await fleet.working(stage);
  await fleet.until('a second category has come', () => input.reviews.at(-1)!.category !== input.reviews[0].category);
  await input.finish();
  await fleet.until('no lag is left', async () => Object.values(JSON.parse((await pipeline.run(['status', '--json'])).stdout).lag).every((lag) => lag === 0));
  const out = await pipeline.snapshot();
  const folders = fleet.of('count').flatMap(({ stateDir, process }) => process.partitions!.map((shard) => path.join(stateDir, `${pipeline.prefix}.count`, String(shard))));
  await Promise.all([...fleet.replicas].map((replica) => fleet.remove(replica)));

  const plain = new PlainCounts(input.reviews);
  const changelogOf = (shard: number) => storeOf(`${pipeline.prefix}.count-changelog`, shard, pipeline.brokers);
  await compareCells('the changelog', await Promise.all(Array.from({ length: PARTITIONS }, (_, shard) => changelogOf(shard))), plain);
  const disks = await Promise.all(folders.map((folder) => RocksStore.open(folder)));
  await compareCells("the owners' stores", disks, plain).finally(() => Promise.all(disks.map((store) => store.close())));
  deepStrictEqual(topOf(out), plain.top(TOP), 'the top terms differ');
  const { reviews, rejected } = readJson(out, 'summary.json');
  deepStrictEqual({ reviews, rejected }, { reviews: plain.n, rejected: input.broken });
  const { rows, digest } = readTrainerProgress((await messagesOf(`${pipeline.prefix}.train-changelog`, 0, pipeline.brokers)) as never)!;
  deepStrictEqual({ rows, digest }, { rows: plain.n, digest: digestOf([rowMaker(settingsWith())(inputsOf(input.reviews))]) });
  return { reviews: plain.n, cells: [...plain.cells.values()].reduce((sum, row) => sum + row.size, 0) };
}

/** Runs a new pipeline through the faults while input keeps arriving. Throws if anything differs afterwards. */
export async function runScenario(cluster: Pick<Cluster, 'brokers' | 'registry'>, { seed, faults, sabotage, say }: Scenario) {
  const pipeline = new TestPipeline(cluster.brokers, cluster.registry);
  await pipeline.run(['setup', '--partitions', String(PARTITIONS), '--top', String(TOP), '--connect-timeout', '60000', ...CLASSIC]);
  const scene: Scene = { cluster: cluster as Cluster, fleet: new Fleet(pipeline, sabotage), input: new Input(pipeline, seed), random: seededRandom(seed) };
  try {
    for (const stage of [...STAGE_NAMES, 'tokenize', 'count'] as const) scene.fleet.add(stage);
    for (const fault of faults) {
      const started = Date.now();
      await FAULTS[fault](scene);
      say?.(`${fault} (${((Date.now() - started) / 1000).toFixed(1)} s)`);
    }
    return await verify(pipeline, scene);
  } catch (error) {
    for (const { stage, process } of scene.fleet.replicas) say?.(`the log of ${stage} ends:\n${process.output.slice(-1500)}`);
    say?.(`the log of ingest ends:\n${scene.input.process.output.slice(-1500)}`);
    throw error;
  } finally {
    await Promise.all([scene.input.close(), pipeline.stop()]);
  }
}
