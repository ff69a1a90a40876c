import { Type, types, type Schema } from 'avsc';
import { Tap } from 'avsc/lib/utils';
import { isObject } from '../input/json/object';

import { AvroValues, type TypeParts } from './avro-values';
import type { Conversion } from './declared-types';

/** A cursor that refuses to go back or past the end. */
class BoundedTap extends Tap {
  declare private at?: number;

  get pos(): number {
    return this.at ?? 0;
  }

  set pos(next: number) {
    if (!(next >= this.pos && next <= this.buf.length)) throw new Error('truncated buffer');
    this.at = next;
  }
}

const readFrom = (tap: Tap, type: Type): unknown => (type as unknown as { _read(tap: Tap): unknown })._read(tap);

/**
 * Decodes bytes that may be garbage. avsc looks for the end of the buffer only after it has read everything, so a few
 * bytes that claim an array of a billion items would keep it busy and take all memory.
 */
export function decodeUntrusted(type: Type, body: Buffer): unknown {
  const tap = new BoundedTap(body);
  const value = readFrom(tap, type);
  if (tap.pos < body.length) throw new Error('trailing data');
  return value;
}

/** avsc refuses a long that a number cannot hold. This gives its digits instead. */
const ANY_LONG = types.LongType.__with({
  fromBuffer(bytes: Buffer) {
    const value = bytes.readBigInt64LE();
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  },
  toBuffer: () => Buffer.alloc(8),
  fromJSON: Number,
  toJSON: Number,
  isValid: () => true,
  compare: () => 0,
});

const validName = (name: string): string => name.replace(/\W/g, '_').replace(/^(?=\d|$)/, '_');
const validFullName = (name: string): string => name.split('.').filter(Boolean).map(validName).join('.');

/**
 * Only what reading needs of a schema. Registries take names and defaults that avsc refuses, such as a hyphen in a
 * namespace or a default that fits the second branch of a union.
 */
function bareSchema(schema: unknown): unknown {
  if (typeof schema === 'string') return validFullName(schema);
  if (Array.isArray(schema)) return schema.map(bareSchema);
  if (!isObject(schema)) return schema;
  const { type, name, namespace, fields, symbols, items, values, size } = schema;
  if (typeof type !== 'string' || ![fields, symbols, items, values, size].some((part) => part !== undefined)) {
    return bareSchema(type);
  }
  return {
    type,
    name: bareSchema(name),
    namespace: bareSchema(namespace ?? undefined),
    fields: (fields as { name: string; type: unknown }[] | undefined)?.map((field) => ({
      name: validName(field.name),
      type: bareSchema(field.type),
    })),
    symbols: (symbols as string[] | undefined)?.map(validName),
    items: bareSchema(items),
    values: bareSchema(values),
    size,
  };
}

/**
 * Whether values of this type take no bytes. Throws if the type has a list or a tree of such values, as a few bytes
 * could then stand for any number of them.
 */
function isEmpty(type: Type, known = new Map<Type, boolean>()): boolean {
  if (known.has(type)) return known.get(type)!;
  known.set(type, false);
  const { itemsType, valuesType, types: branches = [], fields, size } = type as Type & TypeParts;
  for (const inner of [valuesType, ...branches]) if (inner) isEmpty(inner, known);
  const emptyFields = fields?.filter((field) => isEmpty(field.type, known));
  if (
    (itemsType && isEmpty(itemsType, known)) ||
    emptyFields?.some((field) => (field.type as TypeParts).fields?.length)
  ) {
    throw new Error('the schema has lists or nested records of values that take no bytes');
  }
  known.set(
    type,
    type.typeName === 'null' || size === 0 || (fields !== undefined && emptyFields!.length === fields.length),
  );
  return known.get(type)!;
}

/** `references` define names for the schema, the innermost first. */
function compile(schema: string, references: string[], untyped?: string): { type: Type; convert: Conversion } {
  const options = { registry: { long: ANY_LONG }, wrapUnions: true };
  const values = new AvroValues(untyped);
  const compiled = [...references, schema].map((text) => {
    const declared = JSON.parse(text) as unknown;
    const type = Type.forSchema(bareSchema(declared) as Schema, options);
    // A key that is one value is itself the id.
    return { type, convert: values.conversionOf(type, declared, untyped === undefined) };
  });
  isEmpty(compiled.at(-1)!.type);
  return compiled.at(-1)!;
}

/** Returns the function that reads the bodies of a schema. The field `untyped` stays as it is written. */
export function avroReader(schema: string, references: string[], untyped?: string): (body: Buffer) => unknown {
  const { type, convert } = compile(schema, references, untyped);
  return (body) => convert(decodeUntrusted(type, body));
}

/** Returns the function that reads `count` values that follow each other and fill a block. */
export function avroSeriesReader(
  schema: string,
  untyped?: string,
): (block: Buffer, count: number) => Iterable<unknown> {
  const { type, convert } = compile(schema, [], untyped);
  return function* (block, count) {
    if (count > block.length) throw new Error('a block has fewer bytes than records');
    const tap = new BoundedTap(block);
    for (let i = 0; i < count; i++) yield convert(readFrom(tap, type));
    if (tap.pos < block.length) throw new Error('trailing data');
  };
}
