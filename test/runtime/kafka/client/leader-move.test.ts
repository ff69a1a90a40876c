import type { Admin } from 'kafkajs';
import { Session } from '../../../../src/runtime/kafka/client/connection/session';
import { putRecord } from '../../../../src/runtime/kafka/client/protocol/produce';
import { PartitionReader } from '../../../../src/runtime/kafka/client/reader';
import { existingTopic } from '../../../../src/runtime/kafka/client/topic-lookup';
import { Cluster, IMPATIENT } from '../../../cluster/cluster';
import { TcpProxy } from '../../../cluster/proxy';
import { describeKafka } from '../../../support/kafka';
import { slowTest } from '../../../support/slow';
import { randomName, withAdmin, withSession } from '../../../support/topics';
import { until } from '../../../support/wait';

const QUICK_MOVES = { 'replica.lag.time.max.ms': 2000, 'leader.imbalance.check.interval.seconds': 1 };

/** Reads a partition whose replicas are these, from the first of them, while `move` gives it to the second. */
async function expectFollowed(
  addresses: string[],
  replicas: number[],
  move: (admin: Admin, topic: string) => Promise<unknown>,
) {
  const where = { topic: randomName(), partition: 0 };
  const write = (key: string) => withSession((session) => putRecord(session, where.topic, key, null), addresses[1]);
  const session = new Session({ brokers: [addresses[0]], clientId: 'test' });
  const read: string[] = [];
  await withAdmin(async (admin) => {
    await admin.createTopics({
      waitForLeaders: false,
      topics: [{ topic: where.topic, replicaAssignment: [{ partition: 0, replicas }] }],
    });
    await write('before');
    const reader = new PartitionReader(session, where, 0);
    void (async () => {
      for (;;) read.push(...(await reader.poll(500)).records.map(({ key }) => String(key)));
    })().catch(() => undefined);
    await until('the first record is read', () => read.length > 0);
    await move(admin, where.topic);
    const leader = () => withSession((own) => existingTopic(own, where.topic), addresses[1]);
    await until('the leader has moved', async () => (await leader()).leaders[0] === replicas[1]);
    await write('after');
    await until('the second record is read', () => read.length > 1, 40_000);
  }, addresses[1]).finally(() => session.close());
  expect(read).toEqual(['before', 'after']);
}

describeKafka('on two brokers, a reader follows the leader', () => {
  let cluster: Cluster;
  afterEach(() => cluster?.stop());

  test('when the old one cannot replicate', async () => {
    const properties = { ...QUICK_MOVES, 'inter.broker.listener.name': 'PROXIED' };
    cluster = await Cluster.start({ brokers: 2, registry: false, proxied: true, properties: () => properties });
    await expectFollowed(cluster.brokers.split(','), [0, 1], (admin, topic) => {
      cluster.proxies[1].cutsAt = () => true;
      cluster.proxies[1].cut();
      return admin.alterPartitionReassignments({
        topics: [{ topic, partitionAssignment: [{ partition: 0, replicas: [1, 0] }] }],
      });
    });
  });

  slowTest('when the old one is cut off from the controller, and never hears of the move', async () => {
    cluster = await Cluster.start({ registry: false, properties: () => IMPATIENT });
    const proxy = await TcpProxy.start(cluster.controllerPort);
    const guest = await cluster.addGuest({ 'controller.quorum.voters': `0@${proxy.address}` });
    await expectFollowed([guest.broker.address, cluster.brokers], [guest.id, 0], async () => proxy.close());
  });
});
