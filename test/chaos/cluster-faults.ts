// What a shared cluster does to its guests: quotas, a poor network, other teams and administrators.
import { match, ok, strictEqual } from 'node:assert';
import { topicsOf, type Topic } from '../../src/runtime/kafka/deployment/topics';
import { setQuota } from '../cluster/quota';
import { flagsOf } from '../support/changes';
import { STAGE_NAMES } from '../support/stage-names';
import { deleteTopic, makeAnew } from '../support/topics';
import { SETUP_FLAGS, type Fault, type Scene } from './scene';
import { drainAndVerify } from './verify';

const KIB = 1024;

async function allWorking({ fleet }: Scene) {
  for (const stage of STAGE_NAMES) await fleet.working(stage);
}

const quota: Fault = async (scene) => {
  const { cluster, fleet } = scene;
  await fleet.working('count');
  const throttled = () => fleet.total('chistream_throttled_seconds_total');
  const before = await throttled();
  await setQuota(cluster.brokers, { produce: 100 * KIB, fetch: 100 * KIB });
  try {
    await fleet.until('the quota takes hold', async () => (await throttled()) > before);
    await fleet.working('tokenize');
    await fleet.working('count');
  } finally {
    await setQuota(cluster.brokers);
  }
};

const cutConnections: Fault = async (scene) => {
  for (const stage of ['tokenize', 'count', 'compact'] as const) {
    await scene.fleet.working(stage);
    ok(scene.cluster.proxies.reduce((cut, proxy) => cut + proxy.cut(), 0) > 0, 'no connection was cut');
  }
};

/** About half of the connections fall silent for good, so some replicas lose their group and others their producers. */
const blackHole: Fault = async (scene) => {
  const { cluster, fleet, random } = scene;
  await fleet.working('count');
  const silences = () =>
    fleet.replicas.reduce((sum, { process }) => sum + process.output.split('was silent').length, 0);
  const before = silences();
  for (const proxy of cluster.proxies) proxy.blackHole(() => random() < 0.5);
  await fleet.until('a service has noticed', () => silences() > before);
  await allWorking(scene);
};

/** Everything that starts meanwhile must not mind. */
const leaderlessTopic: Fault = async (scene) => {
  const { cluster, pipeline, fleet, input } = scene;
  const remove = await cluster.addLeaderlessTopic();
  await pipeline.run(['setup', '--connect-timeout', '60000']);
  await input.process.stop('SIGKILL');
  input.startIngest();
  const [replica] = await fleet.working('tokenize');
  await fleet.end(replica, 'SIGKILL');
  fleet.start(replica);
  await fleet.working('tokenize');
  await remove();
};

async function reset({ pipeline, fleet, input, defaultCategory }: Scene) {
  const flags = [...SETUP_FLAGS, ...flagsOf(input.scope), ...(defaultCategory ? ['--category', defaultCategory] : [])];
  // A replica that was killed stays in its group until its session ends.
  await fleet.until('the reset is done', async () => {
    const { code, stderr } = await pipeline.call(['reset', '--yes', ...flags]);
    if (code !== 0 && !stderr.includes('still have members')) throw new Error(`reset failed: ${stderr}`);
    return code === 0;
  });
}

/** A reset would hide what earlier faults have done, so the counts are compared before it. */
const replayAndReset: Fault = async (scene) => {
  const { pipeline, fleet, input } = scene;
  await fleet.working('tokenize');
  const sent = await input.sendUnlabelled(scene.defaultCategory ?? 'replayed');
  let left = scene.defaultCategory ? 0 : sent;
  await fleet.until('the letters are replayed', async () => {
    left -= parseInt(
      (await pipeline.run(['dead-letters', '--replay', '--category', 'replayed', '--connect-timeout', '60000'])).stdout,
    );
    return left <= 0;
  });
  strictEqual(left, 0, 'too many letters were replayed');
  await drainAndVerify(scene);
  await fleet.stopAll();
  scene.defaultCategory = 'unsorted';
  await reset(scene);
  fleet.startAll();
  input.begin();
};

/**
 * Every service must stop and name the topic, also when it is started again. Then the remedy that they name is applied.
 */
const loseTopic =
  (topic: Topic, lose: (name: string, brokers: string) => Promise<void>): Fault =>
  async (scene) => {
    const { cluster, pipeline, fleet, input } = scene;
    await drainAndVerify(scene);
    input.begin();
    await fleet.working('tokenize');
    // What ingest has sent is only known while these three last.
    const endsIngest = ['reviews', 'dead-letters', 'positions'].includes(topic);
    if (endsIngest) await input.finish();
    fleet.expectStop();
    await lose(pipeline.topic(topic), cluster.brokers);
    const causes = await Promise.all(fleet.replicas.map((replica) => fleet.causeOfStop(replica)));
    for (const cause of causes) {
      match(cause, new RegExp(`${pipeline.topic(topic)} (does not exist|was deleted and made anew)`));
    }

    const again = await pipeline.call(['count', '--connect-timeout', '3000']);
    ok(again.code !== 0 && again.stderr.includes(pipeline.topic(topic)), `the stop did not last: ${again.stderr}`);
    await input.process.stop('SIGKILL');
    if (causes[0].includes('chistream setup')) await pipeline.run(['setup', '--connect-timeout', '60000']);
    else await reset(scene);
    if (topic === 'reviews') input.events.length = 0;
    if (topic === 'reviews' || topic === 'dead-letters') input.broken = 0;
    fleet.startAll();
    if (endsIngest) input.begin();
    else input.startIngest();
  };

export const TOPIC_FAULTS: Record<string, Fault> = Object.fromEntries(
  topicsOf({ prefix: '' }).flatMap((topic) => [
    [`delete ${topic}`, loseTopic(topic, deleteTopic)],
    [`make ${topic} anew`, loseTopic(topic, makeAnew)],
  ]),
);

export const CLUSTER_FAULTS: Record<string, Fault> = {
  'quota': quota,
  'cut connections': cutConnections,
  'black hole': blackHole,
  'leaderless foreign topic': leaderlessTopic,
  'replay and reset': replayAndReset,
  ...TOPIC_FAULTS,
};
