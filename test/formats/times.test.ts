import fc from 'fast-check';
import { timeOf } from '../../src/formats/records/times';
import { DAY_MS } from '../support/changes';

const WINDOW = { steps: 30, stepMs: DAY_MS };
const read = (value: unknown, window = WINDOW) => timeOf(value, 'when', window);

test('each form of a time gives the same moment', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1e9, max: 1.7e9 }), (seconds) => {
      const ms = 1000 * seconds;
      const iso = new Date(ms).toISOString();
      const inVienna = new Date(ms + 7_200_000).toISOString().slice(0, 19);
      const numbers = [seconds, ms, 1000 * ms, BigInt(ms), `${seconds}`, ` ${ms} `, `${seconds}.0`];
      const dates = [
        iso,
        iso.slice(0, 19).replace('T', ' '),
        ...['+02:00', '+0200', '+02'].map((zone) => inVienna + zone),
      ];
      for (const value of [...numbers, ...dates, new Date(ms), { seconds: `${seconds}`, nanos: 0 }]) {
        expect(read(value)).toBe(ms);
      }
      expect(read(iso.slice(0, 10))).toBe(ms - (ms % DAY_MS));
    }),
  );
});

test.each([
  [undefined, /has no time in "when"/],
  ['', /has no time/],
  ['yesterday', /holds "yesterday", and not seconds/],
  ['07 23, 2014', /and not seconds/],
  ['2021-02-30', /and not seconds/],
  ['2021-02-03T25:00', /and not seconds/],
  [true, /and not seconds/],
  [[1], /holds an object/],
  [-1e30, /and not seconds/],
  ['2999-01-01', /in the future \(2999-01-01/],
  [253_402_300_799_000, /in the future \(9999-/],
  [1e30, /in the future/],
])('%j is a bad time', (value, reason) => {
  expect(() => read(value)).toThrow(
    expect.objectContaining({ code: 'bad-time', message: expect.stringMatching(reason) }),
  );
});

test('a clock may be ahead by a day, but not by so much that the present would leave the window', () => {
  const inAnHour = Date.now() + 3_600_000;
  expect(read(inAnHour)).toBe(inAnHour);
  expect(() => read(Date.now() + 2 * DAY_MS)).toThrow(/in the future/);
  expect(() => read(inAnHour, { steps: 60, stepMs: 60_000 })).toThrow(/in the future/);
});
