import { isObject } from '../input/json/object';
import { BadRecord } from '../review';
import { UNIT_MS, type Window } from '../window';
import { isAmbiguous, numericDateIn, timeByPattern, timeOfText, type DateOrder } from './calendar';
import { plainValue } from './field-paths';

/** How a source writes its times, where they do not tell. With these, a value means the same to every reader. */
export interface TimeOptions {
  /** An order, a unit or a pattern. */
  timeFormat?: string;
  /** That of the times that name none. By default it is UTC, and never the machine's. */
  timeZone?: string;
}

export const DATE_ORDERS: DateOrder[] = ['day-first', 'month-first'];

/** The day 25,569 of a spreadsheet is 1 January 1970. */
export const SPREADSHEET_DAYS_BEFORE_1970 = 25_569;

/** From a number to milliseconds since the epoch. The roundings undo that of a number with too many digits. */
const UNITS = new Map<string | undefined, (number: number) => number>([
  ['seconds', (number) => 1000 * number],
  ['milliseconds', (number) => number],
  ['microseconds', (number) => number / 1000],
  ['nanoseconds', (number) => Math.round(number / 1000) / 1000],
  ['days', (number) => Math.round(number * UNIT_MS.d)],
  ['spreadsheet', (number) => 1000 * Math.round(((number - SPREADSHEET_DAYS_BEFORE_1970) * UNIT_MS.d) / 1000)],
]);
export const TIME_UNITS = [...UNITS.keys()] as string[];
/** These count the days of a calendar, whatever its zone. */
const LOCAL_UNITS = ['days', 'spreadsheet'];

const SECONDS_OF_1970 = 365 * 86_400;
/** The decimal sign may be a comma, except in the likes of 1,200, which could be a thousand times as much. */
const NUMBER = /^(?![+-]?[1-9]\d{0,2},\d{3}$)[+-]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[+-]?\d+)?$/i;
const COMPACT_DATE = /^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:([0-2]\d)([0-5]\d)([0-5]\d)?)?$/;
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/i;
const SHOWN_LENGTH = 60;

/** The number that a value is, or is the text of. */
export function numberIn(value: unknown): number | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return Number(value);
  return typeof value === 'string' && NUMBER.test(value.trim()) ? Number(value.replace(',', '.')) : undefined;
}

/** Such a number is far more likely to count days, or to be no time at all. */
export const fallsIn1970 = (number: number): boolean =>
  Math.abs(number) < SECONDS_OF_1970 && !COMPACT_DATE.test(String(number));

/** Each unit's numbers are the years from 1973 on, where those of the next smaller one would still be in 1970. */
function unitOf(size: number): string {
  return size < 1e11 ? 'seconds' : size < 1e14 ? 'milliseconds' : size < 1e17 ? 'microseconds' : 'nanoseconds';
}

/** No time of this century is a number of 8, 12 or 14 digits that begins with 19 or 20. */
const mayBeCompact = (size: number): boolean =>
  size < 2.1e7 || (size > 1.9e11 && size < 2.1e11) || (size > 1.9e13 && size < 2.1e13);

function timeOfNumber(number: number, { timeFormat, timeZone }: TimeOptions): number {
  const size = Math.abs(number);
  const inUnit = UNITS.get(timeFormat)?.(number);
  if (inUnit !== undefined) {
    const isLocal = timeZone !== undefined && LOCAL_UNITS.includes(timeFormat!);
    return isLocal ? timeOfText(new Date(inUnit).toJSON()?.slice(0, -1) ?? '', undefined, timeZone) : inUnit;
  }
  const compact = mayBeCompact(size) ? COMPACT_DATE.exec(String(number)) : null;
  if (!compact) return size < SECONDS_OF_1970 ? NaN : UNITS.get(unitOf(size))!(number);
  const [, year, month, day, hour = '00', minute = '00', second = '00'] = compact;
  return timeOfText(`${year}-${month}-${day} ${hour}:${minute}:${second}`, undefined, timeZone);
}

/** The commonest spelling needs no library. Undefined for any other. */
function timeOfIso(text: string, timeZone: string | undefined): number | undefined {
  const [, day, clock = '00:00', zone] = ISO_DATE.exec(text) ?? [];
  if (day === undefined || (zone === undefined && timeZone !== undefined)) return undefined;
  // Date.parse takes 30 February for a day in March.
  if (new Date(day).toJSON()?.slice(0, 10) !== day) return NaN;
  const [, hours, minutes = '00'] = /^([+-]\d\d):?(\d\d)?$/.exec(zone ?? '') ?? [];
  return Date.parse(`${day}T${clock.replace(',', '.')}${hours ? `${hours}:${minutes}` : 'Z'}`);
}

