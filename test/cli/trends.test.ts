import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { trends } from '../../src';
import { DAY_MS, eventSource, flagsOf, whatRises } from '../support/changes';
import { chistream, jsonLines, scratch, scratchFile, succeed } from '../support/cli';
import { shuffled } from '../support/random';
import { CLASSIC, readJson } from '../support/reference';
import { madeUpReviews } from '../support/reviews';
import { describeShared, shared } from '../support/shared';
import { runTool } from '../support/tools';
import { checkTrends, risingIn } from '../support/trends';
import { call, runFolder, servers } from '../web/serving';

const serve = servers();
const SCOPE = { recentDays: 2 };
const nextEvent = eventSource(1, SCOPE);
const EVENTS = shuffled(madeUpReviews(3000, 3), 1).map((review, i) => nextEvent(review, Math.floor(i / 150)));
const fileOf = (records: object[], name = 'data.jsonl') => scratchFile(name, jsonLines(records));

describe('a run with --trend', () => {
  let out: string;
  let stdout: string;
  beforeAll(async () => {
    out = scratch();
    ({ stdout } = await succeed(['run', fileOf(EVENTS), '--out', out, ...CLASSIC, ...flagsOf(SCOPE)]));
  });

  test('has the lists of a plain count in trends.json, trends.csv, the report and on the console', () => {
    const found = readJson(out, 'trends.json');
    checkTrends(found, whatRises(EVENTS, SCOPE));
    expect(found.recent.to - found.recent.from).toBe(2 * DAY_MS);
    const [all] = found.lists;
    const [first] = all.terms;
    const rows = parse(readFileSync(path.join(out, 'trends.csv')), { bom: true, columns: true });
    expect(rows).toHaveLength(risingIn(found).length);
    expect(rows[0]).toMatchObject({ category: '', term: first.term, recent: String(first.recent) });
    const older = all.terms.find(({ earlier }) => earlier > 0);
    expect(older.lift).toBeCloseTo(older.recent / all.recent / (older.earlier / all.earlier), 9);
    expect(stdout).toMatch(new RegExp(`terms rise in .*\nAll reviews +${first.term}`));
    expect(readFileSync(path.join(out, 'report.html'), 'utf8')).toContain(JSON.stringify(first));
  });

  test('has the top terms and the model of a run without it', async () => {
    const plain = await runFolder(fileOf(EVENTS), ...CLASSIC);
    for (const name of ['top-terms.txt', 'model.bin']) {
      expect(readFileSync(path.join(out, name)).equals(readFileSync(path.join(plain, name)))).toBe(true);
    }
    expect(readdirSync(plain).filter((name) => name.startsWith('trends'))).toEqual([]);
    const server = await serve([plain]);
    expect(await call(server, '/api/trends')).toEqual({
      status: 404,
      body: { error: expect.stringContaining('--trend') },
    });
    expect((await server.get('/metrics')).text).not.toContain('rising');
  });

  test('is served, and its gauge names no term', async () => {
    const server = await serve([out]);
    const found = readJson(out, 'trends.json');
    expect((await call(server, '/api/trends')).body).toEqual(found);
    expect((await call(server, '/api/trends?category=category+1')).body.lists).toEqual([found.lists[2]]);
    expect((await call(server, '/api/trends?category=&k=1')).body.lists).toMatchObject([
      { category: null, terms: [{}] },
    ]);
    expect((await call(server, '/api/trends?category=other')).status).toBe(404);
    const csv = readFileSync(path.join(out, 'trends.csv'), 'utf8');
    expect(`\ufeff${(await server.get('/api/trends?format=csv')).text}`).toBe(csv);
    const terms = new Set(risingIn(found).map(({ term }) => term));
    expect(await server.metric('chistream_rising_terms')).toBe(terms.size);
    expect((await server.get('/metrics')).text).not.toContain([...terms][0]);
  });

  test('gives what the library does', async () => {
    const documents = EVENTS.map(({ reviewText, category, time }) => ({
      text: reviewText!,
      category,
      time: new Date(time!),
    }));
    const found = await trends(documents, { trend: '2d', tokenizer: 'classic', stopwords: 'none' });
    expect(found).toEqual(readJson(out, 'trends.json'));
    await expect(trends([{ text: 'a text', time: 'soon' }])).rejects.toMatchObject({ code: 'UNUSABLE_INPUT' });
  });
});

