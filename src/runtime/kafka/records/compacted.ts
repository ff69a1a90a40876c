import { Failure } from '../../../errors';
import type { Session } from '../client/connection/session';
import { offsetOf } from '../client/offsets';
import type { TopicPartition } from '../client/protocol/errors';
import type { KafkaRecord } from '../client/protocol/record-batch';
import { PartitionReader } from '../client/reader';
import { existingTopic } from '../client/topic-lookup';
import { Assembler } from './parts';

const IDLE_FETCH_MS = 10_000;

/** The messages that a partition holds now, oldest first, and none before the offset `from`. */
export async function* readAll(session: Session, where: TopicPartition, from = 0): AsyncIterable<KafkaRecord[]> {
  const reader = new PartitionReader(session, where, Math.max(from, await offsetOf(session, where, 'start')));
  const assembler = new Assembler();
  for await (const { records } of reader.until(await offsetOf(session, where, 'end'))) yield assembler.add(records);
}

/** The JSON values of a compacted topic, by key. */
export class CompactedTopic<T> {
  private readonly values = new Map<string, T>();
  private readonly assembler = new Assembler();
  private position = 0;

  constructor(
    private readonly session: Session,
    private readonly topic: string,
  ) {}

  /** Reads what has been written since the last call, and returns the whole table. Calls must not overlap. */
  async read(): Promise<Map<string, T>> {
    const where = { topic: this.topic, partition: 0 };
    const end = await offsetOf(this.session, where, 'end');
    if (this.position >= end) return this.values;
    const start = await offsetOf(this.session, where, 'start');
    const reader = new PartitionReader(this.session, where, Math.max(this.position, start));
    for await (const { records, position } of reader.until(end)) {
      for (const message of this.assembler.add(records)) this.apply(message);
      this.position = position;
    }
    return this.values;
  }

  private apply({ offset, key, value }: KafkaRecord): void {
    if (!value) {
      this.values.delete(String(key));
      return;
    }
    try {
      this.values.set(String(key), JSON.parse(value.toString()) as T);
    } catch (error) {
      throw new Failure(
        `the record at offset ${offset} of ${this.topic} is not chistream's: another program writes to that topic. ` +
          'Choose another --prefix.',
        { cause: error },
      );
    }
  }
}

/**
 * Each time it has read all that there is of a compacted topic, yields the messages that are new. The first time there
 * may be none.
 */
export async function* followNewest(session: Session, topic: string): AsyncIterable<KafkaRecord[]> {
  const where = { topic, partition: 0 };
  const reader = new PartitionReader(session, where, await offsetOf(session, where, 'start'));
  const assembler = new Assembler();
  /** The newest message of each key, in the order in which those were written. */
  const newest = new Map<string, KafkaRecord>();
  for (let first = true; ;) {
    const { records, position, stable } = await reader.poll(first ? 0 : IDLE_FETCH_MS);
    for (const message of assembler.add(records)) {
      newest.delete(String(message.key));
      newest.set(String(message.key), message);
    }
    if (position < stable) continue;
    // A fetch goes by the topic's name, and would not notice another topic behind it.
    await existingTopic(session, topic);
    if (!first && !newest.size) continue;
    yield [...newest.values()];
    newest.clear();
    first = false;
  }
}
