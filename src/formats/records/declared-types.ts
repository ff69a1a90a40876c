import { isUtf8 } from 'node:buffer';
import { UNIT_MS } from '../window';

/*
 * What a value means by the type that its source declares. Each becomes plain JSON, so that it can be compared, sent on
 * and shown as the values of a text file are: a time becomes ISO text, and a decimal a number.
 */

/** Takes a value that is not null. One that does not fit its type stays as it is. */
export type Conversion = (value: unknown) => unknown;

/** A number holds so many digits for certain. */
export const EXACT_DIGITS = 15;
/** More than the widest decimal of any database takes. */
const MOST_DECIMAL_BYTES = 128;
const MOST_SCALE = 1000;

/** A 64-bit integer may come as its digits. */
function wholeNumberOf(value: unknown): bigint | undefined {
  if (typeof value === 'string') return /^-?\d{1,20}$/.test(value) ? BigInt(value) : undefined;
  return Number.isInteger(value) ? BigInt(value as number) : undefined;
}

/** `shown` cuts the ISO form of a time down to what the type declares. */
function timeIn(unitsPerDay: number, shown: (iso: string) => string): Conversion {
  return (value) => {
    const units = wholeNumberOf(value);
    if (units === undefined) return value;
    const iso = new Date(Number((units * BigInt(UNIT_MS.d)) / BigInt(unitsPerDay))).toJSON() as string | null;
    return iso === null ? value : shown(iso);
  };
}

export const dayOf = (iso: string): string => iso.slice(0, iso.indexOf('T'));
export const clockOf = (iso: string): string => iso.slice(iso.indexOf('T') + 1, -1).replace('.000', '');
/** A time without a zone is read in that of --time-zone. */
export const withoutZone = (iso: string): string => iso.slice(0, -1);
const whole = (iso: string): string => iso;

const PER_DAY = { millis: UNIT_MS.d, micros: 1e3 * UNIT_MS.d, nanos: 1e6 * UNIT_MS.d };

/** By Avro's logical type, and by the name in a schema of Kafka Connect or Debezium. */
const TIME_TYPES = new Map<unknown, Conversion>([
  ['date', timeIn(1, dayOf)],
  ['org.apache.kafka.connect.data.Date', timeIn(1, dayOf)],
  ['io.debezium.time.Date', timeIn(1, dayOf)],
  ['timestamp-millis', timeIn(PER_DAY.millis, whole)],
  ['timestamp-micros', timeIn(PER_DAY.micros, whole)],
  ['timestamp-nanos', timeIn(PER_DAY.nanos, whole)],
  ['org.apache.kafka.connect.data.Timestamp', timeIn(PER_DAY.millis, whole)],
  ['local-timestamp-millis', timeIn(PER_DAY.millis, withoutZone)],
  ['local-timestamp-micros', timeIn(PER_DAY.micros, withoutZone)],
  ['local-timestamp-nanos', timeIn(PER_DAY.nanos, withoutZone)],
  ['io.debezium.time.Timestamp', timeIn(PER_DAY.millis, withoutZone)],
  ['io.debezium.time.MicroTimestamp', timeIn(PER_DAY.micros, withoutZone)],
  ['io.debezium.time.NanoTimestamp', timeIn(PER_DAY.nanos, withoutZone)],
  ['time-millis', timeIn(PER_DAY.millis, clockOf)],
  ['time-micros', timeIn(PER_DAY.micros, clockOf)],
  ['org.apache.kafka.connect.data.Time', timeIn(PER_DAY.millis, clockOf)],
  ['io.debezium.time.Time', timeIn(PER_DAY.millis, clockOf)],
  ['io.debezium.time.MicroTime', timeIn(PER_DAY.micros, clockOf)],
  ['io.debezium.time.NanoTime', timeIn(PER_DAY.nanos, clockOf)],
]);

/** A number where that is exact, and otherwise the digits. */
export function scaledDecimal(unscaled: bigint, scale: number): number | string {
  const sign = unscaled < 0n ? '-' : '';
  const digits = String(unscaled).slice(sign.length) + '0'.repeat(Math.max(0, -scale));
  const places = Math.max(0, scale);
  const padded = digits.padStart(places + 1, '0');
  const integer = padded.slice(0, padded.length - places);
  const fraction = padded.slice(padded.length - places).replace(/0+$/, '');
  const text = sign + integer + (fraction && `.${fraction}`);
  const isExact = fraction
    ? (integer + fraction).replace(/^0+/, '').length <= EXACT_DIGITS
    : Number.isSafeInteger(Number(text));
  return isExact ? Number(text) : text;
}

/** From two's complement with the highest byte first. JSON has those bytes in base64. */
export function decimalOf(value: unknown, scale: number): unknown {
  const bytes = typeof value === 'string' ? Buffer.from(value, 'base64') : value;
  const isUsable = Number.isInteger(scale) && Math.abs(scale) <= MOST_SCALE;
  if (!(bytes instanceof Uint8Array) || bytes.length > MOST_DECIMAL_BYTES || !isUsable) return value;
  const unsigned = BigInt(`0x0${Buffer.from(bytes).toString('hex')}`);
  return scaledDecimal(BigInt.asIntN(8 * bytes.length, unsigned), scale);
}

/** A decimal that carries its own scale. */
export function variableDecimalOf(decimal: unknown): unknown {
  const { value, scale } = decimal as { value?: unknown; scale?: unknown };
  return value === undefined ? decimal : decimalOf(value, Number(scale));
}

function uuidOf(value: unknown): unknown {
  if (!(value instanceof Uint8Array) || value.length !== 16) return value;
  return Buffer.from(value)
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** The conversion for a type of this name, if it needs one. */
export function conversionFor(name: unknown, scale: unknown = 0): Conversion | undefined {
  if (name === 'decimal' || name === 'org.apache.kafka.connect.data.Decimal') {
    return (value) => decimalOf(value, Number(scale));
  }
  if (name === 'io.debezium.data.VariableScaleDecimal') return variableDecimalOf;
  return name === 'uuid' ? uuidOf : TIME_TYPES.get(name);
}

/** Bytes are text if they are UTF-8 without control characters. Others are shown in base64. */
export function textOfBytes(bytes: Buffer): string {
  const text = isUtf8(bytes) ? bytes.toString() : undefined;
  return text === undefined || /[^\P{Cc}\s]/u.test(text) ? bytes.toString('base64') : text;
}
