import { createRequire } from 'node:module';
import type * as Luxon from 'luxon';

/* Dates and times that are written as text. Luxon knows the calendar, the zones and the names of the months. */

export type DateOrder = 'day-first' | 'month-first';

/** A date of three numbers that ends in its year. */
export interface NumericDate {
  first: number;
  second: number;
  /** As it is written. */
  year: string;
}

let loaded: typeof Luxon | undefined;

/** It takes a while to load, and times that are numbers or plain ISO have no use for it. */
function luxon(): typeof Luxon {
  loaded ??= createRequire(__filename)('luxon') as typeof Luxon;
  return loaded;
}

const LANGUAGES = ['en-US', 'en-GB', 'de', 'de-AT', 'fr', 'es', 'it', 'pt', 'nl'];
const LONGEST_TEXT = 100;
/** Two digits stand for a year from 1969 to 2068, as in POSIX. */
const FIRST_SHORT_YEAR = 69;
const REMEMBERED_DATES = 10_000;

/** In hours. Those of North America are as in RFC 2822. Others that have several meanings, such as IST, are left out. */
const ZONE_NAMES: Record<string, number> = {
  ...{ Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, BST: 1, CET: 1, MEZ: 1, CEST: 2, MESZ: 2, EET: 2, EEST: 3 },
  ...{
    MSK: 3,
    JST: 9,
    KST: 9,
    AEST: 10,
    AEDT: 11,
    EST: -5,
    EDT: -4,
    CST: -6,
    CDT: -5,
    MST: -7,
    MDT: -6,
    PST: -8,
    PDT: -7,
  },
};

const CLOCK =
  /(?:T|(?<!\d))(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?: ?([ap])\.? ?m\b\.?| Uhr\b)?(?: ?(?:(?:GMT|UTC) ?)?([+-]\d\d?):?(\d\d)?(?!\d))?/i;
/** As Oracle and Finnish spreadsheets write it, after the date. */
const DOTTED_CLOCK = /(?<=\d\d )(\d\d?)\.(\d\d)\.(\d\d)(?!\d)/;
/** JavaScript and Java repeat the zone after its offset. */
const COMMENT = / ?(?:\(.*\)|\[.*\])$/;
const ZONE_ID = /(?<= )[A-Z][a-z]+(?:\/[A-Z][\w+-]+)+(?= |$)/;
const FILLERS = new Set([
  'at',
  'of',
  'de',
  'um',
  'à',
  'alle',
  'om',
  'às',
  'st',
  'nd',
  'rd',
  'th',
  'er',
  '年',
  '月',
  '日',
  '년',
  '월',
  '일',
]);

/** A text cut into its parts. */
interface Written {
  /** The numbers of its date, as they are written and in their order. */
  numbers: string[];
  /** If that is named. */
  month?: number;
  clock?: { hour: number; minute: number; second: number; millisecond: number };
  zone?: string | Luxon.Zone;
}

let calendarWords: { months: Map<string, number>; weekdays: Set<string> } | undefined;

function wordsOfCalendar(): NonNullable<typeof calendarWords> {
  if (calendarWords) return calendarWords;
  const { Info } = luxon();
  const plain = (name: string): string => /\p{L}+/u.exec(name.toLowerCase())![0];
  calendarWords = { months: new Map([['mrz', 3]]), weekdays: new Set(['tues', 'thur', 'thurs', 'feira']) };
  for (const locale of LANGUAGES) {
    for (const length of ['long', 'short'] as const) {
      for (const [i, name] of Info.months(length, { locale }).entries()) calendarWords.months.set(plain(name), i + 1);
      for (const name of Info.weekdays(length, { locale })) calendarWords.weekdays.add(plain(name));
    }
  }
  return calendarWords;
}

const offsetZone = (minutes: number): Luxon.Zone => luxon().FixedOffsetZone.instance(minutes);

