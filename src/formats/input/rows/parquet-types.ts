import type { FileMetaData, SchemaElement, SchemaTree } from 'hyparquet';
import {
  conversionFor,
  dayOf,
  decimalOf,
  EXACT_DIGITS,
  scaledDecimal,
  withoutZone,
  type Conversion,
} from '../../records/declared-types';
import { isObject, parseObject } from '../json/object';

/* What a Parquet file declares of its columns, and the library does not apply. */

/** By column, the names that Hugging Face's ClassLabel gives to its numbers. */
function classNamesOf({ key_value_metadata: notes = [] }: FileMetaData): Map<string, unknown[]> {
  const described = parseObject(notes.find(({ key }) => key === 'huggingface')?.value ?? '{}');
  const { features } = isObject(described.info) ? described.info : described;
  return new Map(
    Object.entries(isObject(features) ? features : {}).flatMap(([column, feature]) =>
      isObject(feature) && Array.isArray(feature.names) ? [[column, feature.names]] : [],
    ),
  );
}

/** -1 stands for no label. */
function namingClasses(names: unknown[]): Conversion {
  return (value) => {
    if (typeof value !== 'bigint' && typeof value !== 'number') return value;
    return value < 0 ? null : (names[Number(value)] ?? value);
  };
}

/** The library would round these. So the column is made to look like one of plain integers or bytes. */
function takeOverWideDecimal(element: SchemaElement): Conversion | undefined {
  const { converted_type: declared, type, precision = 0, scale = 0 } = element;
  if (declared !== 'DECIMAL' || precision <= EXACT_DIGITS || type === 'BYTE_ARRAY') return undefined;
  delete element.converted_type;
  delete element.logical_type;
  return (value) => (typeof value === 'bigint' ? scaledDecimal(value, scale) : decimalOf(value, scale));
}

/** The library takes every date and time for one in UTC. */
function localTimesOf({ converted_type: converted, logical_type: logical }: SchemaElement): Conversion | undefined {
  const isLocal = logical?.type === 'TIMESTAMP' && !logical.isAdjustedToUTC;
  const shown = converted === 'DATE' ? dayOf : isLocal ? withoutZone : undefined;
  return shown && ((value) => (value instanceof Date && value.toJSON() !== null ? shown(value.toJSON()) : value));
}

function timesOfDay({ logical_type: logical }: SchemaElement): Conversion | undefined {
  if (logical?.type !== 'TIME') return undefined;
  const convert = conversionFor(
    logical.unit === 'NANOS' ? 'io.debezium.time.NanoTime' : `time-${logical.unit.toLowerCase()}`,
  )!;
  return (value) => convert(String(value));
}

/** The columns that need a conversion, each with its own. Call it once, before the file's rows are read. */
export function columnConversions(
  metadata: FileMetaData,
  columns: SchemaTree[],
  hasZone: boolean,
): [string, Conversion][] {
  const classNames = classNamesOf(metadata);
  return columns.flatMap(({ element }): [string, Conversion][] => {
    const names = classNames.get(element.name);
    const local = hasZone ? localTimesOf(element) : undefined;
    const conversion = names ? namingClasses(names) : (takeOverWideDecimal(element) ?? timesOfDay(element) ?? local);
    return conversion ? [[element.name, conversion]] : [];
  });
}
