import type { Type } from 'avsc';
import { isObject, type Fields } from '../input/json/object';
import { conversionFor, type Conversion } from './declared-types';
import { findName } from './field-names';

/** What avsc's kinds of types are made of. */
export interface TypeParts {
  itemsType?: Type;
  valuesType?: Type;
  types?: Type[];
  fields?: { name: string; type: Type }[];
  size?: number;
}

/** How avsc gives the value of a union, unless that is null. */
interface Branch {
  constructor: { type: Type };
  unwrap(): unknown;
}

const asItIs: Conversion = (value) => value;

function declaredConversion(schema: unknown): Conversion | undefined {
  if (!isObject(schema)) return undefined;
  const parameters = schema['connect.parameters'] as Fields | undefined;
  const scale = schema.scale ?? parameters?.scale;
  return conversionFor(schema.logicalType, scale) ?? conversionFor(schema['connect.name'], scale);
}

/** Makes the functions that turn what avsc has decoded into plain values, as their schemas declare them. */
export class AvroValues {
  /** A type with a name is declared where it is defined, and may then be used anywhere, also within itself. */
  private readonly named = new Map<Type, Conversion>();

  /** A field that is named `untyped` keeps the number or the bytes that it is written as. */
  constructor(private readonly untyped?: string) {}

  /** `schema` is the JSON that the type was made from. */
  conversionOf(type: Type, schema: unknown, isTyped = true): Conversion {
    const { named } = this;
    if (named.has(type)) return isTyped || type.typeName !== 'fixed' ? (value) => named.get(type)!(value) : asItIs;
    if (type.name !== undefined) named.set(type, asItIs);
    const plain = this.structureOf(type, schema, isTyped);
    const declared = declaredConversion(schema);
    const conversion: Conversion = declared ? (value) => declared(plain(value)) : plain;
    if (type.name !== undefined) named.set(type, conversion);
    return isTyped ? conversion : plain;
  }

  private structureOf(type: Type, schema: unknown, isTyped: boolean): Conversion {
    const { itemsType, valuesType, types, fields } = type as Type & TypeParts;
    const parts = schema as Fields;
    if (isObject(schema) && typeof parts.type === 'object') return this.structureOf(type, parts.type, isTyped);
    if (types) return this.unionOf(types, schema as unknown[], isTyped);
    if (fields) return this.recordOf(fields, parts.fields as Fields[]);
    if (itemsType) {
      const ofItem = this.conversionOf(itemsType, parts.items);
      return (items) => (items as unknown[]).map(ofItem);
    }
    if (!valuesType) return asItIs;
    const ofValue = this.conversionOf(valuesType, parts.values);
    return (map) => Object.fromEntries(Object.entries(map as Fields).map(([key, value]) => [key, ofValue(value)]));
  }

  private unionOf(types: Type[], schemas: unknown[], isTyped: boolean): Conversion {
    const branches = new Map(types.map((type, i) => [type, this.conversionOf(type, schemas[i], isTyped)]));
    return (value) => {
      const branch = value as Branch | null;
      return branch && branches.get(branch.constructor.type)!(branch.unwrap());
    };
  }

  private recordOf(fields: NonNullable<TypeParts['fields']>, schemas: Fields[]): Conversion {
    const conversions = fields.map(({ name, type }, i) => {
      const isTyped = this.untyped === undefined || findName([name], this.untyped) === undefined;
      return { name, convert: this.conversionOf(type, schemas[i].type, isTyped) };
    });
    return (record) => {
      const plain = { ...(record as Fields) };
      for (const { name, convert } of conversions) plain[name] = convert(plain[name]);
      return plain;
    };
  }
}
