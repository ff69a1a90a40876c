import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { analyse } from '../../src';
import { jsonLines, ROOT, scratch, scratchFile, succeed } from '../support/cli';
import { readJson } from '../support/reference';
import { describeShared, shared } from '../support/shared';

const out = scratch();
beforeAll(() => succeed(['run', path.join(ROOT, 'examples/sample-reviews.jsonl'), '--out', out]));

async function predict(args: string[], input?: string | Buffer) {
  const { stdout } = await succeed(['predict', '--model-dir', out, ...args], { input });
  return stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

test('each answer has its line and its id, and a table on stdin is read as its file is', async () => {
  const csv = 'id,stars,text\n7,5,"Our puppy loves\nthe new leash"\nb2,1,The strings stay in tune\n';
  const answers = await predict([scratchFile('new.csv', csv)]);
  expect(answers).toMatchObject([
    { category: 'Pets', line: 2, id: '7' },
    { category: 'Music', line: 4, id: 'b2' },
  ]);
  for (const input of [csv, gzipSync(csv), csv.replaceAll(',', ';')]) expect(await predict([], input)).toEqual(answers);
});

test('lines of text stay lines, whatever their commas, and one without a known term can be left unanswered', async () => {
  const lines = [
    ...Array(6).fill('Title, text and a puppy on a leash'),
    '',
    '{"id": 3, "text": "puppy leash"}',
    'zzqq',
  ];
  const answers = await predict(['--min-confidence', '0.3'], lines.join('\r\n'));
  expect(answers.map(({ line }) => line)).toEqual(lines.map((_, i) => i + 1));
  expect(answers.slice(-3)).toMatchObject([{ category: null }, { category: 'Pets', id: 3 }, { category: null }]);
  expect(await predict([], '')).toEqual([]);
});

test('threads give the answers of one thread, in the same order', async () => {
  const filler = 'word '.repeat(400);
  const records = Array.from({ length: 3000 }, (_, id) => ({ id, text: `${filler} ${id % 2 ? 'puppy' : 'guitar'}` }));
  const file = scratchFile('many.jsonl', jsonLines(records));
  const answers = await predict([file, '--threads', '2']);
  expect(answers.map(({ id }) => id)).toEqual(records.map(({ id }) => id));
  expect(answers).toEqual(await predict([file, '--threads', '1']));
});

test('stop words can be named by their language', () => {
  const text = 'Der Hund und le chien and the cat';
  expect(analyse(text, { stopwords: 'German' })).toEqual(['hund', 'le', 'chien', 'and', 'the', 'cat']);
  expect(analyse(text, { stopwords: 'de,fra,english' })).toEqual(['hund', 'chien', 'cat']);
  expect(() => analyse(text, { stopwords: 'klingon' })).toThrow(/a language such as/);
});

describeShared('short texts', () => {
  test.each([
    ['banking77', 0.91, 0.03],
    ['trec6', 0.9, 0.1],
  ])('%s reaches a weighted F1 of %d by default', async (name, f1, calibrationError) => {
    const folder = scratch();
    const [train, test] = ['train', 'test'].map((part) => shared(`data/${name}/${part}.jsonl.gz`));
    await succeed(['run', train, '--test', test, '--out', folder]);
    const summary = readJson(folder, 'summary.json');
    expect(summary.test.weightedF1).toBeGreaterThanOrEqual(f1);
    expect(summary.calibrationError).toBeLessThanOrEqual(calibrationError);
  });
});
