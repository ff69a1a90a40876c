import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { DAY_MS, eventSource, flagsOf, whatCounts } from '../support/changes';
import { chistream, jsonLines, ROOT, scratchFile, succeed } from '../support/cli';
import { refusal } from '../support/counting';
import { shuffled } from '../support/random';
import { CLASSIC, plainTerms, readJson } from '../support/reference';
import { madeUpReviews, wordFor } from '../support/reviews';
import { checkTermAnswer } from '../support/terms';
import { call, runFolder, SAMPLE, servers } from '../web/serving';

const serve = servers();
const SCOPE = { upsert: true, days: 6 };
const nextEvent = eventSource(1, SCOPE);
const EVENTS = shuffled(madeUpReviews(2000, 3), 1).map((review, i) => nextEvent(review, Math.floor(i / 200)));
const runsOf = (words: string[], size: number) =>
  words.slice(size - 1).map((_, i) => words.slice(i, i + size).join('_'));
const COUNTING = whatCounts(EVENTS, SCOPE).map(({ category, reviewText: text, time }) => {
  const words = plainTerms(text);
  return { category, text, time: time!, terms: [...words, ...runsOf(words, 2), ...runsOf(words, 3)] };
});
const term = async (...args: string[]) => JSON.parse((await succeed(['term', ...args, '--json'])).stdout);

describe('with corrections, deletions and a window', () => {
  const file = scratchFile('events.jsonl', jsonLines(EVENTS));
  const flags = [...CLASSIC, ...flagsOf(SCOPE), '--phrases'];
  let out: string;
  beforeAll(async () => {
    out = await runFolder(file, '--no-train', '--top', '100000', ...flags);
  });

  test("100 random terms and phrases have the counts of a plain count, and the snapshot's own", async () => {
    const server = await serve([out]);
    const { categories } = readJson(out, 'snapshot.json');
    for (const wanted of shuffled(
      COUNTING.flatMap(({ terms }) => terms),
      1,
    ).slice(0, 100)) {
      const { body } = await call(
        server,
        `/api/terms/${encodeURIComponent(wanted.replaceAll('_', ' ').toUpperCase())}`,
      );
      expect(body.complete).toBe(true);
      checkTermAnswer(body, wanted, COUNTING);
      for (const { name, terms } of categories) {
        expect(body.categories[name]).toBe(terms.find((listed) => listed.term === wanted)?.inWith);
      }
    }
    expect((await call(server, '/api/terms/42')).status).toBe(400);
    expect((await call(server, '/api/terms/wr?limit=101')).status).toBe(400);
    const { examples } = (await call(server, '/api/terms/wr?limit=3&category=category+1')).body;
    expect(examples.map(({ category }) => category)).toEqual(Array(3).fill('category 1'));
  });

  test('the files and the folder give one answer, with the steps, and with the id, time and line of each example', async () => {
    const [ofFiles, ofFolder] = await Promise.all([term('wr', file, ...flags), term('wr', out)]);
    expect(ofFolder).toEqual(ofFiles);
    checkTermAnswer(ofFiles, 'wr', COUNTING);
    expect(ofFiles.steps).toHaveLength(6);
    for (const { from, count, reviews } of ofFiles.steps) {
      const own = COUNTING.filter(({ time }) => time >= from && time < from + DAY_MS);
      expect({ count, reviews }).toEqual({
        count: own.filter(({ terms }) => terms.includes('wr')).length,
        reviews: own.length,
      });
    }
    for (const { text, id, time, line, ...rest } of ofFiles.examples) {
      expect(EVENTS[line - 1]).toMatchObject({ reviewText: text, id, time });
      expect(rest.file).toBe(file);
    }
  });
});

test('at ten times its budget a folder stays within it, has the last reviews, and says that it lacks others', async () => {
  const reviews = madeUpReviews(60_000, 3).map((review, i) => ({
    ...review,
    reviewText: `${review.reviewText} ${wordFor(1e6 + i)}${i < 58_500 ? '' : ' last'}`,
  }));
  const file = scratchFile('many.jsonl', jsonLines(reviews));
  const [out, all] = await Promise.all([
    runFolder(file, '--no-train', '--keep-texts', '0.7'),
    term('last', file, '--threads', '2'),
  ]);
  expect(statSync(path.join(out, 'texts.bin')).size).toBeLessThanOrEqual(0.7 * 2 ** 20);
  expect(await term('last', out)).toMatchObject({ complete: false, count: 1500 });
  expect(all).toMatchObject({ complete: true, count: 1500, reviews: 60_000 });
  const { searched } = await term('wr', out);
  expect(searched['category 0'] / searched['category 1']).toBeCloseTo(1, 0);
});

test('a run that keeps no texts removes those of the run before, and both ways to ask say so', async () => {
  const out = await runFolder(SAMPLE, '--no-train');
  const server = await serve([out]);
  expect((await call(server, '/api/terms/swollen')).status).toBe(200);
  await succeed(['run', SAMPLE, '--no-train', '--out', out, '--keep-texts', '0']);
  expect(existsSync(path.join(out, 'texts.bin'))).toBe(false);
  expect(await chistream(['term', 'swollen', out])).toMatchObject(refusal(2, /keeps no texts.*--keep-texts/));
  await server.until('it has dropped them', async () => (await call(server, '/api/terms/swollen')).status === 404);
});

test('the console has the shares, the periods and the marks, and obeys no control character of a text', async () => {
  const rows = [
    'id,text,label,day,stars',
    '1790000000000000001,A \x1b[31mred refund,x,13.05.2024,1',
    '2,refund,y,soon,1',
    '3,no refund,y,14.05.2024,5',
  ];
  const file = scratchFile('tickets.csv', rows.join('\n'));
  const { stdout } = await succeed(['term', 'Refund', file, '--time-field', 'day', '--where', 'stars<3']);
  expect(stdout).toMatch(
    /^refund is in 2 of 2 reviews\. That is all[^]*\nx {2}1 of 1 {2}100\.0%[^]*First seen 2024-05-13/,
  );
  expect(stdout).toContain(`x · 2024-05-13 · ${file}, line 2 · id 1790000000000000001\n    A \ufffd[31mred «refund»\n`);
});

test('the texts of version 1 still open', async () => {
  const answer = await term('swollen', path.join(ROOT, 'test/fixtures/texts-v1'), '--limit', '1');
  expect(answer).toMatchObject({
    complete: true,
    reviews: 3,
    count: 1,
    examples: [{ id: 'b', line: 2, spans: [[15, 22]] }],
  });
});
