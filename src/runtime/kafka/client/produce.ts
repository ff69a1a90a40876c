import type { Broker } from 'kafkajs/src/cluster';
import Encoder from 'kafkajs/src/protocol/encoder';
import { decode, parse, type Written } from 'kafkajs/src/protocol/requests/produce/v7/response';

const API = { apiKey: 0, apiVersion: 7, apiName: 'Produce' };
const ALL_REPLICAS = -1;
const REPLICATION_TIMEOUT_MS = 15_000;

export interface SealedBatch { topic: string; partition: number; bytes: Buffer[] }

/** Sends a Produce request with the batches' own buffers. Through kafkajs's encoder each byte would be copied three times. */
export async function produce(broker: Broker, transactionalId: string, batches: SealedBatch[]): Promise<Written[]> {
  const connection = await broker.connectionPool.getConnection();
  await connection.authenticate();
  connection.failIfNotConnected();
  const correlationId = connection.nextCorrelationId();
  const topics = [...new Set(batches.map(({ topic }) => topic))];
  const sizeOf = (buffers: Buffer[]): number => buffers.reduce((size, buffer) => size + buffer.length, 0);

  const header = new Encoder().writeInt16(API.apiKey).writeInt16(API.apiVersion).writeInt32(correlationId).writeString(connection.clientId);
  const pieces = [header.writeString(transactionalId).writeInt16(ALL_REPLICAS).writeInt32(REPLICATION_TIMEOUT_MS).writeInt32(topics.length).buffer];
  for (const topic of topics) {
    const own = batches.filter((batch) => batch.topic === topic);
    pieces.push(new Encoder().writeString(topic).writeInt32(own.length).buffer);
    for (const { partition, bytes } of own) pieces.push(new Encoder().writeInt32(partition).writeInt32(sizeOf(bytes)).buffer, ...bytes);
  }
  const sendRequest = (): void => {
    connection.socket.cork();
    for (const piece of [new Encoder().writeInt32(sizeOf(pieces)).buffer, ...pieces]) connection.socket.write(piece);
    connection.socket.uncork();
  };
  const { payload } = await new Promise<{ payload: Buffer }>((resolve, reject) => {
    connection.requestQueue.push({ entry: { ...API, correlationId, resolve, reject }, expectResponse: true, sendRequest });
  });
  const answer = await decode(payload);
  connection.requestQueue.maybeThrottle(answer.clientSideThrottleTime);
  return (await parse(answer)).topics;
}
