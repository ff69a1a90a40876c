import { randomUUID } from 'node:crypto';
import type { Outbox } from '../client/outbox';
import type { Batches, KafkaRecord } from '../client/protocol/record-batch';

/** Its value is `index/count/id`. Part 0 has the message's key, and part i that key followed by `#i`. */
const HEADER = 'chistream.part';
const PART_BYTES = 950_000;
const KEY_AND_HEADER_BYTES = 2048;

type Appender = (key: string | Buffer | null, value: Buffer | null) => void;

/**
 * The largest value that goes into one record, where a batch may have this size. The rest is for its key and header.
 */
export const partBytesFor = (batchBytes: number): number => Math.min(PART_BYTES, batchBytes - KEY_AND_HEADER_BYTES);

/** Appends a message, in several records if it is larger than `partBytes`. */
export function appendMessage(
  batches: Batches,
  key: string | Buffer | null | undefined,
  value: Buffer | null,
  partBytes = PART_BYTES,
): void {
  if (!value || value.length <= partBytes) {
    batches.append(typeof key === 'string' ? Buffer.from(key) : (key ?? null), value);
    return;
  }
  const count = Math.ceil(value.length / partBytes);
  const id = randomUUID();
  const base = key?.toString() ?? id;
  for (let index = 0; index < count; index++) {
    const header = { key: Buffer.from(HEADER), value: Buffer.from(`${index}/${count}/${id}`) };
    batches.append(
      Buffer.from(index ? `${base}#${index}` : base),
      value.subarray(index * partBytes, (index + 1) * partBytes),
      header,
    );
  }
}

/** Returns the function that appends messages for one partition, each in as few records as the topic allows. */
export function appenderOf(outbox: Outbox, topic: string, partition = 0): Appender {
  const batches = outbox.to(topic, partition);
  const partBytes = partBytesFor(outbox.limits.batchBytes(topic));
  return (key, value) => appendMessage(batches, key, value, partBytes);
}

/** Moves the messages of one outbox into another, which may have other limits. */
export function repack(from: Outbox, to: Outbox): Outbox {
  for (const { topic, partition, batches } of from.partitions.values()) {
    const append = appenderOf(to, topic, partition);
    for (const { key, value } of new Assembler().add(batches.records())) append(key, value);
  }
  return to;
}

/**
 * Joins the parts of one partition's messages. Those of several producers may interleave. Compaction can leave some
 * parts of a message that a later one has replaced, and they are dropped.
 */
export class Assembler {
  private readonly open = new Map<string, { id: string; offset: number; parts: Buffer[] }>();

  /** Where the oldest message begins that has not ended, or else Infinity. */
  get firstOpenOffset(): number {
    return [...this.open.values()].reduce((first, { offset }) => Math.min(first, offset), Infinity);
  }

  /** The whole messages, each with the offset of its last part. */
  add(records: KafkaRecord[]): KafkaRecord[] {
    const messages: KafkaRecord[] = [];
    for (const record of records) {
      const part = record.headers?.get(HEADER);
      if (!part && this.open.size && record.key) this.open.delete(record.key.toString());
      const message = part ? this.addPart(record, part.toString()) : record;
      if (message) messages.push(message);
    }
    return messages;
  }

  private addPart({ offset, key, value, timestamp }: KafkaRecord, header: string): KafkaRecord | undefined {
    const [index, count, id] = header.split('/');
    const base = index === '0' ? String(key) : String(key).slice(0, -index.length - 1);
    if (index === '0') this.open.set(base, { id, offset, parts: [] });
    const message = this.open.get(base);
    if (message?.id !== id || message.parts.length !== Number(index) || !value) return undefined;
    if (message.parts.push(value) < Number(count)) return undefined;
    this.open.delete(base);
    return { offset, key: Buffer.from(base), value: Buffer.concat(message.parts), timestamp };
  }
}
