import type { Address, Link } from '../connection/link';
import type { Operation } from './errors';
import { requestOf, UUID_BYTES, type WireReader } from './wire';

/** The first version with topic ids (KIP-516), which Kafka has from 2.8 on. */
const WITH_TOPIC_IDS = 10;
const WITHOUT_TOPIC_IDS = 8;
const NO_ID = Buffer.alloc(UUID_BYTES);

const OPERATION_BITS: Record<Operation, number> = {
  Read: 3,
  Write: 4,
  Create: 5,
  Delete: 6,
  Alter: 7,
  Describe: 8,
  DescribeConfigs: 10,
};
const OPERATIONS_NOT_GIVEN = -(2 ** 31);

/** Whether an answer's set of authorised operations has this one. A broker that gives no set forbids nothing. */
export function allows(operations: number, operation: Operation): boolean {
  return operations === OPERATIONS_NOT_GIVEN || (operations & (1 << OPERATION_BITS[operation])) !== 0;
}

export interface TopicMetadata {
  name: string;
  errorCode: number;
  /** A topic that is made anew under the same name has another id. */
  id?: string;
  /** The node that leads each partition, or -1. */
  leaders: number[];
  /** For each partition, a number that rises with each change of its leader, or -1. */
  epochs: number[];
  /** For `allows`, if they were asked for. */
  operations: number;
}

export interface Metadata {
  brokers: Map<number, Address>;
  controllerId: number;
  topics: TopicMetadata[];
}

function readBroker(input: WireReader): [number, Address] {
  const nodeId = input.readInt32();
  const address = { host: input.string(), port: input.readInt32() };
  input.string(); // The rack.
  return [nodeId, address];
}

function readPartition(input: WireReader): { partition: number; leader: number; epoch: number } {
  input.readInt16(); // An error code, which says no more than a leader of -1 does.
  const partition = input.readInt32();
  const leader = input.readInt32();
  const epoch = input.readInt32();
  // All replicas, those in sync, and those offline.
  for (let lists = 0; lists < 3; lists++) input.array(() => input.readInt32());
  return { partition, leader, epoch };
}

function readTopic(input: WireReader, withId: boolean): TopicMetadata {
  const errorCode = input.readInt16();
  const name = input.string();
  const id = withId ? input.readBytes(UUID_BYTES)! : NO_ID;
  input.readBoolean(); // Whether it is internal.
  const partitions = input.structures(() => readPartition(input)).sort((a, b) => a.partition - b.partition);
  return {
    name,
    errorCode,
    id: id.equals(NO_ID) ? undefined : id.toString('base64url'),
    leaders: partitions.map(({ leader }) => leader),
    epochs: partitions.map(({ epoch }) => epoch),
    operations: input.readInt32(),
  };
}

/** Asks for these topics alone, and for none if the list is empty. It never creates one. */
export function fetchMetadata(link: Link, topics: string[], withOperations = false): Promise<Metadata> {
  const withIds = link.supports('Metadata', WITH_TOPIC_IDS);
  return link.send(
    requestOf({
      api: 'Metadata',
      version: withIds ? WITH_TOPIC_IDS : WITHOUT_TOPIC_IDS,
      flexible: withIds,
      write(out) {
        out.array(topics, (topic) => {
          if (withIds) out.writeBuffer(NO_ID);
          out.string(topic).endStructure();
        });
        out.writeBoolean(false); // Whether to create missing topics.
        out.writeBoolean(false); // Whether to give the cluster's authorised operations.
        out.writeBoolean(withOperations);
      },
      read(input): Metadata {
        const brokers = new Map(input.structures(() => readBroker(input)));
        input.string(); // The cluster's id.
        const controllerId = input.readInt32();
        const byName = new Map(input.structures(() => readTopic(input, withIds)).map((topic) => [topic.name, topic]));
        return { brokers, controllerId, topics: topics.map((name) => byName.get(name)!) };
      },
    }),
  );
}
