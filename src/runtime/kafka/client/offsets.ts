import { codeOf } from './errors';
import type { Session, TopicPartition } from './session';

const READ_UNCOMMITTED = 0;
export const READ_COMMITTED = 1;
const QUERIES = {
  /** The oldest record that is kept. */
  start: { timestamp: -2, isolationLevel: READ_UNCOMMITTED },
  /** Where the first open transaction begins: as far as a consumer can read now. */
  stable: { timestamp: -1, isolationLevel: READ_COMMITTED },
  /** The end, open transactions included. */
  end: { timestamp: -1, isolationLevel: READ_UNCOMMITTED },
};

export async function offsetOf(session: Session, where: TopicPartition, which: keyof typeof QUERIES): Promise<number> {
  const { timestamp, isolationLevel } = QUERIES[which];
  const topics = [{ topic: where.topic, partitions: [{ partition: where.partition, timestamp }] }];
  const { responses } = await session.call(async (routes) => (await routes.leader(where)).listOffsets({ isolationLevel, topics }));
  return Number(responses[0].partitions[0].offset);
}

/** One offset for each partition of a topic, by the broker's newest metadata. */
export async function offsetsOf(session: Session, topic: string, which: keyof typeof QUERIES): Promise<number[]> {
  const length = await partitionCount(session, topic);
  return Promise.all(Array.from({ length }, (_, partition) => offsetOf(session, { topic, partition }, which)));
}

export async function partitionCount(session: Session, topic: string): Promise<number> {
  return (await session.call((routes) => routes.forget().partitions(topic))).length;
}

export function topicExists(session: Session, topic: string): Promise<boolean> {
  return session.call((routes) =>
    routes.forget().partitions(topic).then(
      () => true,
      (error: unknown) => (codeOf(error) === 'UNKNOWN_TOPIC_OR_PARTITION' ? false : Promise.reject(error)),
    ),
  );
}

/** A group's committed offset for each partition, or -1. */
export async function committedOffsets(session: Session, groupId: string, topic: string, count: number): Promise<number[]> {
  const topics = [{ topic, partitions: Array.from({ length: count }, (_, partition) => ({ partition })) }];
  const { responses } = await session.call(async (routes) => (await routes.coordinator('group', groupId)).offsetFetch({ groupId, topics }));
  return responses[0].partitions.sort((a, b) => a.partition - b.partition).map(({ offset }) => Number(offset));
}

export async function deleteRecordsBefore(session: Session, where: TopicPartition, offset: number): Promise<void> {
  const topics = [{ topic: where.topic, partitions: [{ partition: where.partition, offset: String(offset) }] }];
  await session.call(async (routes) => (await routes.leader(where)).deleteRecords({ topics }));
}