function clockIn([
  ,
  hour,
  minute,
  second = '0',
  fraction = '0',
  half,
  hours,
  minutes = '0',
]: string[]): Partial<Written> {
  const ofDay =
    half === undefined || Number(hour) > 12 ? Number(hour) : (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0);
  const millisecond = Number(fraction.slice(0, 3).padEnd(3, '0'));
  const sign = hours?.startsWith('-') ? -1 : 1;
  return {
    clock: { hour: ofDay, minute: Number(minute), second: Number(second), millisecond },
    zone: hours === undefined ? undefined : offsetZone(60 * Number(hours) + sign * Number(minutes)),
  };
}

/** Undefined if the text has a word that no date has. */
function partsOf(whole: string): Written | undefined {
  if (whole.length > LONGEST_TEXT) return undefined;
  const text = whole.replace(/\s+/g, ' ').replace(COMMENT, '').replace(DOTTED_CLOCK, '$1:$2:$3');
  const clock = CLOCK.exec(text);
  const date = text.replace(CLOCK, ' ');
  const written: Written = { numbers: [], ...(clock && clockIn(clock)) };
  written.zone ??= ZONE_ID.exec(date)?.[0];
  for (const token of date.replace(ZONE_ID, ' ').match(/\d+|\p{L}+/gu) ?? []) {
    const word = token.toLowerCase();
    if (/^\d/.test(token)) written.numbers.push(token);
    else if (Object.hasOwn(ZONE_NAMES, token)) written.zone ??= offsetZone(60 * ZONE_NAMES[token]);
    // A weekday comes first, so where one is spelled like a month, the later word wins.
    else if (wordsOfCalendar().months.has(word)) written.month = wordsOfCalendar().months.get(word);
    else if (!FILLERS.has(word) && !wordsOfCalendar().weekdays.has(word)) return undefined;
  }
  return written;
}

/** The date in a text, if only an order tells which of its numbers is the day. */
export function numericDateIn(text: string): NumericDate | undefined {
  const { numbers = [], month } = partsOf(text) ?? {};
  if (month !== undefined || numbers.length !== 3 || numbers[0].length > 2) return undefined;
  return { first: Number(numbers[0]), second: Number(numbers[1]), year: numbers[2] };
}

/** The order that a date can only be in. */
export function orderOf({ first, second }: NumericDate): DateOrder | undefined {
  if (first > 12 === second > 12) return undefined;
  return first > 12 ? 'day-first' : 'month-first';
}

export const isAmbiguous = ({ first, second }: NumericDate): boolean =>
  first !== second && Math.max(first, second) <= 12;

function yearOf(digits: string): number {
  if (digits.length !== 2) return digits.length === 4 ? Number(digits) : NaN;
  return Number(digits) + (Number(digits) < FIRST_SHORT_YEAR ? 2000 : 1900);
}

function dateIn(
  { numbers, month }: Written,
  order?: DateOrder,
): [year: number, month: number, day: number] | undefined {
  const [first, second, third] = numbers.map(Number);
  const startsWithYear = numbers[0]?.length === 4;
  if (month !== undefined) {
    if (numbers.length !== 2) return undefined;
    return startsWithYear ? [first, month, second] : [yearOf(numbers[1]), month, first];
  }
  if (numbers.length === 1 && numbers[0].length === 8) {
    return [Math.floor(first / 10_000), Math.floor(first / 100) % 100, first % 100];
  }
  if (numbers.length !== 3) return undefined;
  if (startsWithYear) return [first, second, third];
  const date = { first, second, year: numbers[2] };
  if (order === undefined && isAmbiguous(date)) return undefined;
  const isDayFirst = (order ?? orderOf(date)) === 'day-first';
  return isDayFirst ? [yearOf(date.year), second, first] : [yearOf(date.year), first, second];
}

/** Asking a zone for its offset is slow, and most days have only one. By zone and day, the start of such a day. */
const evenDays = new Map<string, number | undefined>();

