import { isUtf8 } from 'node:buffer';
import { changesRow, type Unwrapped } from '../../../formats/records/envelopes';
import { neededFields, tidyCategory, type FieldOptions, labelSetIn } from '../../../formats/records/fields';
import { isObject, objectIn, type Fields } from '../../../formats/input/json/object';
import { KEY_FIELD, openRecord, reviewFromRecord, timeOfRecord, valueOfJson } from '../../../formats/records/mapper';
import { BadRecord, type Labelled, type Review } from '../../../formats/review';
import { typedPayload } from '../../../formats/records/connect-values';
import { untypedFieldOf } from '../../../formats/scope';
import { LABEL_JOINER, labelsIn } from '../../../text/label-sets';
import type { Text } from '../../../text/scanner';
import type { KafkaRecord } from '../client/protocol/record-batch';
import type { Deployment } from '../deployment/deployment';
import { framingOf, type Framed, type SchemaId } from '../schemas/framing';
import { SchemaRefusal } from '../schemas/registry';
import { WriterSchemas, type Waiting } from '../schemas/writer-schemas';
import { schemaIdOf, WIRE_HEADER_BYTES } from './codec';
import { OwnRecordReader } from './review-record';

/** A field flag names a header by this and a path. */
const HEADER_FIELD = '@header';

/** A record's value, decoded and unwrapped, with the options by which its fields are chosen. */
export interface OpenedRecord extends Unwrapped {
  /** Whether it has the form that ingest writes, in which no flag can choose other fields. */
  isIngested?: boolean;
  /** How it was serialised, for the user. */
  format: string;
  options: FieldOptions;
}

const TOMBSTONE: Unwrapped = { record: {}, fields: {}, envelopes: [], change: 'delete' };

/** Kafka's own serializers write a number in four or eight bytes, which hardly ever look like text. */
function numberIn(key: Buffer): number | string | undefined {
  if (key.length !== 4 && key.length !== 8) return undefined;
  if (isUtf8(key) && !/[^\P{Cc}\s]/u.test(key.toString())) return undefined;
  return key.length === 4 ? key.readInt32BE() : String(key.readBigInt64BE());
}

/** Reads the records of an input topic: chistream's own Avro, any other registered schema, or plain JSON. */
export class ReviewDecoder {
  private readonly own = new OwnRecordReader();
  private readonly usesKey: boolean;
  private readonly usesHeaders: boolean;
  /** Neighbours nearly always share their category. */
  private last: { written?: string; counted?: string } = {};
  /** Whether the last key that could be compared with its record's id was that id, as a Java long. */
  private keysAreNumbers = false;

  constructor(
    private readonly deployment: Deployment,
    private readonly fields: FieldOptions,
    private readonly schemas = new WriterSchemas(deployment),
  ) {
    const named = neededFields(fields);
    this.usesKey = named.some((name) => name.startsWith(KEY_FIELD));
    this.usesHeaders = named.some((name) => name.startsWith(HEADER_FIELD));
  }

  /** Another decoder, which has the schemas that this one has prepared. */
  withFields(fields: FieldOptions): ReviewDecoder {
    return new ReviewDecoder(this.deployment, fields, this.schemas);
  }

  /** The quick way, for a record as `ingest` writes it, unless its other fields are needed. Any other is left to `decode`. */
  decodeOwn({ key, value, timestamp }: KafkaRecord): Labelled<Text> | undefined {
    const own = this.fields.where ? undefined : this.readOwn(value);
    if (!own) return undefined;
    if (own.category !== this.last.written) {
      this.last = { written: own.category, counted: this.categoryOf(own.category) };
    }
    if (this.last.counted === undefined) return undefined;
    own.category = this.last.counted;
    const { scope, category } = this.fields;
    if (!own.category && (!scope?.trend || category !== undefined)) return undefined;
    if (!scope) return own;
    const { upsert, idField, timeField } = scope;
    // Without --upsert only a replayed copy has a key, and that has its time in a field.
    if (idField !== undefined || upsert !== (key !== null)) return undefined;
    const fields = timeField === undefined ? {} : this.own.timeAndExtras();
    if (timeField !== undefined && !Object.hasOwn(fields, timeField)) return undefined;
    try {
      const time = timeOfRecord(fields, this.fields, { timestamp });
      return { category: own.category, texts: own.texts, key: key ?? undefined, time };
    } catch {
      return undefined;
    }
  }

