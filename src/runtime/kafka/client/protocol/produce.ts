import Encoder from 'kafkajs/src/protocol/encoder';
import type { Link } from '../connection/link';
import type { Session } from '../connection/session';
import { checkCode, onTopic, onTransactionalId, type TopicPartition } from './errors';
import { Batches, NO_STAMP, seal } from './record-batch';
import { WireReader } from './wire';

/** Their requests are alike. The later one's answer says why a record was refused, but Redpanda lacks it. */
const WITH_REASONS = 8;
const WITHOUT_REASONS = 7;
const ALL_REPLICAS = -1;
const REPLICATION_TIMEOUT_MS = 15_000;

export interface SealedBatch extends TopicPartition {
  bytes: Buffer[];
}

export interface Written extends TopicPartition {
  baseOffset: number;
}

type Outcome = Written & { errorCode: number; reason: string };

export const sizeOf = (buffers: Buffer[]): number => buffers.reduce((size, buffer) => size + buffer.length, 0);

function readOutcome(input: WireReader, topic: string, version: number): Outcome {
  const partition = input.readInt32();
  const errorCode = input.readInt16();
  const baseOffset = input.long();
  input.readInt64(); // The time of the append.
  input.readInt64(); // The start of the log.
  if (version === WITHOUT_REASONS) return { topic, partition, errorCode, baseOffset, reason: '' };
  const [firstRecordError] = input.array(() => {
    input.readInt32(); // Which record.
    return input.string();
  });
  const batchError = input.string();
  return { topic, partition, errorCode, baseOffset, reason: firstRecordError || batchError };
}

function bodyOf(transactionalId: string | null, batches: SealedBatch[]): Buffer[] {
  const topics = [...new Set(batches.map(({ topic }) => topic))];
  const start = new Encoder().writeString(transactionalId).writeInt16(ALL_REPLICAS).writeInt32(REPLICATION_TIMEOUT_MS);
  const pieces = [start.writeInt32(topics.length).buffer];
  for (const topic of topics) {
    const own = batches.filter((batch) => batch.topic === topic);
    pieces.push(new Encoder().writeString(topic).writeInt32(own.length).buffer);
    for (const { partition, bytes } of own) {
      pieces.push(new Encoder().writeInt32(partition).writeInt32(sizeOf(bytes)).buffer, ...bytes);
    }
  }
  return pieces;
}

/** Sends the batches' own buffers. Through kafkajs's encoder each byte would be copied three times. */
export async function produce(link: Link, transactionalId: string | null, batches: SealedBatch[]): Promise<Written[]> {
  const { connection } = link;
  await connection.authenticate();
  const correlationId = connection.nextCorrelationId();
  const apiVersion = link.supports('Produce', WITH_REASONS) ? WITH_REASONS : WITHOUT_REASONS;
  const api = { apiKey: 0, apiVersion, apiName: 'Produce' };
  const header = new Encoder().writeInt16(api.apiKey).writeInt16(apiVersion).writeInt32(correlationId);
  const pieces = [header.writeString(connection.clientId).buffer, ...bodyOf(transactionalId, batches)];
  const sendRequest = (): void => {
    connection.socket.cork();
    for (const piece of [new Encoder().writeInt32(sizeOf(pieces)).buffer, ...pieces]) connection.socket.write(piece);
    connection.socket.uncork();
  };
  const { payload } = await new Promise<{ payload: Buffer }>((resolve, reject) => {
    const entry = { ...api, correlationId, resolve, reject };
    connection.requestQueue.push({ entry, expectResponse: true, requestTimeout: REPLICATION_TIMEOUT_MS, sendRequest });
  });

  const input = new WireReader(payload, false);
  const byTopic = input.array(() => {
    const topic = input.string();
    return input.array(() => readOutcome(input, topic, apiVersion));
  });
  connection.requestQueue.maybeThrottle(input.readInt32());
  const outcomes = byTopic.flat();
  for (const outcome of outcomes) {
    const resources = [onTopic('Write', outcome), ...(transactionalId ? [onTransactionalId(transactionalId)] : [])];
    checkCode(outcome.errorCode, resources, outcome.reason);
  }
  return outcomes;
}

/** Sets a key of a compacted topic outside any transaction. The record may arrive twice, which changes nothing. */
export async function putRecord(session: Session, topic: string, key: string, value: Buffer | null): Promise<void> {
  const where = { topic, partition: 0 };
  const batches = new Batches();
  batches.append(Buffer.from(key), value);
  const bytes = await seal(batches.list[0], NO_STAMP, 'none');
  await session.call(async (routes) => produce(await routes.leader(where, 'produce'), null, [{ ...where, bytes }]));
}
