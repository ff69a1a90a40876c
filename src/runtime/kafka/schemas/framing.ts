import type { KafkaRecord } from '../client/protocol/record-batch';
import { WIRE_HEADER_BYTES } from '../records/codec';

const ID_MARK = 0;
const GUID_MARK = 1;
const GUID_BYTES = 16;
const APICURIO_HEADER_BYTES = 9;

/** The registry's number for a schema, or its GUID. */
export type SchemaId = number | string;

/** Serialised data that names its schema. */
export type Framed =
  | { id: SchemaId; body: Buffer }
  /** Apicurio's own serializers use ids that its Confluent API does not know by the same numbers. */
  | { apicurioId: string; body: Buffer };

/** The schema that some bytes begin by naming, and the rest. */
function splitId(bytes: Buffer): { id: SchemaId; body: Buffer } | undefined {
  if (bytes[0] === ID_MARK && bytes.length >= WIRE_HEADER_BYTES) {
    return { id: bytes.readInt32BE(1), body: bytes.subarray(WIRE_HEADER_BYTES) };
  }
  if (bytes[0] !== GUID_MARK || bytes.length <= GUID_BYTES) return undefined;
  const guid = bytes.toString('hex', 1, 1 + GUID_BYTES).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  return { id: guid, body: bytes.subarray(1 + GUID_BYTES) };
}

/** How a record's key or value names its schema, in a header or in its first bytes. Undefined if it names none. */
export function framingOf(
  record: Pick<KafkaRecord, 'key' | 'value' | 'headers'>,
  part: 'key' | 'value',
): Framed | undefined {
  const bytes = record[part];
  if (!bytes) return undefined;
  const header = record.headers?.get(`__${part}_schema_id`);
  const inHeader = header && splitId(header);
  // What follows the id there is the path to a Protobuf message, which otherwise stands before the data.
  if (inHeader) return { id: inHeader.id, body: Buffer.concat([inHeader.body, bytes]) };
  const apicurio = ['globalId', 'contentId']
    .map((kind) => record.headers?.get(`apicurio.${part}.${kind}`))
    .find(Boolean);
  if (apicurio?.length === 8) return { apicurioId: String(apicurio.readBigInt64BE()), body: bytes };
  const framed = splitId(bytes);
  // No registry gives out the id 0, so those four bytes are the upper half of an id of eight.
  if (framed?.id !== 0 || bytes.length < APICURIO_HEADER_BYTES) return framed;
  return { apicurioId: String(bytes.readBigInt64BE(1)), body: bytes.subarray(APICURIO_HEADER_BYTES) };
}