  /** The fields that the schema has no place for, of the record that `decodeOwn` has given last. */
  ownExtras(): Fields {
    return this.own.timeAndExtras();
  }

  isOwn({ value }: KafkaRecord): boolean {
    return this.readOwn(value) !== undefined;
  }

  /**
   * Gets the schemas that `decode` will need for these records. Without `waiting`, an outage of the registry is an
   * error.
   */
  async prepare(records: KafkaRecord[], waiting?: Waiting): Promise<void> {
    const wanted = new Map<SchemaId, number>();
    for (const record of records) {
      if (this.readOwn(record.value)) continue;
      for (const framed of [framingOf(record, 'value'), this.framingOfKey(record)]) {
        if (framed && 'id' in framed && !wanted.has(framed.id)) wanted.set(framed.id, record.offset);
      }
    }
    await this.schemas.load(wanted, waiting);
  }

  /** Throws BadRecord. */
  open(record: KafkaRecord): OpenedRecord {
    const { format, value } = this.valueOf(record);
    if (!isObject(value) || !Array.isArray(value.moreTexts) || format !== 'Avro') {
      return { ...openRecord(value, this.fields.scope, this.fieldsAround(record)), format, options: this.fields };
    }
    // It has the form that ingest writes, whose fields are already chosen.
    const { moreTexts, extra, ...fields } = value;
    // A value that does not fit the type of its field in the schema is among the extras.
    const extras = objectIn(extra) ?? {};
    const own = { ...extras, ...fields };
    for (const name in extras) own[name] ??= extras[name];
    const textFields = ['reviewText', ...(moreTexts as unknown[]).map((_, i) => `moreTexts.${i}`)];
    const options = { ...this.fields, textFields, categoryField: 'category' };
    return {
      record: own,
      fields: { ...own, moreTexts, category: sentLabels(own.category) },
      envelopes: [],
      format,
      options,
      isIngested: true,
    };
  }

  /**
   * A review with all of its record's fields, or a deletion. `onChange` is told of a change that is not applied. Throws
   * BadRecord.
   */
  decode(record: KafkaRecord, onChange?: () => void): Review {
    const { key, timestamp } = record;
    const { upsert, idField } = this.fields.scope ?? {};
    const opened = upsert && !record.value ? { ...TOMBSTONE, options: this.fields } : this.open(record);
    if (!upsert && changesRow(opened)) onChange?.();
    const isOwn = idField !== undefined && this.isOwn(record);
    if (isOwn && !key && this.deployment.hasOwnInput && this.deployment.settings.partitions > 1) {
      throw new BadRecord(
        'no-key',
        'the record was ingested without --upsert, so it is not in the partition of its key',
      );
    }
    const review = reviewFromRecord(opened, opened.options, {
      key,
      timestamp,
      isOwn,
      decodeKey: () => this.keyOf(record),
    });
    if (idField !== undefined && key?.length === 8 && !review.isDeletion) {
      this.keysAreNumbers = numberIn(key) === review.key;
    }
    return review;
  }

  /** How the category of a record that ingest has written counts. Undefined leaves that to `decode`. */
  private categoryOf(written: string): string | undefined {
    const { multiLabel, labelSeparator } = this.fields;
    try {
      if (multiLabel) return labelSetIn(sentLabels(written), labelSeparator);
      return tidyCategory(written) === written ? written : undefined;
    } catch {
      return undefined;
    }
  }

