import type { Request } from 'kafkajs/src/broker';
import { READ_COMMITTED } from '../offsets';
import type { AbortedTransaction } from './aborted';
import { kafkajsRequest } from './apis';
import { checkCode, onTopic, type TopicPartition } from './errors';
import { responseOf, type WireReader } from './wire';

export interface FetchAnswer {
  /** The end of the log, open transactions included. */
  end: number;
  stable: number;
  aborted: AbortedTransaction[];
  batches: Buffer;
}

function readAnswer(input: WireReader, where: TopicPartition): FetchAnswer | undefined {
  const resources = [onTopic('Read', where)];
  checkCode(input.readInt16(), resources);
  input.readInt32(); // The fetch session.
  if (!input.enterPartition()) return undefined;
  input.readInt32(); // The partition.
  checkCode(input.readInt16(), resources);
  const end = input.long();
  const stable = input.long();
  input.readInt64(); // The start of the log.
  const aborted = input.array(() => ({ producerId: input.readInt64().toString(), firstOffset: input.long() }));
  input.readInt32(); // The preferred replica.
  return { end, stable, aborted, batches: input.readBytes() ?? Buffer.alloc(0) };
}

/**
 * A fetch of one partition, whose answer leaves the batches as bytes. The answer is undefined if it would have exceeded
 * a quota: the broker then sends nothing about the partition, not even its end.
 *
 * A former leader would answer from its own copy, however far behind that is. The leader's epoch makes it refuse.
 */
export function fetchRequest(
  where: TopicPartition,
  currentLeaderEpoch: number,
  fetchOffset: number,
  maxWaitTime: number,
  maxBytes: number,
): Request {
  const topics = [
    { topic: where.topic, partitions: [{ partition: where.partition, currentLeaderEpoch, fetchOffset, maxBytes }] },
  ];
  const fields = { replicaId: -1, isolationLevel: READ_COMMITTED, maxWaitTime, minBytes: 1, maxBytes, topics };
  return {
    request: kafkajsRequest('Fetch', fields).request,
    response: responseOf(false, (input) => readAnswer(input, where)),
  };
}
