import { deepStrictEqual, ok } from 'node:assert';
import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { whatCounts, whatRises, type Event } from '../support/changes';
import { PlainCounts, plainTop } from '../support/reference';
import { messagesOf } from '../support/topics';
import { checkTrends } from '../support/trends';
import { PARTITIONS } from './fleet';
import { TOP, type Scene } from './scene';

const COMPARED_SNAPSHOTS = 6;

/** The events of one partition of the input, with their offsets. A record that is plain JSON is a dead letter. */
async function eventsIn({ cluster, pipeline }: Scene, registry: SchemaRegistry, partition: number) {
  const events: (Event & { offset: number })[] = [];
  for (const { offset, key, value } of await messagesOf(pipeline.topic('reviews'), partition, cluster.brokers)) {
    if (!value) events.push({ offset, id: String(key), __deleted: 'true' });
    if (value?.[0] !== 0) continue;
    const record = await registry.decode(value);
    events.push({ offset, ...record, ...JSON.parse(record.extra ?? '{}') });
  }
  return events;
}

/**
 * Every snapshot that was published on the way must be settled, and a sample must equal a plain count at its offsets.
 */
export async function verifySnapshots(scene: Scene) {
  const { cluster, pipeline, input, defaultCategory } = scene;
  const registry = new SchemaRegistry({ host: cluster.registry });
  const snapshots = [];
  for (const { value } of await messagesOf(pipeline.topic('snapshots'), 0, cluster.brokers)) {
    snapshots.push(await registry.decode(value!));
  }
  ok(
    snapshots.every(({ settled }) => settled),
    'a snapshot is not settled',
  );
  // Then the topic alone does not tell which records count.
  if (defaultCategory) return;
  const partitions = [];
  for (let partition = 0; partition < PARTITIONS; partition++) {
    partitions.push(await eventsIn(scene, registry, partition));
  }
  const stride = Math.ceil(snapshots.length / COMPARED_SNAPSHOTS);
  for (const { offsets, reviews, categories, trends } of snapshots.filter((_, i) => (i + 1) % stride === 0)) {
    const events = partitions.flatMap((all, source) => all.filter(({ offset }) => offset < offsets[0][source]));
    const plain = new PlainCounts(whatCounts(events, input.scope));
    deepStrictEqual(reviews, plain.n, `the reviews differ in the snapshot at ${offsets[0]}`);
    if (input.scope.recentDays && events.length > 0) {
      checkTrends(trends, whatRises(events, input.scope, TOP), ` at ${offsets[0]}`);
    }
    if (plain.sizes.size > 1) {
      deepStrictEqual(plainTop(categories), plain.top(TOP), `the terms differ at ${offsets[0]}`);
    }
  }
}
