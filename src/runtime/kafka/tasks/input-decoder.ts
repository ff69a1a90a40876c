import type { Logger } from 'pino';
import type { Metrics } from '../../../ops/metrics';
import type { InputOf, InputTopic } from '../../../stages/definition';
import type { Messages } from '../../../stages/messages';
import type { Change, StoreReader } from '../../../store/store';
import type { KafkaRecord } from '../client/protocol/record-batch';
import type { Deployment } from '../deployment/deployment';
import type { Waiting } from '../schemas/writer-schemas';

/** What a decoder adds to a commit of its stage. */
export interface DecoderCommit {
  changes: Change[];
  /** How many of the partition's reviews had no text, in all. */
  withoutText?: number;
  onCommitted?(): void;
}

/** Turns the messages of a task's partition into what its stage takes. */
export interface InputDecoder {
  decode(messages: KafkaRecord[]): Promise<InputOf<InputTopic>[]>;
  flush(): DecoderCommit;
}

export interface DecoderContext {
  deployment: Deployment;
  store: StoreReader;
  partition: number;
  metrics: Metrics;
  log: Logger;
  /** To be called again and again while waiting for something outside, and without a reason once that has ended. */
  waitingFor(reason: string | undefined): void;
  signal: AbortSignal;
}

/** Has a decoder say aloud that it waits for the registry. */
export function waitingForSchemas({ partition, metrics, log, waitingFor, signal }: DecoderContext): Waiting {
  return {
    signal,
    onWait({ id, offset, reason }) {
      waitingFor(`the record at offset ${offset} needs the schema with id ${id}: ${reason}`);
      metrics.retries.inc({ target: 'registry' });
      log.warn({ partition, offset, schemaId: id, reason }, 'waiting for the schema registry');
    },
  };
}

/** For a topic that only chistream writes. It has no state. */
export function messageDecoder({ codec }: Deployment, topic: keyof Messages): InputDecoder {
  return {
    decode: async (messages) => messages.map(({ value }) => codec.decode(topic, value)),
    flush: () => ({ changes: [] }),
  };
}
