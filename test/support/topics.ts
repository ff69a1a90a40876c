import { randomBytes } from 'node:crypto';
import { CompressionTypes, Kafka, logLevel, Partitioners, type Admin, type Message } from 'kafkajs';
import { createTopics, deleteTopics, topicConfigs } from '../../src/runtime/kafka/client/admin';
import { Session } from '../../src/runtime/kafka/client/connection/session';
import { offsetOf, offsetsOf } from '../../src/runtime/kafka/client/offsets';
import { Outbox } from '../../src/runtime/kafka/client/outbox';
import { Producer } from '../../src/runtime/kafka/client/producer';
import { existingTopic } from '../../src/runtime/kafka/client/topic-lookup';
import { readAll } from '../../src/runtime/kafka/records/compacted';
import { MemoryStore } from '../../src/store/memory';
import { BROKERS } from './kafka';

export const randomName = () => `test-${randomBytes(5).toString('hex')}`;

/** kafkajs as it comes, to play another client or to show a fault. */
export const stockKafka = (brokers = BROKERS) => new Kafka({ brokers: brokers.split(','), logLevel: logLevel.NOTHING });

export async function withAdmin<T>(work: (admin: Admin) => Promise<T>, brokers = BROKERS) {
  const admin = stockKafka(brokers).admin();
  await admin.connect();
  return work(admin).finally(() => admin.disconnect());
}

export async function withSession<T>(work: (session: Session) => Promise<T>, brokers = BROKERS) {
  const session = new Session({ brokers: brokers.split(','), clientId: 'test' });
  return work(session).finally(() => session.close());
}

/** Partition 0 of a new topic. */
export async function newTopic(config: Record<string, string> = {}) {
  const where = { topic: randomName(), partition: 0 };
  const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
  await withAdmin((admin) =>
    admin.createTopics({ waitForLeaders: false, topics: [{ topic: where.topic, configEntries }] }),
  );
  await withSession((session) => offsetOf(session, where, 'end'));
  return where;
}

export const createTopic = (topic: string, config: Record<string, string> = {}, partitions = 1, brokers = BROKERS) =>
  withSession(
    (session) => createTopics(session, [{ topic, partitions, replicas: brokers.split(',').length, config }]),
    brokers,
  );

export const deleteTopic = (topic: string, brokers = BROKERS) =>
  withSession((session) => deleteTopics(session, [topic]), brokers);

export const configOf = (topic: string, brokers = BROKERS) =>
  withSession(async (session) => (await topicConfigs(session, [topic])).get(topic)!, brokers);

/** Replaces all of the settings that the topic has of its own. */
export function alterTopic(name: string, config: Record<string, string>, brokers = BROKERS) {
  const configEntries = Object.entries(config).map(([key, value]) => ({ name: key, value }));
  return withAdmin(
    (admin) => admin.alterConfigs({ validateOnly: false, resources: [{ type: 2, name, configEntries }] }),
    brokers,
  );
}

/** Deletes a topic, and makes an empty one with the same name, partitions and policy. */
export async function makeAnew(topic: string, brokers = BROKERS) {
  const { leaders } = await withSession((session) => existingTopic(session, topic), brokers);
  const { 'cleanup.policy': policy } = await configOf(topic, brokers);
  await deleteTopic(topic, brokers);
  await createTopic(topic, { 'cleanup.policy': policy, 'retention.ms': '-1' }, leaders.length, brokers);
}

/** Commits records as JSON, as another producer would. */
export function sendJson(topic: string, records: object[], brokers = BROKERS) {
  const outbox = outboxOf(
    topic,
    records.map((record) => JSON.stringify(record)),
  );
  return withSession(async (session) => (await Producer.open(session, randomName())).commit(outbox), brokers);
}

export async function produceWithKafkajs(topic: string, messages: Message[], compression = CompressionTypes.None) {
  // If a new partition has no leader yet, kafkajs sends all again, and the other partitions get their records twice.
  await withSession((session) => offsetsOf(session, topic, 'end'));
  const producer = stockKafka().producer({ createPartitioner: Partitioners.DefaultPartitioner });
  await producer.connect();
  await producer.send({ topic, messages, compression }).finally(() => producer.disconnect());
}

export function outboxOf(topic: string, values: (string | Buffer)[], partition = 0) {
  const outbox = new Outbox();
  for (const value of values) outbox.to(topic, partition).append(null, Buffer.from(value));
  return outbox;
}

/** The committed messages of a partition. */
export function messagesOf(topic: string, partition = 0, brokers = BROKERS) {
  return withSession(async (session) => {
    const pages = [];
    for await (const messages of readAll(session, { topic, partition })) pages.push(messages);
    return pages.flat();
  }, brokers);
}

/** What a changelog partition holds. */
export async function storeOf(topic: string, partition: number, brokers = BROKERS) {
  const store = new MemoryStore();
  await store.batch((await messagesOf(topic, partition, brokers)) as never);
  return store;
}