test.each([
  ['JSON lines', () => fileOf(EVENTS.map(({ reviewText, time }) => ({ text: reviewText, time })))],
  [
    'a table with columns that could be labels',
    () => {
      const rows = EVENTS.map(
        ({ reviewText, time }, i) =>
          `"${reviewText}",${time},${['open', 'shut'][i % 2]},${['low', 'high', 'top'][i % 3]}\n`,
      );
      return scratchFile('tickets.csv', `what,time,state,urgency\n${rows.join('')}`);
    },
  ],
])('%s without labels give one list, and no model', async (_, file) => {
  const out = scratch();
  const { stderr } = await succeed(['run', file(), '--out', out, ...CLASSIC, ...flagsOf(SCOPE)]);
  expect(stderr).toMatch(/is read without categories[^]*No classifier is trained/);
  checkTrends(
    readJson(out, 'trends.json'),
    whatRises(
      EVENTS.map((event) => ({ ...event, category: '' })),
      SCOPE,
    ),
  );
  expect(readJson(out, 'summary.json')).toMatchObject({ reviews: EVENTS.length, rejected: 0, categories: {} });
  expect(existsSync(path.join(out, 'model.bin'))).toBe(false);
});

test('with --phrases a phrase rises and is a top term, and the classifier stays the same', async () => {
  const newest = Math.max(...EVENTS.map(({ time }) => time!));
  const complaints = Array.from({ length: 150 }, () => ({
    category: 'category 1',
    reviewText: 'Stopped working.',
    time: newest,
  }));
  const file = fileOf([...EVENTS, ...complaints]);
  const flags = [...flagsOf(SCOPE), '--features', '50'];
  const [out, plain] = await Promise.all([runFolder(file, '--phrases', ...flags), runFolder(file, ...flags)]);
  expect(readJson(out, 'trends.json').lists[0].terms).toContainEqual(
    expect.objectContaining({ term: 'stopped_working', recent: 150 }),
  );
  expect(readFileSync(path.join(out, 'top-terms.txt'), 'utf8')).toContain(' stopped_working:');
  expect(readFileSync(path.join(out, 'model.bin')).equals(readFileSync(path.join(plain, 'model.bin')))).toBe(true);
});

test.each([
  ['--trend 7d', /--trend needs the time of each record of a file/],
  ['--min-lift 3', /--min-lift has no effect without --trend/],
  ['--trend 7d --window 7d --time-field time', /--trend must be shorter than --window/],
  ['--trend 36h --window-step 1d --time-field time', /--trend must be a whole number of times --window-step/],
  ['--trend 7d --time-field time --min-lift 0.5', /--min-lift must be a number of at least 1/],
])('%s is refused', async (flags, message) => {
  const result = await chistream(['run', fileOf(EVENTS.slice(0, 5)), '--out', scratch(), ...flags.split(' ')]);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});

describeShared('on the Reuters stories', () => {
  const STOPWORDS = shared('data/devset/stopwords.txt');
  const stories = () =>
    ['train', 'test', 'untagged']
      .flatMap((name) =>
        gunzipSync(readFileSync(shared(`data/reuters/${name}.jsonl.gz`)))
          .toString()
          .trim()
          .split('\n'),
      )
      .map((line) => JSON.parse(line));

  test('up to 2 June 1987, in any order, the lists are those of the reference, with greenspan second', async () => {
    // Those without a topic have no category.
    const early = stories().filter(({ time }) => time < '1987-06-03');
    const file = fileOf(shuffled(early, 1).map(({ time, text, topics }) => ({ time, text, category: topics[0] })));
    const flags = ['--stopwords', STOPWORDS, '--time-field', 'time'];
    const [reference, out] = await Promise.all([
      runTool('python3', [shared('peers/reference_trends.py'), file, ...flags, '--trend', '1']),
      runFolder(file, '--no-train', '--tokenizer', 'classic', ...flags, '--trend', '1d'),
    ]);
    const found = readJson(out, 'trends.json');
    checkTrends(found, JSON.parse(reference));
    expect(found.lists[0].terms[1]).toMatchObject({ term: 'greenspan', recent: 30, earlier: 2 });
  });
});