function startOfEvenDay(date: Luxon.DateObjectUnits, zone: string): number | undefined {
  const key = `${zone} ${date.year} ${date.month} ${date.day}`;
  if (!evenDays.has(key)) {
    if (evenDays.size === REMEMBERED_DATES) evenDays.clear();
    const start = luxon().DateTime.fromObject(date, { zone });
    const isEven = start.hour === 0 && start.offset === start.plus({ days: 1 }).offset;
    evenDays.set(key, isEven ? start.toMillis() : undefined);
  }
  return evenDays.get(key);
}

/** Milliseconds since the epoch, or NaN. `zone` is that of a text that names none. */
export function timeOfText(text: string, order?: DateOrder, zone = 'UTC'): number {
  const { DateTime } = luxon();
  if (/^\d{8}T\d{4}|^\d{4}-?W\d\d/.test(text)) return DateTime.fromISO(text, { zone }).toMillis();
  const written = partsOf(text);
  const [year, month, day] = (written && dateIn(written, order)) ?? [NaN];
  if (Number.isNaN(year)) return NaN;
  const { clock, zone: own = zone } = written!;
  const { hour = 0, minute = 0, second = 0, millisecond = 0 } = clock ?? {};
  const isUsualClock = hour < 24 && minute < 60 && second < 60;
  const start = isUsualClock && typeof own === 'string' ? startOfEvenDay({ year, month, day }, own) : undefined;
  if (start !== undefined) return start + 1000 * (3600 * hour + 60 * minute + second) + millisecond;
  return DateTime.fromObject({ year, month, day, ...clock }, { zone: own }).toMillis();
}

/** Whether the text is a date without a time of day. */
export const isWholeDay = (text: string): boolean => !CLOCK.test(text) && !/\dT\d/.test(text);

export const dayAfter = (time: number, zone = 'UTC'): number =>
  luxon().DateTime.fromMillis(time, { zone }).plus({ days: 1 }).toMillis();

export const isZone = (name: string): boolean =>
  luxon().Info.normalizeZone(name).isValid && !/^(?:local|system|default)$/i.test(name);

const STRFTIME: Record<string, string> = {
  ...{ Y: 'yyyy', y: 'yy', m: 'M', d: 'd', e: 'd', b: 'MMM', B: 'MMMM', a: 'EEE', A: 'EEEE', j: 'o' },
  ...{ H: 'H', I: 'h', M: 'm', S: 's', f: 'u', p: 'a', z: 'ZZZ', F: 'yyyy-M-d', T: 'H:m:s' },
};

/** A pattern as Luxon writes it. That is Java's way, but strftime's and the capitals of DD/MM/YYYY are taken too. */
export function tidyPattern(pattern: string): string {
  if (!pattern.includes('%')) {
    return pattern.replace(/'[^']*'|[YDA]+|X+/g, (token) =>
      token.startsWith("'") ? token : token.startsWith('X') ? 'ZZ' : token.toLowerCase(),
    );
  }
  return pattern.replace(/%-?(.)|\p{L}+/gu, (token, sign?: string) =>
    sign ? (STRFTIME[sign] ?? token) : `'${token}'`,
  );
}

/** Whether a tidy pattern gives a whole date. One without a year would be read anew each year. */
export function namesDate(pattern: string): boolean {
  const { DateTime } = luxon();
  const day = DateTime.utc(2001, 11, 23, { locale: 'en-US' });
  try {
    return timeByPattern(day.toFormat(pattern), pattern) === day.toMillis();
  } catch {
    // Its parts contradict each other.
    return false;
  }
}

const parsers = new Map<string, Luxon.TokenParser>();

/** Milliseconds since the epoch, or NaN. */
export function timeByPattern(text: string, pattern: string, zone = 'UTC'): number {
  const { DateTime } = luxon();
  if (!parsers.has(pattern)) parsers.set(pattern, DateTime.buildFormatParser(pattern, { locale: 'en-US' }));
  return DateTime.fromFormatParser(text, parsers.get(pattern)!, { zone, locale: 'en-US' }).toMillis();
}