function timeOfScalar(value: string | number | bigint, options: TimeOptions): number {
  const { timeFormat, timeZone } = options;
  const order = timeFormat === undefined ? undefined : DATE_ORDERS.find((each) => each === timeFormat);
  const isPattern = timeFormat !== undefined && !order && !UNITS.has(timeFormat);
  const number = isPattern ? undefined : numberIn(value);
  if (number !== undefined) return timeOfNumber(number, options);
  const text = String(value).trim();
  // What a declared type has been turned into is read beside a pattern too.
  if (isPattern) return timeByPattern(text, timeFormat, timeZone) || isoBesidePattern(text, timeZone);
  return timeOfIso(text, timeZone) ?? timeOfText(text, order, timeZone);
}

const isoBesidePattern = (text: string, timeZone: string | undefined): number =>
  ISO_DATE.test(text) ? timeOfText(text, undefined, timeZone) : NaN;

/** In milliseconds since the epoch, or NaN. */
export function parseTime(value: unknown, options: TimeOptions = {}): number {
  if (typeof value !== 'object') return value === undefined ? NaN : Math.floor(timeOfScalar(value as string, options));
  if (!isObject(value)) return NaN;
  // As MongoDB writes a date, and as Protobuf and Firestore do.
  const { $date: date, seconds = value._seconds, nanos = value._nanoseconds ?? 0 } = value;
  if (date !== undefined) return numberIn(plainValue(date)) ?? parseTime(String(date));
  if (seconds !== undefined) return Math.floor(1000 * Number(seconds) + Number(nanos) / 1e6);
  return plainValue(value) === value ? NaN : parseTime(plainValue(value), options);
}

/**
 * The newest review moves the window and the trend, so one wrong clock could empty it. A time may be ahead of this machine's by a
 * day, which allows for a zone that was left out, but by no more than half of that span. Throws BadRecord.
 */
export function checkTime(time: number | undefined, { steps, stepMs }: Window): number {
  if (time === undefined) {
    throw new BadRecord('bad-time', 'the record has no timestamp; name a field with --time-field');
  }
  if (time <= Date.now() + Math.min(UNIT_MS.d, (steps * stepMs) / 2)) return time;
  throw new BadRecord('bad-time', `the record's time is in the future (${new Date(time).toJSON() ?? time})`);
}

export const shownValue = (value: unknown): string =>
  typeof value === 'object' ? 'an object' : JSON.stringify(String(value).slice(0, SHOWN_LENGTH));

export const ORDER_ADVICE = 'pass --time-format day-first or --time-format month-first';
export const UNIT_ADVICE = 'pass --time-format days, spreadsheet or seconds, whichever it counts';

function whyNoTime(value: unknown, { timeFormat }: TimeOptions): string {
  if (timeFormat !== undefined) return `is no time by --time-format ${timeFormat}`;
  if (fallsIn1970(numberIn(value) ?? Infinity)) return `as seconds would be in 1970; ${UNIT_ADVICE}`;
  const date = typeof value === 'string' ? numericDateIn(value) : undefined;
  if (date && isAmbiguous(date)) return `could have the day or the month first; ${ORDER_ADVICE}`;
  return 'is no date or time in a known spelling; if it is one, give its pattern with --time-format';
}

/** Reads the value of a field whose time is only shown. */
export function timeIfAny(value: unknown, options: TimeOptions): number | undefined {
  const time = value === undefined || value === null || value === '' ? NaN : parseTime(value, options);
  return Number.isNaN(new Date(time).getTime()) ? undefined : time;
}

/** Reads the value of a field that must hold a time. Throws BadRecord. */
export function timeOf(value: unknown, field: string, options: TimeOptions): number {
  if (value === undefined || value === null || value === '') {
    throw new BadRecord('bad-time', `the record has no time in "${field}", which --window and --trend need`);
  }
  const time = parseTime(value, options);
  if (time > 0 || !Number.isNaN(new Date(time).getTime())) return time;
  throw new BadRecord('bad-time', `"${field}" holds ${shownValue(value)}, which ${whyNoTime(value, options)}`);
}
