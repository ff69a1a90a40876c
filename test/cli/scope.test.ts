import { readFileSync } from 'node:fs';
import path from 'node:path';
import { DAY_MS, eventSource, flagsOf, whatCounts } from '../support/changes';
import { chistream, jsonLines, scratch, scratchFile, succeed } from '../support/cli';
import { CLASSIC, PlainCounts, readJson, topOf } from '../support/reference';
import { madeUpReviews } from '../support/reviews';
import { RUNS_SLOW_TESTS } from '../support/slow';

async function run(file: string, flags: string[]) {
  const out = scratch();
  const { stdout } = await succeed(['run', file, '--out', out, ...CLASSIC, ...flags]);
  return { out, stdout, summary: readJson(out, 'summary.json') };
}

const SCOPES = [{ upsert: true, days: 12 }, ...(RUNS_SLOW_TESTS ? [{ upsert: true }, { days: 12 }] : [])];

test.each(SCOPES)('run with %j counts and learns what is left', async (plain) => {
  const next = eventSource(1, plain);
  const events = madeUpReviews(30_000, 6).map((review, i) => next(review, Math.floor(i / 1000)));
  const test = scratchFile('test.jsonl', jsonLines(madeUpReviews(60, 6, 2).slice(-20)));
  const flags = [...flagsOf(plain), '--test', test, '--memory', '256', '--min-count', '3', '--direction', 'positive'];
  const { out, summary } = await run(scratchFile('events.jsonl', jsonLines(events)), flags);
  const reviews = whatCounts(events, plain);
  expect(topOf(out)).toEqual(new PlainCounts(reviews).top(75, { direction: 'positive', minCount: 3 }));
  expect(summary).toMatchObject({ reviews: reviews.length, modelRows: reviews.length, test: { rows: 20 } });
});

test('a record without a key or a usable time is rejected and changes nothing, and the results say what they cover', async () => {
  const rows = [
    '1,2020-01-01,toys,too old',
    '2,2020-01-09,toys,first version',
    '3,2020-01-10T23:59:59Z,books,good read',
    '2,2020-01-09,games,second version',
    ',2020-01-09,toys,no key',
    '3,,books,no time',
    '4,2999-01-01,toys,far ahead',
  ];
  const file = scratchFile('rows.csv', `id,time,category,text\n${rows.join('\n')}\n`);
  const { out, stdout, summary } = await run(file, [...flagsOf({ upsert: true, days: 3 }), '--no-train']);
  const from = Date.parse('2020-01-08');
  expect(summary).toMatchObject({ reviews: 2, upsert: true, window: { from, to: from + 3 * DAY_MS } });
  expect(summary.categories).toEqual({ books: 1, games: 1 });
  const rejected = readFileSync(path.join(out, 'rejected.jsonl'), 'utf8').trim().split('\n');
  expect(rejected.map((line) => JSON.parse(line).code)).toEqual(['no-key', 'bad-time', 'bad-time']);
  for (const text of [stdout, readFileSync(path.join(out, 'report.html'), 'utf8')]) {
    expect(text).toContain('Only the reviews from 2020-01-08 00:00:00 until 2020-01-11 00:00:00 UTC count.');
    expect(text).toContain('Only the newest review of each key counts');
  }
});

test.each([
  ['--upsert', /--upsert needs the key of each record of a file. Name its field with --id-field/],
  ['--window 3d', /--window needs the time of each record of a file/],
  ['--upsert --id-field key', /has no field "key". Its fields are "reviewText", "category"/],
  ['--id-field id', /--id-field has no effect without --upsert/],
  ['--window 30', /--window must be a duration/],
  ['--window 3d --window-step 2d', /a whole number of times --window-step/],
  ['--window 30d --window-step 1m', /43200 steps, and the limit is 4096/],
])('%s is refused', async (flags, message) => {
  const file = scratchFile('reviews.jsonl', jsonLines(madeUpReviews(4)));
  const result = await chistream(['run', file, '--out', scratch(), ...flags.split(' ')]);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});
