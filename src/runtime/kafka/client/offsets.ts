import type { Session } from './connection/session';
import { kafkajsRequest } from './protocol/apis';
import { checkCode, onGroup, onTopic, type TopicPartition } from './protocol/errors';
import { requestOf } from './protocol/wire';
import { existingTopic } from './topic-lookup';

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
const DELETE_TIMEOUT_MS = 5000;
/** Kafka has this version of OffsetFetch from 2.5 on. */
const WITH_STABLE_OFFSETS = 7;

type Query = keyof typeof QUERIES;

interface OffsetsAnswer {
  responses: { partitions: { partition: number; offset: string; metadata?: string | null }[] }[];
}

export async function offsetOf(session: Session, where: TopicPartition, which: Query): Promise<number> {
  const { timestamp, isolationLevel } = QUERIES[which];
  const topics = [{ topic: where.topic, partitions: [{ partition: where.partition, timestamp }] }];
  const request = kafkajsRequest('ListOffsets', { isolationLevel, topics });
  const { responses } = await session.call(
    async (routes) => (await routes.leader(where)).send<OffsetsAnswer>(request),
    { resources: [onTopic('Describe', where)] },
  );
  return Number(responses[0].partitions[0].offset);
}

/** One offset for each partition of a topic, by the broker's newest metadata. */
export async function offsetsOf(session: Session, topic: string, which: Query): Promise<number[]> {
  const { leaders } = await existingTopic(session, topic);
  return Promise.all(leaders.map((_, partition) => offsetOf(session, { topic, partition }, which)));
}

export interface GroupOffset {
  /** -1 if the group has committed none. */
  offset: number;
  metadata: string;
}

/** What a group has committed for each of these partitions, in their order. */
export async function groupOffsets(
  session: Session,
  groupId: string,
  topic: string,
  partitions: number[],
): Promise<GroupOffset[]> {
  const topics = [{ topic, partitions: partitions.map((partition) => ({ partition })) }];
  const request = kafkajsRequest('OffsetFetch', { groupId, topics });
  const { responses } = await session.call(
    async (routes) => (await routes.coordinator('group', groupId)).send<OffsetsAnswer>(request),
    { resources: [onGroup('Describe', groupId), onTopic('Describe', topic)] },
  );
  const answers = new Map(responses[0].partitions.map((answer) => [answer.partition, answer]));
  return partitions.map((partition) => {
    const { offset, metadata } = answers.get(partition)!;
    return { offset: Number(offset), metadata: metadata ?? '' };
  });
}

/**
 * A group's offset once no transaction is about to change it (KIP-447). The end of a transaction is answered before
 * the group's coordinator has heard of it, so the offset that is there at once may be the one before.
 */
export async function stableGroupOffset(
  session: Session,
  groupId: string,
  where: TopicPartition,
): Promise<GroupOffset> {
  const resources = [onGroup('Describe', groupId), onTopic('Describe', where)];
  const request = requestOf({
    api: 'OffsetFetch',
    version: WITH_STABLE_OFFSETS,
    flexible: true,
    write(out) {
      out.string(groupId).writePartition(where, () => undefined);
      out.writeBoolean(true); // Whether the offsets must be stable.
    },
    read(input): GroupOffset {
      const readPartition = (): GroupOffset => {
        input.readInt32(); // The partition.
        const offset = input.long();
        input.readInt32(); // The leader's epoch.
        const metadata = input.string();
        checkCode(input.readInt16(), resources);
        return { offset, metadata };
      };
      const topics = input.structures(() => {
        input.string(); // The topic.
        return input.structures(readPartition);
      });
      checkCode(input.readInt16(), resources);
      return topics[0][0];
    },
  });
  const stable = await session.call(
    async (routes) => {
      const link = await routes.coordinator('group', groupId);
      return link.supports('OffsetFetch', WITH_STABLE_OFFSETS) ? link.send<GroupOffset>(request) : undefined;
    },
    { resources },
  );
  return stable ?? (await groupOffsets(session, groupId, where.topic, [where.partition]))[0];
}

/** A group's committed offset for each partition, or -1. */
export async function committedOffsets(
  session: Session,
  groupId: string,
  topic: string,
  count: number,
): Promise<number[]> {
  const partitions = Array.from({ length: count }, (_, partition) => partition);
  return (await groupOffsets(session, groupId, topic, partitions)).map(({ offset }) => offset);
}

export async function deleteRecordsBefore(session: Session, where: TopicPartition, offset: number): Promise<void> {
  const request = requestOf({
    api: 'DeleteRecords',
    version: 1,
    write(out) {
      out.writePartition(where, () => out.writeInt64(String(offset)));
      out.writeInt32(DELETE_TIMEOUT_MS);
    },
    read(input) {
      input.enterPartition();
      input.readInt32(); // The partition.
      input.readInt64(); // Its new start.
      checkCode(input.readInt16(), [onTopic('Delete', where)]);
    },
  });
  await session.call(async (routes) => (await routes.leader(where)).send(request, DELETE_TIMEOUT_MS));
}
