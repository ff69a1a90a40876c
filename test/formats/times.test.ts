import fc from 'fast-check';
import { filterOptions } from '../../src/config/filter';
import { parseOptions } from '../../src/config/option';
import { parseTime } from '../../src/formats/records/times';
import { jsonLines } from '../support/cli';
import { read, refusal } from './reading';
import { csvOf } from './samples';

const scope = { upsert: false, window: { steps: 30, stepMs: 86_400_000 }, timeField: 'made' };
const flags = (given: object) => parseOptions(filterOptions, given, String);
const isoOf = (value: unknown, given = {}) => new Date(parseTime(value, flags(given))).toJSON();
const fileOf = (times: unknown[]) =>
  csvOf(['made', 'label', 'text'], ...times.map((time) => [time, 'a', 'some words']));
const daysIn = async (times: unknown[], options = {}) =>
  (await read(fileOf(times), { scope, ...options })).reviews.map(({ time }) => new Date(time!).toJSON().slice(0, 10));

test.each([
  ...['23/Nov/21 4:05 PM', '2021/11/23 6:05:00 PM GMT+2', 'Tue Nov 23 16:05:00 +0000 2021', '11/23/2021 16:05'],
  ...['23.11.2021 16:05', 'Tue, 23 Nov 2021 11:05:00 EST', 'November 23rd, 2021 at 4:05\u202fp.m.', '20211123T160500Z'],
  ...['Tue Nov 23 2021 17:05:00 GMT+0100 (Central European Standard Time)', '23/Nov/2021:21:35:00 +0530'],
  ...['23. November 2021, 16:05 Uhr', '2021年11月23日 16:05', '2021-11-23 17:05:00 Europe/Paris', '20211123160500'],
  ...['2021-11-23T17:05+01:00[Europe/Paris]', '2021-11-23 12:35:00.000 -0330', 1637683500, '1637683500000000000'],
  ...[1637683500e3, 1637683500e6, { $date: '2021-11-23T16:05:00Z' }, { $date: { $numberLong: '1637683500000' } }],
  ...['23-NOV-21 04.05.00.000000 PM', '23NOV2021:16:05:00'],
])('%j is read without a flag', (value) => {
  expect(isoOf(value)).toBe('2021-11-23T16:05:00.000Z');
});

test.each([
  ['03/04/2021', { timeFormat: 'day-first' }, '2021-04-03T00:00'],
  ['03/04/21 12:10 AM', { timeFormat: 'month-first' }, '2021-03-04T00:10'],
  ['21|04|03', { timeFormat: 'yy|MM|dd' }, '2021-04-03T00:00'],
  ['3.4.2021 7h', { timeFormat: '%d.%m.%Y %Hh' }, '2021-04-03T07:00'],
  ['03042021', { timeFormat: 'DDMMYYYY' }, '2021-04-03T00:00'],
  [18720, { timeFormat: 'days' }, '2021-04-03T00:00'],
  ['44289,5', { timeFormat: 'spreadsheet', timeZone: 'Europe/Berlin' }, '2021-04-03T10:00'],
  ['2021-03-28 12:00', { timeZone: 'Europe/Berlin' }, '2021-03-28T10:00'],
  ['2021-03-28 01:00', { timeZone: 'Europe/Berlin' }, '2021-03-28T00:00'],
  ['2021-04-03T12:00Z', { timeZone: '-05:00' }, '2021-04-03T12:00'],
  [60, { timeFormat: 'seconds' }, '1970-01-01T00:01'],
])('%j is read by %j', (value, given, time) => {
  expect(isoOf(value, given)).toBe(`${time}:00.000Z`);
});

test.each([
  '03/04/2021',
  '30 Feb 2021',
  '20210230',
  '2021-11-23 25:00',
  'Nov 2021',
  'next Tuesday',
  '12:30',
  18720,
  true,
])('%j is no time without a flag', (value) => expect(isoOf(value)).toBeNull());

test('a time that Intl writes in any zone is read back', () => {
  const zones = fc.constantFrom('UTC', 'America/Sao_Paulo', 'Asia/Kolkata', 'Australia/Sydney');
  const locales = fc.constantFrom('en-US', 'en-GB', 'de-DE', 'fr-FR', 'nl-NL');
  const seconds = fc.integer({ min: 1e9, max: 1.7e9 });
  fc.assert(
    fc.property(
      seconds,
      zones,
      locales,
      fc.constantFrom('short', 'medium', 'full'),
      (time, timeZone, locale, dateStyle) => {
        const { format } = new Intl.DateTimeFormat(locale, { dateStyle, timeStyle: 'medium', timeZone });
        const timeFormat = locale === 'en-US' ? 'month-first' : 'day-first';
        // The hour that a change of the clocks repeats is written the same both times.
        expect(format(parseTime(format(1000 * time), { timeFormat, timeZone }))).toBe(format(1000 * time));
      },
    ),
  );
});

test('one date settles the order of a whole file, however late it comes', async () => {
  expect(await daysIn(['2/3/2022', '2/14/2022'])).toEqual(['2022-02-03', '2022-02-14']);
  const days = await daysIn([...Array(60_000).fill('02.03.2022'), '14.03.2022']);
  expect([...new Set(days)]).toEqual(['2022-03-02', '2022-03-14']);
});

test("a spreadsheet's days are recognised", async () => {
  expect(await daysIn([44289.9, 44290])).toEqual(['2021-04-03', '2021-04-04']);
});

test.each([
  [['02/03/2022', '04/03/2022'], /none tells .* --time-format day-first/],
  [['14/03/2022', '03/15/2022'], /both orders/],
  [['22-03-01', '22-03-09', '22-03-17'], /may begin with their year/],
  [[18720, 18721], /in 1970.* --time-format days/],
])('a file with the times %j is refused', (times, message) => refusal(daysIn(times), message));

test('a stray time is rejected with the flag that would read it', async () => {
  const records = [1637683500, 1637683501, 1637683502, 7].map((made) => ({ made, label: 'a', text: 'words' }));
  const { rejections } = await read(jsonLines(records), { scope });
  expect(rejections).toMatchObject([{ line: 4, code: 'bad-time', reason: expect.stringContaining('--time-format') }]);
});

test.each([{ timeFormat: 'dd.MM' }, { timeFormat: 'dayfirst' }, { timeZone: 'Mars/Olympus' }, { timeZone: 'local' }])(
  '%j is refused',
  (given) => expect(() => flags(given)).toThrow(/must be/),
);
