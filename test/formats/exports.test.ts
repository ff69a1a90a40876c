// What tools export, and guesses that must not become results.
import { buffer } from 'node:stream/consumers';
import { pack } from 'tar-stream';
import { jsonLines } from '../support/cli';
import { wordFor } from '../support/reviews';
import { folderOf } from './packing';
import { read, readPaths, refusal } from './reading';
import { csvOf, PAIRS } from './samples';

const sentence = (i: number) => `this text says ${wordFor(i)} and then some more`;
const times = <T>(count: number, make: (i: number) => T) => Array.from({ length: count }, (_, i) => make(i));

test.each([[['x', 'y', 'x,y']], [['x', 'y', 'y#x']], [['x', "['x', 'y']"]], [['x', 'y', ['x', 'y']]]])(
  'the labels %j get a notice about several labels',
  async (labels) => {
    expect((await read(jsonLines(labels.map((label) => ({ label, text: 'words' }))))).said).toContain('--multi-label');
  },
);

test('a name with a comma or a space of its own gets none', async () => {
  const labels = ['Shoes', 'Clothing, Shoes & Jewelry', 'Video Games', 'Games'];
  expect((await read(jsonLines(labels.map((label) => ({ label, text: 'words' }))))).notices).toEqual([]);
});

test('a file of which few rows are labelled is read, however late those come', async () => {
  const { pairs, said } = await read(csvOf(['label', 'text'], ...times(9000, (i) => ['', sentence(i)]), ...PAIRS));
  expect(pairs).toEqual(PAIRS);
  expect(said).toContain('9,000 records without a label');
  await refusal(read(csvOf(['label', 'text'], ['', 'words'], ['', 'words'])), /predict/);
});

test('numbered shards are no categories', async () => {
  const lines = PAIRS.map(([topic, body]) => jsonLines([{ body, topics: [topic] }]));
  const folder = folderOf(Object.fromEntries(lines.map((line, i) => [`feed_00${i}.jsonl`, line])));
  expect((await readPaths([folder])).pairs).toEqual(PAIRS);
});

test('without a header, ids and times are neither text nor labels, and a bar stays in the text', async () => {
  const texts = times(20, (i) => sentence(i) + ['', '', '', ' | more', '\tmore'][i % 5]);
  const lines = texts.map((text, i) => `${581234567890 + i}|Thu Apr 09 01:31:${10 + i} +0000 2015|${text}\n`).join('');
  const { pairs } = await readPaths([folderOf({ 'health.txt': lines, 'sport.txt': lines })]);
  expect(pairs).toEqual(['health', 'sport'].flatMap((name) => texts.map((text) => [name, text])));
});

test.each([
  [
    [
      ['EndDate', 'Q4', 'Q5'],
      ['End Date', 'Which shop was it?', 'What do you think of it?'],
      ['{"ImportId":"endDate"}', '{"ImportId":"QID4"}', '{"ImportId":"QID5"}'],
    ],
  ],
  [
    [
      ['End Date', 'Which shop was it?', 'What do you think of it, all in all?'],
      ['', 'Response', 'Open-Ended Response'],
    ],
  ],
])("a survey's further header rows are no data: %j", async (head) => {
  const rows = times(8, (i) => ['2023-02-01 10:00:00', `shop ${i % 2}`, sentence(i)]);
  expect((await read(csvOf(...head, ...rows))).pairs).toEqual(rows.map((row) => row.slice(1)));
});

test('a comment beside a description is a stop that names both', async () => {
  const file = csvOf(['Labels', 'Comment', 'Description'], ['a', 'done', 'it leaks'], ['b', '', 'it hums']);
  await refusal(read(file), /"Description", "Comment" could be the text.*--text-field/);
  expect((await read(file, { textFields: ['Description'] })).pairs).toHaveLength(2);
});

test('a guessed category whose values mostly occur once is a stop', async () => {
  const file = csvOf(['topic', 'text'], ...times(30, (i) => [`T-${Math.min(i, 20)}`, sentence(i)]));
  await refusal(read(file), /"topic" was taken .* 20 of its 21 values .*--category-field/);
  expect((await read(file, { categoryField: 'topic' })).pairs).toHaveLength(30);
});

test.each(['True', 'TRUE', '1', 't'])('a row whose __deleted is %s is a deletion', async (mark) => {
  const records = ['False', '0', mark].map((deleted) => ({ id: 1, label: 'a', text: 'words', __deleted: deleted }));
  expect((await read(jsonLines(records))).rejected).toEqual(['3 deletion']);
  const { reviews } = await read(jsonLines(records), { scope: { upsert: true, idField: 'id' } });
  expect(reviews.map(({ isDeletion }) => isDeletion)).toEqual([undefined, undefined, true]);
});

test('a tar archive gives what its unpacked folder would', async () => {
  const tar = pack();
  tar.entry({ name: 'x/1.txt' }, 'first words');
  tar.entry({ name: 'x/2.txt' }, 'replaced words');
  tar.entry({ name: 'y/1.txt', type: 'link', linkname: './x/2.txt' });
  tar.entry({ name: 'y/2.txt', type: 'symlink', linkname: '../x/1.txt' });
  tar.entry({ name: 'y/3.txt', type: 'symlink', linkname: '../../outside.txt' });
  tar.entry({ name: './x/2.txt' }, 'later words');
  tar.finalize();
  const { pairs } = await read(await buffer(tar as AsyncIterable<Buffer>), {}, 'texts.tar');
  expect(pairs.map((pair) => pair.join()).sort()).toEqual([
    'x,first words',
    'x,later words',
    'y,first words',
    'y,replaced words',
  ]);
});
