import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { FLUSH_BUCKETS } from '../../src/stages/count/journal';
import { STAGE_NAMES } from '../support/stage-names';
import { CLUSTER_FAULTS } from './cluster-faults';
import { crashFile, PARTITIONS, type Replica } from './fleet';
import type { Fault, Scene } from './scene';

const pick = <T>({ random }: Scene, items: readonly T[]) => items[Math.floor(random() * items.length)];
const anyPartition = ({ random }: Scene) => Math.floor(random() * PARTITIONS);

/** A replica that owns a partition and has just committed, so that the fault meets state. */
const victim = async (scene: Scene, stage: string) => pick(scene, await scene.fleet.working(stage));

type Damage = (replica: Replica, scene: Scene) => void;

async function restart(replica: Replica, scene: Scene, whileDown?: Damage) {
  await scene.fleet.end(replica, 'SIGKILL');
  whileDown?.(replica, scene);
  scene.fleet.start(replica);
}

const kill =
  (stage: string, whileDown?: Damage): Fault =>
  async (scene) =>
    restart(await victim(scene, stage), scene, whileDown);

const crashAfter =
  (step: string, stage: string): Fault =>
  async (scene) => {
    const replica = await victim(scene, stage);
    writeFileSync(crashFile(replica), step);
    await scene.fleet.end(replica, 'SIGUSR2');
    scene.fleet.start(replica);
  };

/** It wakes only after others have taken its partitions and committed. */
const pause =
  (stage: string): Fault =>
  async (scene) => {
    const { fleet } = scene;
    const replica = await victim(scene, stage);
    replica.process.process.kill('SIGSTOP');
    if (fleet.of(stage).length === 1) fleet.add(stage);
    await fleet.working(
      stage,
      fleet.of(stage).filter((other) => other !== replica),
    );
    const assignments = replica.process.logged('assigned').length;
    replica.process.process.kill('SIGCONT');
    await fleet.until('the paused replica has rejoined', () => replica.process.logged('assigned').length > assignments);
  };

const rescale =
  (stage: string): Fault =>
  async ({ fleet }) => {
    for (const replicas of [1, 4, 2]) await fleet.scale(stage, replicas);
  };

const filesOf = ({ stateDir }: Replica) =>
  readdirSync(stateDir, { recursive: true, encoding: 'utf8' })
    .map((name) => path.join(stateDir, name))
    .filter((file) => statSync(file).isFile())
    .sort();

const deleteState = ({ stateDir }: Replica) =>
  readdirSync(stateDir).forEach((name) => rmSync(path.join(stateDir, name), { recursive: true }));

/** Of the files that hold data, about half are overwritten in places, cut short or deleted. */
function corruptState(replica: Replica, { random }: Scene) {
  for (const file of filesOf(replica).filter((name) =>
    /(\.log|\.sst|MANIFEST-\d+|CURRENT|(rows|model)-\d+)$/.test(name),
  )) {
    const bytes = readFileSync(file);
    const choice = random();
    const at = Math.floor(random() * bytes.length);
    if (choice < 0.3) writeFileSync(file, bytes.fill(0x5a, at, Math.min(at + 64, bytes.length)));
    else if (choice < 0.45) writeFileSync(file, bytes.subarray(0, at));
    else if (choice < 0.55) rmSync(file);
  }
}

const cutManifests: Damage = (replica) =>
  filesOf(replica)
    .filter((file) => /MANIFEST-\d+$/.test(file))
    .forEach((file) => truncateSync(file, statSync(file).size - 40));

/**
 * A restart turns each store's log into a table, which the end of its manifest names. Without that, it has its newest
 * writes and lacks older ones.
 */
const loseTable =
  (stage: string): Fault =>
  async (scene) => {
    const { fleet } = scene;
    // All replicas, as a partition may move to one whose store is whole.
    const restartAll = (whileDown?: Damage) =>
      Promise.all(fleet.of(stage).map((replica) => restart(replica, scene, whileDown)));
    await fleet.working(stage);
    await restartAll();
    // Until every entry of count's journal is replaced, a missing one would give the loss away.
    for (let commits = 0; commits <= FLUSH_BUCKETS; commits++) await fleet.working(stage);
    await restartAll(cutManifests);
  };

const killIngest: Fault = async ({ fleet, input }) => {
  await fleet.working('tokenize');
  await input.process.stop('SIGKILL');
  input.startIngest();
};

/** It commits to the deleted files for a while. Only a restart brings them back. */
const deleteOpenState: Fault = async (scene) => {
  const replica = await victim(scene, 'count');
  deleteState(replica);
  await scene.fleet.working('count');
  await restart(replica, scene);
};

/** A lone broker is waited for. Of three, the other two must carry on. */
const killBroker: Fault = async (scene) => {
  const { cluster, fleet } = scene;
  await fleet.working('count');
  const broker = pick(scene, cluster.nodes);
  await broker.kill();
  if (cluster.nodes.length > 1) {
    for (const stage of ['tokenize', 'count', 'tokenize', 'count'] as const) await fleet.working(stage);
  }
  await broker.start();
  await cluster.inSync();
};

const registryOutage: Fault = async (scene) => {
  const { cluster, fleet, input } = scene;
  const send = await input.foreignWriter();
  await fleet.working('tokenize');
  const waits = () =>
    fleet.of('tokenize').flatMap(({ process }) => process.logged('waiting for the schema registry')).length;
  const before = waits();
  cluster.registryChild!.process.kill('SIGSTOP');
  try {
    await send(anyPartition(scene));
    await fleet.until('tokenize waits for the registry', () => waits() > before);
  } finally {
    cluster.registryChild!.process.kill('SIGCONT');
  }
};

const abortOverlapping: Fault = async (scene) => {
  await scene.fleet.working('tokenize');
  await scene.input.abortOverlapping(anyPartition(scene));
};

/** The steps of a commit, as docs/architecture.md names them. */
const STEPS = ['send', 'offset', 'commit', 'store'];
const SERVICES = [...STAGE_NAMES, 'classify'];
const forEach = <T>(items: readonly T[], entry: (item: T) => [string, Fault][]) =>
  Object.fromEntries(items.flatMap(entry));

export const FAULTS: Record<string, Fault> = {
  ...forEach(SERVICES, (stage) => [
    [`kill ${stage}`, kill(stage)],
    [`pause ${stage}`, pause(stage)],
  ]),
  ...forEach(SERVICES, (stage) => STEPS.map((step) => [`crash ${stage} after ${step}`, crashAfter(step, stage)])),
  ...forEach(['tokenize', 'count', 'train'] as const, (stage) => [
    [`delete state of ${stage}`, kill(stage, deleteState)],
    [`corrupt state of ${stage}`, kill(stage, corruptState)],
  ]),
  ...forEach(['count', 'train'] as const, (stage) => [[`lose a table of ${stage}`, loseTable(stage)]]),
  ...forEach(['tokenize', 'count', 'classify'] as const, (stage) => [[`rescale ${stage}`, rescale(stage)]]),
  'delete state under count': deleteOpenState,
  'kill ingest': killIngest,
  'kill broker': killBroker,
  'registry outage': registryOutage,
  'overlapping aborts': abortOverlapping,
  ...CLUSTER_FAULTS,
};
