import { randomUUID } from 'node:crypto';
import type { Batches, KafkaRecord } from './client/record-batch';

/** Its value is `index/count/id`. Part 0 has the message's key, and part i that key followed by `#i`. */
const HEADER = 'chistream.part';
const PART_BYTES = 950_000;

/** Appends a message, in several records if one would pass the broker's default limit. */
export function appendMessage(batches: Batches, key: string | undefined, value: Buffer): void {
  if (value.length <= PART_BYTES) return batches.append(key === undefined ? null : Buffer.from(key), value);
  const [count, id] = [Math.ceil(value.length / PART_BYTES), randomUUID()];
  const base = key ?? id;
  for (let index = 0; index < count; index++) {
    const header = { key: Buffer.from(HEADER), value: Buffer.from(`${index}/${count}/${id}`) };
    batches.append(Buffer.from(index ? `${base}#${index}` : base), value.subarray(index * PART_BYTES, (index + 1) * PART_BYTES), header);
  }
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

  private addPart({ offset, key, value }: KafkaRecord, header: string): KafkaRecord | undefined {
    const [index, count, id] = header.split('/');
    const base = index === '0' ? String(key) : String(key).slice(0, -index.length - 1);
    if (index === '0') this.open.set(base, { id, offset, parts: [] });
    const message = this.open.get(base);
    if (message?.id !== id || message.parts.length !== Number(index) || !value) return undefined;
    if (message.parts.push(value) < Number(count)) return undefined;
    this.open.delete(base);
    return { offset, key: Buffer.from(base), value: Buffer.concat(message.parts) };
  }
}
