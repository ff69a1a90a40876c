import { deepStrictEqual } from 'node:assert';
import { offsetsOf } from '../../src/runtime/kafka/client/offsets';
import { BROKERS } from './kafka';
import { messagesOf, withSession } from './topics';

/** The committed records of all partitions of a topic. */
export async function recordsOf(topic: string, brokers = BROKERS) {
  const ends = await withSession((session) => offsetsOf(session, topic, 'end'), brokers);
  const partitions = await Promise.all(ends.map((_, partition) => messagesOf(topic, partition, brokers)));
  return partitions.flatMap((records, partition) => records.map((record) => ({ ...record, partition })));
}

/** Throws unless each record of one topic has exactly one prediction in the other, under its key. Returns those. */
export async function predictionsFor(from: string, to: string, brokers = BROKERS) {
  const nameOf = ({ partition, offset, key }) => `${partition}/${offset} ${key}`;
  const predictions = (await recordsOf(to, brokers)).map(({ key, value }) => ({ ...JSON.parse(String(value)), key }));
  const wanted = (await recordsOf(from, brokers)).map(nameOf).sort();
  deepStrictEqual(predictions.map(nameOf).sort(), wanted, 'the records do not each have one prediction');
  return predictions;
}
