import { isObject } from '../input/json/object';
import { BadRecord } from '../review';
import { UNIT_MS, type Window } from '../window';

/** Smaller numbers are seconds: as milliseconds they would be before March 1973. */
const LEAST_MILLISECONDS = 1e11;
/** Debezium writes a timestamp without a zone in microseconds. These numbers are the years 2001 to 2286. */
const MICROSECONDS = { least: 1e15, most: 1e16 };
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/i;
const SHOWN_LENGTH = 60;

function timeOfNumber(number: number): number {
  if (Math.abs(number) < LEAST_MILLISECONDS) return 1000 * number;
  return number >= MICROSECONDS.least && number < MICROSECONDS.most ? number / 1000 : number;
}

/** A date without a zone is in UTC, so that it means the same on every machine. */
function timeOfText(text: string): number {
  if (/^-?\d+(\.\d+)?(e\+?\d+)?$/i.test(text)) return timeOfNumber(Number(text));
  const [, day, clock = '00:00', zone = 'Z'] = ISO_DATE.exec(text) ?? [];
  // Date.parse takes 30 February for a day in March.
  if (new Date(day).toJSON()?.slice(0, 10) !== day) return NaN;
  const [, hours, minutes = '00'] = /^([+-]\d\d):?(\d\d)?$/.exec(zone) ?? [];
  return Date.parse(`${day}T${clock.replace(',', '.')}${hours ? `${hours}:${minutes}` : 'Z'}`);
}

/** In milliseconds since the epoch, or NaN. */
function parseTime(value: unknown): number {
  if (typeof value === 'number' || typeof value === 'bigint') return timeOfNumber(Number(value));
  if (typeof value === 'string') return timeOfText(value.trim());
  if (value instanceof Date) return value.getTime();
  // Protobuf's Timestamp.
  return isObject(value) && 'seconds' in value ? 1000 * Number(value.seconds) + Number(value.nanos ?? 0) / 1e6 : NaN;
}

/**
 * The newest review moves the window, so one wrong clock could empty it. A time may be ahead of this machine's by a
 * day, which allows for a zone that was left out, but by no more than half of the window. Throws BadRecord.
 */
export function checkTime(time: number | undefined, { steps, stepMs }: Window): number {
  if (time === undefined) {
    throw new BadRecord('bad-time', 'the record has no timestamp; name a field with --time-field');
  }
  if (time <= Date.now() + Math.min(UNIT_MS.d, (steps * stepMs) / 2)) return time;
  throw new BadRecord('bad-time', `the record's time is in the future (${new Date(time).toJSON() ?? time})`);
}

/** Reads the value of a time field: seconds, milliseconds or an ISO date. Throws BadRecord. */
export function timeOf(value: unknown, field: string, window: Window): number {
  if (value === undefined || value === null || value === '') {
    throw new BadRecord('bad-time', `the record has no time in "${field}", which --window needs`);
  }
  const time = Math.floor(parseTime(value));
  if (time > 0 || !Number.isNaN(new Date(time).getTime())) return checkTime(time, window);
  const shown = typeof value === 'object' ? 'an object' : JSON.stringify(String(value).slice(0, SHOWN_LENGTH));
  throw new BadRecord('bad-time', `"${field}" holds ${shown}, and not seconds, milliseconds or an ISO date`);
}
