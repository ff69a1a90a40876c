import { isUtf8 } from 'node:buffer';
import { setTimeout as sleep } from 'node:timers/promises';
import { Type } from 'avsc';
import { messageOf } from '../../errors';
import { reviewFromJson, reviewFromRecord, tidyCategory, type FieldOptions } from '../../formats/fields';
import { BadRecord, type Labelled, type Review } from '../../formats/review';
import type { Text } from '../../text/scanner';
import { decodeUntrusted } from './avro-guard';
import { schemaIdOf, WIRE_HEADER_BYTES } from './codec';
import { openRegistry, type Pipeline } from './pipeline';
import { RegistryUnavailable, type Registry, type WriterSchema } from './registry';
import { OwnRecordReader } from './review-record';

const RETRY_MS = 1000;
const BASE64 = 'base64:';

/** A record's value as the text of a dead letter, from which `bytesOfRaw` gives it back. */
export function rawOf(value: Buffer | null): string {
  if (!value) return '';
  const text = value[0] !== 0 && isUtf8(value) ? value.toString() : BASE64;
  return text.startsWith(BASE64) ? BASE64 + value.toString('base64') : text;
}

export const bytesOfRaw = (raw: string): Buffer => (raw.startsWith(BASE64) ? Buffer.from(raw.slice(BASE64.length), 'base64') : Buffer.from(raw));

/** Reads the values of the reviews topic: chistream's own Avro, any other registered schema, or plain JSON. */
export class ReviewDecoder {
  private registry?: Registry;
  /** Per id, the schema or why there is none. */
  private readonly schemas = new Map<number, WriterSchema | string>();
  private readonly ownId: number;
  private readonly own = new OwnRecordReader();
  /** The last category that was found to need no tidying. */
  private tidy?: string;

  constructor(private readonly pipeline: Pipeline, private readonly fields: FieldOptions) {
    this.ownId = pipeline.codec.schemaIds.reviews;
  }

  /** Gets the schemas that `decode` will need for these values. Without `onWait`, an outage of the registry is an error. */
  async prepare(values: { value: Buffer | null }[], onWait?: (error: Error) => void, signal?: AbortSignal): Promise<void> {
    // A schema that was missing may have been registered since.
    for (const [id, schema] of this.schemas) if (typeof schema === 'string') this.schemas.delete(id);
    for (const { value } of values) {
      const id = value ? schemaIdOf(value) : undefined;
      while (id !== undefined && id !== this.ownId && !this.schemas.has(id)) {
        try {
          this.registry ??= await openRegistry(this.pipeline.access);
          this.schemas.set(id, id < 0 ? `${id} is no schema id` : await this.registry.schema(id, this.ownId));
        } catch (error) {
          if (!(error instanceof RegistryUnavailable && onWait)) throw error;
          onWait(error);
          await sleep(RETRY_MS, undefined, { signal });
        }
      }
    }
  }

  /** Throws BadRecord. */
  decode(value: Buffer | null): Labelled<Text> {
    const own = value && schemaIdOf(value) === this.ownId ? this.own.read(value) : undefined;
    if (!own?.category || (own.category !== this.tidy && tidyCategory(own.category) !== own.category)) return this.decodeWhole(value);
    this.tidy = own.category;
    return own;
  }

  /** Like `decode`, and with all of the record's fields. */
  decodeWhole(value: Buffer | null): Review {
    if (!value) throw new BadRecord('tombstone', 'the record has no value; a review that is counted cannot be deleted');
    const id = schemaIdOf(value);
    if (id === undefined) return reviewFromJson(value, this.fields);
    const schema = id === this.ownId ? this.pipeline.codec.typeOf('reviews') : this.schemas.get(id)!;
    if (typeof schema === 'string') throw new BadRecord('unknown-schema', schema);
    let record: Record<string, unknown>;
    try {
      const body = value.subarray(WIRE_HEADER_BYTES);
      record = { ...((Type.isType(schema) ? decodeUntrusted(schema as Type, body) : schema.fromBuffer(body)) as object) };
    } catch (error) {
      throw new BadRecord('bad-avro', `the record does not fit schema ${id}: ${messageOf(error)}`);
    }
    const { moreTexts, extra, ...fields } = record;
    if (!Array.isArray(moreTexts)) return reviewFromRecord(record, this.fields);
    // It has the form that ingest writes, whose fields are already chosen.
    const review = reviewFromRecord({ ...extraFields(extra), ...fields }, { ...this.fields, textFields: ['reviewText'], categoryField: 'category' });
    return { ...review, texts: [...review.texts, ...moreTexts.map(String)] };
  }
}

function extraFields(extra: unknown): object {
  try {
    return JSON.parse(extra as string) as object;
  } catch {
    return { extra };
  }
}
