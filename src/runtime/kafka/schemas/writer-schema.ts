import { messageOf } from '../../../errors';
import { valueOfJson } from '../../../formats/records/mapper';
import { BadRecord } from '../../../formats/review';
import { avroReader } from '../../../formats/records/avro';
import type { SchemaId } from './framing';
import { SchemaRefusal, type RegisteredSchema } from './registry';

/** The schema that a record was written with, ready to read. */
export interface WriterSchema {
  /** The kind of schema, for the user. */
  format: string;
  /** Throws BadRecord. */
  read(body: Buffer): unknown;
}

function rejectingAs(code: string, id: SchemaId, read: WriterSchema['read']): WriterSchema['read'] {
  return (body) => {
    try {
      return read(body);
    } catch (error) {
      throw new BadRecord(code, `the record does not fit schema ${id}: ${messageOf(error)}`);
    }
  };
}

export async function writerSchemaOf(
  id: SchemaId,
  { type, schema, references }: RegisteredSchema,
  untyped?: string,
): Promise<WriterSchema | SchemaRefusal> {
  try {
    // JSON describes itself, and a record need not be valid in the fields that are not used.
    if (type === 'JSON') return { format: 'JSON with a schema', read: valueOfJson };
    if (type === 'AVRO') {
      return { format: 'Avro', read: rejectingAs('bad-avro', id, avroReader(schema, references, untyped)) };
    }
    if (type !== 'PROTOBUF') return new SchemaRefusal(`schema ${id} is ${type}, and not Avro, JSON Schema or Protobuf`);
    // protobufjs takes a while to load.
    const { protobufReader } = await import('./protobuf.js');
    return { format: 'Protobuf', read: rejectingAs('bad-protobuf', id, protobufReader(schema, references)) };
  } catch (error) {
    return new SchemaRefusal(`schema ${id} cannot be used: ${messageOf(error)}`);
  }
}
