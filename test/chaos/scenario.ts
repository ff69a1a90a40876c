import type { Cluster } from '../cluster/cluster';
import { flagsOf, type PlainScope } from '../support/changes';
import { TestPipeline } from '../support/kafka';
import { seededRandom } from '../support/random';
import { STAGE_NAMES } from '../support/stage-names';
import { FAULTS } from './faults';
import { Fleet, type Sabotage } from './fleet';
import { Input } from './input';
import { SETUP_FLAGS, type Scene } from './scene';
import { stopAndVerify } from './verify';

export interface Scenario {
  seed: number;
  faults: string[];
  /** Whether the input has corrections and deletions, and whether only a window of it counts. */
  scope?: PlainScope;
  sabotage?: Sabotage;
  say?(line: string): void;
}

/** Runs a new pipeline through the faults while input keeps arriving. Throws if anything differs afterwards. */
export async function runScenario(
  cluster: Pick<Cluster, 'brokers' | 'registry'> & Partial<Cluster>,
  { seed, faults, scope = {}, sabotage, say }: Scenario,
) {
  const pipeline = new TestPipeline(cluster.proxiedBrokers || cluster.brokers, cluster.registry);
  await pipeline.run(['setup', ...SETUP_FLAGS, ...flagsOf(scope)]);
  const scene: Scene = {
    cluster: cluster as Cluster,
    pipeline,
    fleet: new Fleet(pipeline, sabotage),
    input: new Input(pipeline, cluster.brokers, seed, scope),
    random: seededRandom(seed),
  };
  try {
    for (const stage of [...STAGE_NAMES, 'tokenize', 'count'] as const) scene.fleet.add(stage);
    if (faults.some((fault) => fault.includes('classify'))) for (let i = 0; i < 2; i++) scene.fleet.add('classify');
    for (const fault of faults) {
      const started = Date.now();
      await FAULTS[fault](scene);
      say?.(`${fault} (${((Date.now() - started) / 1000).toFixed(1)} s)`);
    }
    return await stopAndVerify(scene);
  } catch (error) {
    for (const { stage, process } of scene.fleet.replicas) {
      say?.(`the log of ${stage} ends:\n${process.output.slice(-1500)}`);
    }
    say?.(`the log of ingest ends:\n${scene.input.process.output.slice(-1500)}`);
    throw error;
  } finally {
    await Promise.all([scene.input.close(), pipeline.stop()]);
  }
}
