import Decoder from 'kafkajs/src/protocol/decoder';
import { createErrorFromCode } from 'kafkajs/src/protocol/error';
import { requests } from 'kafkajs/src/protocol/requests';
import { Failure, messageOf } from '../../../errors';
import { withoutAborted, type AbortedTransaction } from './aborted';
import { codeOf } from './errors';
import { offsetOf, READ_COMMITTED } from './offsets';
import { FetchedBatch, type KafkaRecord } from './record-batch';
import type { Session, TopicPartition } from './session';

const DEFAULT_FETCH_BYTES = 4 << 20;
/** A small fetch can unpack to any size. The batches past this much memory are left for the next one. */
const UNPACKED_BYTES = 32 << 20;
const RECORD_BYTES = 300;

export interface Fetched {
  records: KafkaRecord[];
  /** The offset to read next. It moves past markers and emptied batches, which kafkajs's consumer does not report. */
  position: number;
  /** How far the partition can be read now. */
  stable: number;
}

/** The offset to read is not in the log, which holds [start, end). */
export class OutOfRange extends Error {
  constructor(readonly where: TopicPartition, readonly offset: number, readonly start: number, readonly end: number) {
    super(`${where.topic} partition ${where.partition} holds offsets ${start} to ${end}, and ${offset} is needed`);
  }
}

interface Answer { clientSideThrottleTime: number; errorCode: number; stable: number; aborted: AbortedTransaction[]; batches: Buffer }

/** Reads the answer to Fetch v11 for one partition, and leaves the batches as bytes. */
const response = {
  decode(payload: Buffer): Answer {
    const decoder = new Decoder(payload);
    const answer: Answer = { clientSideThrottleTime: decoder.readInt32(), errorCode: decoder.readInt16(), stable: 0, aborted: [], batches: Buffer.alloc(0) };
    const [, topics] = [decoder.readInt32(), decoder.readInt32()];
    if (topics === 0) return answer;
    // The topic's name, the number of partitions and the partition.
    decoder.readString();
    decoder.readInt64();
    answer.errorCode ||= decoder.readInt16();
    [, answer.stable] = ['high watermark', 'last stable', 'log start'].map(() => Number(decoder.readInt64()));
    answer.aborted = decoder.readArray(() => ({ producerId: decoder.readInt64().toString(), firstOffset: Number(decoder.readInt64()) }));
    // The preferred replica.
    decoder.readInt32();
    answer.batches = decoder.readBytes() ?? answer.batches;
    return answer;
  },
  parse(answer: Answer): Answer {
    if (answer.errorCode !== 0) throw createErrorFromCode(answer.errorCode);
    return answer;
  },
};

/** Reads the committed records of one partition. A session serves one fetch at a time. */
export class PartitionReader {
  constructor(private readonly session: Session, private readonly where: TopicPartition, public position: number) {}

  /** Waits up to `waitMs` for something to read. An offset outside the log is an error, never a reset. */
  async poll(waitMs: number, maxBytes = DEFAULT_FETCH_BYTES): Promise<Fetched> {
    const { stable, aborted, batches: bytes } = await this.fetch(waitMs, maxBytes);
    const records: KafkaRecord[] = [];
    try {
      const batches = FetchedBatch.split(bytes);
      const committed = new Set(withoutAborted(batches, aborted));
      let unpacked = 0;
      for (const batch of batches) {
        for (const record of committed.has(batch) ? await batch.records() : []) {
          if (record.offset >= this.position) records.push(record);
          unpacked += RECORD_BYTES + (record.value?.length ?? 0);
        }
        this.position = Math.max(this.position, batch.nextOffset);
        if (unpacked > UNPACKED_BYTES) break;
      }
    } catch (error) {
      throw new Failure(`cannot read ${this.where.topic} partition ${this.where.partition}: ${messageOf(error)}. Check the broker's disk.`);
    }
    return { records, position: this.position, stable };
  }

  /** Reads up to an offset that the partition has reached. It waits for open transactions before it to end. */
  async *until(end: number, maxBytes?: number): AsyncIterable<Fetched> {
    while (this.position < end) yield await this.poll(500, maxBytes);
  }

  private async fetch(maxWaitTime: number, maxBytes: number): Promise<Answer> {
    const { session, where, position } = this;
    const topics = [{ topic: where.topic, partitions: [{ partition: where.partition, fetchOffset: position, maxBytes }] }];
    const { request } = requests.Fetch.protocol({ version: 11 })({ replicaId: -1, isolationLevel: READ_COMMITTED, maxWaitTime, minBytes: 1, maxBytes, topics });
    try {
      return await session.call(async (routes) => (await routes.leader(where)).connectionPool.send<Answer>({ request, response }), { waitMs: maxWaitTime });
    } catch (error) {
      if (codeOf(error) !== 'OFFSET_OUT_OF_RANGE') throw error;
      const [start, end] = [await offsetOf(session, where, 'start'), await offsetOf(session, where, 'end')];
      // A new leader can refuse an offset that it accepts a moment later.
      if (position >= start && position <= end) return this.fetch(maxWaitTime, maxBytes);
      throw new OutOfRange(where, position, start, end);
    }
  }
}
