import { offsetOf } from './client/offsets';
import { PartitionReader } from './client/reader';
import type { KafkaRecord } from './client/record-batch';
import type { Session, TopicPartition } from './client/session';
import { Assembler } from './parts';

const IDLE_FETCH_MS = 10_000;

/** The messages that a partition holds now, oldest first. */
export async function* readAll(session: Session, where: TopicPartition): AsyncIterable<KafkaRecord[]> {
  const reader = new PartitionReader(session, where, await offsetOf(session, where, 'start'));
  const assembler = new Assembler();
  for await (const { records } of reader.until(await offsetOf(session, where, 'end'))) yield assembler.add(records);
}

/** Keeps the newest message of each key, in the order in which those were written. */
function keepNewest(newest: Map<string, KafkaRecord>, messages: KafkaRecord[]): Map<string, KafkaRecord> {
  for (const message of messages) {
    newest.delete(String(message.key));
    newest.set(String(message.key), message);
  }
  return newest;
}

/** The JSON values of a compacted topic, by key. */
export async function readTable<T>(session: Session, topic: string): Promise<Map<string, T>> {
  const newest = new Map<string, KafkaRecord>();
  for await (const messages of readAll(session, { topic, partition: 0 })) keepNewest(newest, messages);
  return new Map([...newest].flatMap(([key, { value }]) => (value ? [[key, JSON.parse(value.toString()) as T]] : [])));
}

/** Each time it has read all that there is of a compacted topic, yields the messages that are new. The first time there may be none. */
export async function* followNewest(session: Session, topic: string): AsyncIterable<KafkaRecord[]> {
  const where = { topic, partition: 0 };
  const reader = new PartitionReader(session, where, await offsetOf(session, where, 'start'));
  const assembler = new Assembler();
  const newest = new Map<string, KafkaRecord>();
  for (let first = true; ; ) {
    const { records, position, stable } = await reader.poll(first ? 0 : IDLE_FETCH_MS);
    keepNewest(newest, assembler.add(records));
    if (position < stable || (!first && !newest.size)) continue;
    yield [...newest.values()];
    newest.clear();
    first = false;
  }
}
