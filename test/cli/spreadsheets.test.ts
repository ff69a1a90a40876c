// One run with a filter and a flawed test file, and what a spreadsheet gets from it.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'csv-parse/sync';
import { servers } from '../web/serving';
import { csvOf } from '../formats/samples';
import { scratch, scratchFile, succeed } from '../support/cli';
import { readJson } from '../support/reference';
import { wordFor } from '../support/reviews';

const CATEGORIES = ['=Garten', 'Küche, "neu"'];
const rowOf = (i: number) => [1 + (i % 5), CATEGORIES[i % 2], `${i % 2 ? 'kettle' : 'hose'} ${wordFor(i)}`];
const tableOf = (rows: unknown[][]) => csvOf(['stars', 'label', 'text'], ...rows);
const rows = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => rowOf(from + i));
const recordsOf = (csv: string): Record<string, string>[] => parse(csv, { bom: true, columns: true });
const serve = servers();
const out = scratch();
const fileIn = (name: string) => readFileSync(path.join(out, name), 'utf8');
let stderr: string;

beforeAll(async () => {
  const test = scratchFile('test.csv', tableOf([...rows(90, 120), [1, 'one cell short']]));
  const args = ['--where', 'stars<=4', '--test', test, '--out', out, '--characters', 'off'];
  ({ stderr } = await succeed(['run', scratchFile('train.csv', tableOf(rows(0, 100))), ...args]));
});

test('the summary and the report count what was skipped and rejected, and doubt the score', () => {
  const summary = readJson(out, 'summary.json');
  expect(summary).toMatchObject({ reviews: 80, applied: 80, skipped: 20, rejected: 1, where: ['stars<=4'] });
  expect(summary).toMatchObject({ test: { rows: 24 }, testFile: { rejected: 1, inTraining: 8, rest: { rows: 16 } } });
  expect(JSON.parse(fileIn('rejected.jsonl'))).toMatchObject({ line: 32, code: 'bad-row' });
  for (const doubt of ['8 of the 24 test texts', '1 of the 25 test rows were rejected', 'only 24 rows']) {
    for (const text of [stderr, fileIn('report.html'), summary.doubts.join()]) expect(text).toContain(doubt);
  }
});

test('top-terms.csv has the terms of the snapshot as text, and serve gives the same', async () => {
  const csv = fileIn('top-terms.csv');
  const { categories } = readJson(out, 'snapshot.json');
  expect(csv[0]).toBe('\ufeff');
  expect(
    recordsOf(csv).map(({ category, term, chi2, inWith }) => [category, term, Number(chi2), Number(inWith)]),
  ).toEqual(
    categories.flatMap(({ name, terms }) =>
      terms.map(({ term, chi2, inWith }) => [name.replace('=', "'="), term, chi2, inWith]),
    ),
  );
  const server = await serve([out]);
  const response = await fetch(`${await server.url()}/api/top-terms?format=csv`);
  expect(response.headers.get('content-type')).toBe('text/csv; charset=UTF-8');
  expect(Buffer.from(await response.arrayBuffer()).toString()).toBe(csv);
  expect((await server.get('/api/top-terms?format=xml')).status).toBe(400);
});

test('predict copies fields and lists the best categories, as CSV and as JSON', async () => {
  const file = scratchFile(
    'new.csv',
    csvOf(['id', 'category', 'text'], ['007', '@old', '+hose\nhose'], ['8', '', 'kettle']),
  );
  const args = ['predict', '--model-dir', out, file, '--keep-field', 'category'];
  const [first, second] = recordsOf((await succeed([...args, '--output', 'csv', '--top', '5'])).stdout);
  expect(first).toMatchObject({
    id: '007',
    input_category: "'@old",
    category: "'=Garten",
    category_2: CATEGORIES[1],
    text: "'+hose\nhose",
  });
  expect(Number(first.score_2)).toBeLessThan(0);
  expect(second).toMatchObject({ line: '4', category: CATEGORIES[1], terms: 'kettle' });

  const answer = JSON.parse((await succeed([...args, '--top', '1', '--no-explain'])).stdout.split('\n')[0]);
  const score = Number(first.score_1);
  expect(answer).toEqual({
    ...{
      category: '=Garten',
      confidence: Number(first.confidence),
      familiar: true,
      line: 2,
      id: '007',
      input_category: '@old',
    },
    ...{ scores: { '=Garten': score }, top: [{ category: '=Garten', score }] },
  });
});