  /** What a record's key holds. Throws BadRecord. */
  private keyOf(record: KafkaRecord): unknown {
    const { key } = record;
    if (!key) return null;
    const value = this.valueOfKey(record, key);
    // Kafka Connect wraps a key as it does a value, also one that is a single text or number.
    if (!isObject(value) || !('schema' in value && 'payload' in value)) return value;
    const untyped = untypedFieldOf(this.fields.scope);
    return untyped === undefined ? typedPayload(value.payload, value.schema) : value.payload;
  }

  /**
   * An id alone does not make a record ours: another context, or a registry that lost its data, can give it out again.
   */
  private readOwn(value: Buffer | null): Labelled<Text> | undefined {
    return value && this.deployment.codec.isOwnId('reviews', schemaIdOf(value)) ? this.own.read(value) : undefined;
  }

  private valueOf(record: KafkaRecord): { format: string; value: unknown } {
    const { value } = record;
    if (!value) throw new BadRecord('tombstone', 'the record has no value; without --upsert it deletes no review');
    if (this.readOwn(value)) {
      const own = this.deployment.codec.typeOf('reviews').fromBuffer(value.subarray(WIRE_HEADER_BYTES)) as unknown;
      return { format: 'Avro', value: own };
    }
    const framed = framingOf(record, 'value');
    return framed ? this.readFramed(framed) : { format: 'JSON', value: valueOfJson(value) };
  }

  private readFramed(framed: Framed): { format: string; value: unknown } {
    const schema = 'id' in framed ? this.schemas.get(framed.id) : apicurioRefusal(framed.apicurioId);
    if (schema instanceof SchemaRefusal) {
      // JSON needs no schema, if the registry merely cannot be asked for one in this way.
      const json = 'id' in framed && typeof framed.id === 'number' ? undefined : objectIn(framed.body.toString());
      if (json) return { format: 'JSON with a schema', value: json };
      throw new BadRecord('unknown-schema', schema.reason);
    }
    try {
      return { format: schema.format, value: schema.read(framed.body) };
    } catch (error) {
      if ('id' in framed) this.schemas.doubt(framed.id);
      throw error;
    }
  }

  /** A schema's id and three bytes of data are as long as a Java long. They are that if the schema can read them. */
  private valueOfKey(record: KafkaRecord, key: Buffer): unknown {
    const framed = this.framingOfKey(record);
    const number = numberIn(key);
    if (number !== undefined && this.keysAreNumbers) return number;
    if (!framed) return number ?? objectIn(key.toString()) ?? unquoted(key.toString());
    try {
      return this.readFramed(framed).value;
    } catch (error) {
      if (number === undefined || !(error instanceof BadRecord)) throw error;
      return number;
    }
  }

  private framingOfKey(record: KafkaRecord): Framed | undefined {
    const isNeeded = this.usesKey || this.fields.scope?.idField !== undefined;
    const framed = isNeeded ? framingOf(record, 'key') : undefined;
    // No registry gives out the id 0, with which the small longs begin.
    return framed && 'id' in framed && framed.id === 0 ? undefined : framed;
  }

  /** The key and the headers, where a flag names them. */
  private fieldsAround(record: KafkaRecord): Fields | undefined {
    if (!this.usesKey && !this.usesHeaders) return undefined;
    return {
      [KEY_FIELD]: this.usesKey ? this.keyOf(record) : null,
      [HEADER_FIELD]: Object.fromEntries(record.headers ?? []),
    };
  }
}

function apicurioRefusal(id: string): SchemaRefusal {
  return new SchemaRefusal(
    `the record has the 8-byte schema id ${id} of Apicurio's own serializers, which the Confluent API cannot look up; ` +
      'give the producer apicurio.registry.as-confluent=true and apicurio.registry.headers.enabled=false',
  );
}

/** A JSON serializer puts quotes around a key that is a text. */
function unquoted(text: string): unknown {
  return (text.startsWith('"') ? objectIn(`{"key":${text}}`)?.key : undefined) ?? text;
}

/** The category of a record of ingest, as a list if it was sent with --multi-label. */
function sentLabels(category: unknown): unknown {
  return typeof category === 'string' && category.endsWith(LABEL_JOINER) ? labelsIn(category).slice(0, -1) : category;
}
