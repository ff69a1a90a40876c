// A history's changes, as each kind of file and producer has them.
import { SchemaRegistry, SchemaType } from '@kafkajs/confluent-schema-registry';
import avro from 'avsc';
import protobuf from 'protobufjs';
import { jsonLines, scratchFile } from '../support/cli';
import { REGISTRY } from '../support/kafka';
import { registerAvro, registerSchema } from '../support/schemas';
import { createTopic, produceWithKafkajs } from '../support/topics';
import { type Change, type Row, starsOf } from './history';
import { clutterOf, type Combination, ZONE_HOURS } from './settings';

const AVRO_ROW = {
  type: 'record',
  name: 'Row',
  fields: [
    ...['id', 'title', 'body', 'dept', 'written'].map((name) => ({ name, type: 'string' })),
    { name: 'at', type: { type: 'long', logicalType: 'timestamp-millis' } },
    { name: 'stars', type: 'int' },
  ],
};
const AVRO_KEY = { type: 'record', name: 'Key', fields: [{ name: 'id', type: 'long' }] };
const PROTOBUF_ROW =
  'syntax = "proto3"; message Row { string id = 1; string title = 2; string body = 3; string dept = 4; int64 at = 5; string written = 6; int32 stars = 7; }';

/** A row with the fields and the clutter that only some settings look at. */
function asWritten(combination: Combination, row: Row) {
  const [, year, month, day, clock] = /(\d+)-(\d+)-(\d+)T(.{8})/.exec(
    new Date(row.at + ZONE_HOURS * 3_600_000).toJSON(),
  )!;
  return {
    ...row,
    body: row.body + clutterOf(combination),
    written: `${day}.${month}.${year} ${clock}`,
    stars: starsOf(row),
  };
}

/** Keys of the two binary kinds then have eight bytes, and each could pass for the other. */
function idOf({ key }: Combination, id: number) {
  return { 'text': `r${id}`, 'Java long': 20_000_000 + id, 'Avro': 10_000 + id, 'Connect': id }[key];
}

function envelopeOf(id: string | number, row: Row | undefined) {
  return {
    op: row ? 'c' : 'd',
    source: { table: 'reviews' },
    before: row ? null : { id },
    after: row ? { id, ...row } : null,
  };
}

export function writeFile(combination: Combination, changes: Change[]) {
  const withIds = changes.map(({ id, row }) => ({
    id: idOf(combination, id),
    row: row && asWritten(combination, row),
  }));
  if (combination.source === "Debezium's files") {
    return scratchFile('rows.jsonl', jsonLines(withIds.map(({ id, row }) => envelopeOf(id, row))));
  }
  const inJson = (dept: string) =>
    combination.source === 'JSON files' && dept.includes('|') ? dept.split('|').reverse() : dept;
  const records = withIds.map(({ id, row }) =>
    row ? { id, ...row, dept: inJson(row.dept) } : { id, __deleted: 'true' },
  );
  if (combination.source !== 'CSV files') return scratchFile('rows.jsonl', jsonLines(records));
  const columns = ['id', 'title', 'body', 'dept', 'at', 'written', 'stars', '__deleted'];
  const lines = records.map((record) => columns.map((name) => `"${String(record[name] ?? '').replaceAll('"', '""')}"`));
  return scratchFile('rows.csv', [columns, ...lines].map((cells) => `${cells.join()}\n`).join(''));
}

function framed(schemaId: number, ...parts: Uint8Array[]) {
  const header = Buffer.alloc(5);
  header.writeInt32BE(schemaId, 1);
  return Buffer.concat([header, ...parts]);
}

async function avroWriter(subject: string, schema: object) {
  const id = await registerAvro(new SchemaRegistry({ host: REGISTRY }), JSON.stringify(schema), subject);
  const type = avro.Type.forSchema(schema as avro.Schema);
  return (value: object) => framed(id, type.toBuffer(value));
}

async function protobufWriter(subject: string) {
  const id = await registerSchema(
    new SchemaRegistry({ host: REGISTRY }),
    { type: SchemaType.PROTOBUF, schema: PROTOBUF_ROW },
    subject,
  );
  const type = protobuf.parse(PROTOBUF_ROW).root.lookupType('Row');
  return (value: object) => framed(id, Buffer.of(0), type.encode(value).finish());
}

async function keyWriter({ key }: Combination, topic: string): Promise<(id: string | number) => Buffer | string> {
  if (key === 'text') return String;
  if (key === 'Connect') return (id) => JSON.stringify({ schema: { type: 'struct' }, payload: { id } });
  if (key === 'Java long') return (id) => Buffer.from(BigInt(id).toString(16).padStart(16, '0'), 'hex');
  const write = await avroWriter(`${topic}-key`, AVRO_KEY);
  return (id) => write({ id });
}

async function rowWriter(
  { source }: Combination,
  topic: string,
): Promise<(id: string | number, row: Row) => Buffer | string> {
  if (source === 'JSON topic') return (id, row) => JSON.stringify({ id, ...row });
  if (source === "Debezium's topic") return (id, row) => JSON.stringify(envelopeOf(id, row));
  const write = await (source === 'Avro topic'
    ? avroWriter(`${topic}-value`, AVRO_ROW)
    : protobufWriter(`${topic}-value`));
  return (id, row) => write({ id: String(id), ...row });
}

/** Makes another team's topic, and returns the function by which that team writes to it. */
export async function openTopic(combination: Combination, topic: string) {
  await createTopic(topic, { 'retention.ms': '-1' }, 2);
  const writeKey = await keyWriter(combination, topic);
  const writeRow = await rowWriter(combination, topic);
  const messagesFor = (change: Change) => {
    const id = idOf(combination, change.id);
    const key = writeKey(id);
    if (change.row) {
      return [{ key, value: writeRow(id, asWritten(combination, change.row)), timestamp: String(change.row.at) }];
    }
    const deletion =
      combination.source === "Debezium's topic" ? [{ key, value: JSON.stringify(envelopeOf(id, undefined)) }] : [];
    return [...deletion, { key, value: null }];
  };
  return async (changes: Change[]) => {
    for (let at = 0; at < changes.length; at += 2000) {
      await produceWithKafkajs(topic, changes.slice(at, at + 2000).flatMap(messagesFor));
    }
  };
}
