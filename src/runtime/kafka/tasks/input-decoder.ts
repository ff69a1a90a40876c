import type { Logger } from 'pino';
import type { Metrics } from '../../../ops/metrics';
import type { Messages } from '../../../stages/messages';
import type { Commit } from '../../../stages/stage';
import type { StoreReader } from '../../../store/store';
import type { TopicPartition } from '../client/protocol/errors';
import type { KafkaRecord } from '../client/protocol/record-batch';
import type { Deployment } from '../deployment/deployment';
import type { ReviewDecoder } from '../records/review-decoder';

/** What a decoder adds to a commit of its stage. */
export interface DecoderCommit extends Pick<Commit, 'changes' | 'onCommitted'> {
  /** How many of the partition's reviews had no text, in all. */
  withoutText?: number;
}

/** Turns the messages of a task's partition into what its stage takes. */
export interface InputDecoder {
  decode(messages: KafkaRecord[]): Promise<unknown[]>;
  flush(): DecoderCommit;
}

export interface DecoderContext {
  deployment: Deployment;
  store: StoreReader;
  /** The task's number, and what it reads. */
  partition: number;
  where: TopicPartition;
  metrics: Metrics;
  log: Logger;
  /** To be called again and again while waiting for something outside, and without a reason once that has ended. */
  waitingFor(reason: string | undefined): void;
  signal: AbortSignal;
}

/** Gets the schemas of these records. While the registry does not give them, it waits aloud. */
export async function prepareAloud(
  decoder: ReviewDecoder,
  records: KafkaRecord[],
  context: DecoderContext,
): Promise<void> {
  const { partition, metrics, log, waitingFor, signal } = context;
  await decoder.prepare(records, {
    signal,
    onWait({ id, offset, reason }) {
      waitingFor(`the record at offset ${offset} needs the schema with id ${id}: ${reason}`);
      metrics.retries.inc({ target: 'registry' });
      log.warn({ partition, offset, schemaId: id, reason }, 'waiting for the schema registry');
    },
  });
  waitingFor(undefined);
}

/** For a topic that only chistream writes. It has no state. */
export function messageDecoder({ codec }: Deployment, topic: keyof Messages): InputDecoder {
  return {
    decode: async (messages) => messages.map(({ value }) => codec.decode(topic, value)),
    flush: () => ({ changes: [] }),
  };
}
