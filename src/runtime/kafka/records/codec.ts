import { Type } from 'avsc';
import { ByteWriter } from '../../../binary/bytes';
import { Failure, messageOf } from '../../../errors';
import type { CategoryTop, ScoredTerm } from '../../../formats/results';
import type { Messages } from '../../../stages/messages';
import type { SchemaIds } from '../deployment/manifest';
import { addedFieldsOf, newestVersionOf, schemaOf, type AvroTopic } from '../deployment/topics';
import { packVectors, unpackVectors } from './vectors';

/** The Confluent wire format: a zero byte, the schema's id, then the Avro body. */
export const WIRE_HEADER_BYTES = 5;

export const schemaIdOf = (value: Buffer): number | undefined =>
  value.length >= WIRE_HEADER_BYTES && value[0] === 0 ? value.readInt32BE(1) : undefined;

export const typeOfSchema = (schema: string): Type => Type.forSchema(JSON.parse(schema) as Type);

interface Ranked {
  categories: CategoryTop[];
}

/** A schema can only gain fields at its end, so the avoided terms stand beside their categories. */
type WireRanked = Ranked & { avoided?: ScoredTerm[][] };

function packRanked(ranked: Ranked): WireRanked {
  const avoided = ranked.categories.map((category) => category.avoided);
  return avoided.every((terms) => terms !== undefined) ? { ...ranked, avoided } : ranked;
}

function unpackRanked({ avoided, ...ranked }: WireRanked): Ranked {
  if (!avoided) return ranked;
  return { ...ranked, categories: ranked.categories.map((category, c) => ({ ...category, avoided: avoided[c] })) };
}

interface WireForm {
  pack(message: object, hasNewestSchema: boolean): object;
  unpack(record: object): object;
}

/** For the messages whose schema has another shape than they have. */
const WIRE_FORMS: Partial<Record<AvroTopic, WireForm>> = {
  'vectors': { pack: packVectors, unpack: unpackVectors },
  'shard-tops': { pack: packRanked, unpack: unpackRanked },
  'snapshots': { pack: packRanked, unpack: unpackRanked },
};

/**
 * Writes and reads the pipeline's own records. The ids come from the stored settings, so this never waits for the
 * registry.
 */
export class Codec {
  readonly schemaIds: SchemaIds['schemaIds'];
  private readonly versions: NonNullable<SchemaIds['schemaVersions']>;
  /** Older records still carry these. */
  private readonly formerIds: NonNullable<SchemaIds['formerSchemaIds']>;
  private readonly types = new Map<AvroTopic, { type: Type; addedFields: string[] }>();

  constructor({ schemaIds, schemaVersions = {}, formerSchemaIds = {} }: SchemaIds) {
    this.schemaIds = schemaIds;
    this.versions = schemaVersions;
    this.formerIds = formerSchemaIds;
  }

  /** Until `setup` has run after an upgrade, records are written without the newest fields. */
  hasNewestSchema(topic: AvroTopic): boolean {
    return (this.versions[topic] ?? 1) >= newestVersionOf(topic);
  }

  /** Whether chistream has written this topic's records under this id. */
  isOwnId(topic: AvroTopic, id: number | undefined): boolean {
    return id === this.schemaIds[topic] || (id !== undefined && this.formerIds[topic]?.includes(id) === true);
  }

  /** Starts a record in the wire format, with the id that the schema has now or the first that it had. */
  writeHeader(topic: AvroTopic, out: ByteWriter, which: 'current' | 'first' = 'current'): void {
    const id = (which === 'first' ? this.formerIds[topic]?.[0] : undefined) ?? this.schemaIds[topic];
    out.reserve(WIRE_HEADER_BYTES);
    out.buffer[out.length] = 0;
    out.length = out.buffer.writeInt32BE(id, out.length + 1);
  }

  encode<T extends keyof Messages>(topic: T, message: Messages[T]): Buffer {
    const out = new ByteWriter();
    const type = this.typeOf(topic);
    const value = WIRE_FORMS[topic]?.pack(message, this.hasNewestSchema(topic)) ?? message;
    this.writeHeader(topic, out);
    // A negative end is the number of bytes that were lacking.
    let end = type.encode(value, out.buffer, out.length);
    while (end < 0) {
      out.reserve(out.buffer.length - out.length - end);
      end = type.encode(value, out.buffer, out.length);
    }
    return out.buffer.subarray(0, end);
  }

  decode<T extends keyof Messages>(topic: T, value: Buffer | null): Messages[T] {
    try {
      if (!value || !this.isOwnId(topic, schemaIdOf(value))) throw new Error('it has another schema');
      const message = this.read(topic, value.subarray(WIRE_HEADER_BYTES));
      return (WIRE_FORMS[topic]?.unpack(message) ?? message) as Messages[T];
    } catch (error) {
      throw new Failure(
        `a record of the ${topic} topic is not chistream's (${messageOf(error)}). ` +
          'Only the reviews topic is for other producers; run "chistream reset --yes".',
        { cause: error },
      );
    }
  }

  /** In the version that the pipeline has registered. */
  typeOf(topic: AvroTopic): Type {
    return this.formatOf(topic).type;
  }

  private formatOf(topic: AvroTopic): { type: Type; addedFields: string[] } {
    if (!this.types.has(topic)) {
      const type = typeOfSchema(schemaOf(topic, this.versions[topic] ?? 1));
      this.types.set(topic, { type, addedFields: addedFieldsOf(topic) });
    }
    return this.types.get(topic)!;
  }

  /** A record of an earlier version ends before the added fields, and a zero reads as null. Those are left out. */
  private read(topic: AvroTopic, body: Buffer): object {
    const { type, addedFields } = this.formatOf(topic);
    if (addedFields.length === 0) return type.fromBuffer(body) as object;
    const { value, offset } = type.decode(Buffer.concat([body], body.length + addedFields.length));
    if (offset < body.length) throw new Error('it does not fit its schema');
    const fields = Object.entries(value as object);
    return Object.fromEntries(fields.filter(([name, field]) => field !== null || !addedFields.includes(name)));
  }
}
