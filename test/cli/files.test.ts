import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { folderOf, workbookParts, zipOf } from '../formats/packing';
import { csvOf, LABELLED_CSV } from '../formats/samples';
import { chistream, jsonLines, scratch, scratchFile, succeed } from '../support/cli';

const summaryIn = (folder: string) => JSON.parse(readFileSync(path.join(folder, 'summary.json'), 'utf8'));

test.each(['out', '.'])('a second run on a folder does not read its --out %s', async (out) => {
  const cwd = folderOf({ 'posts.csv': LABELLED_CSV });
  for (let run = 0; run < 2; run++) await succeed(['run', '.', '--no-train', '--out', out], { cwd });
  expect(summaryIn(path.join(cwd, out)).categories).toEqual({ birds: 3, boats: 3 });
});

test('a --test file without labels is a stop before anything is read', async () => {
  const cwd = folderOf({ 'train.csv': LABELLED_CSV, 'test.csv': 'id,text\n1,A gull.' });
  const { code, stderr } = await chistream(['run', 'train.csv', '--test', 'test.csv', '--out', 'out'], { cwd });
  expect(code).toBe(2);
  expect(stderr).toMatch(/^chistream: test.csv has no labels.*chistream predict/);
});

test('with the tokeniser "symbols", emoji and numbers are terms', async () => {
  const out = scratch();
  const file = scratchFile('posts', csvOf(['label', 'text'], ['up', 'now👍🏽 5 ❤️'], ['down', 'now 404 🇫🇷👩‍🚀']));
  await succeed(['run', file, '--no-train', '--tokenizer', 'symbols', '--stopwords', 'none', '--out', out]);
  const terms = readFileSync(path.join(out, 'top-terms.txt'), 'utf8').trim().split('\n').at(-1)!.split(' ');
  expect(terms.sort()).toEqual(['now', '👍🏽', '5', '❤', '404', '🇫🇷', '👩‍🚀'].sort());
});

test('lda on another language than English hints at the tokeniser "words"', async () => {
  const papers = ['Київ лежить на Дніпрі', 'Львів лежить на заході'].map((abstract, id) => ({ id, abstract }));
  const { stderr } = await chistream(['lda', scratchFile('papers', jsonLines(papers)), '--out', scratch()]);
  expect(stderr).toMatch(/such as "Київ".*--tokenizer words/);
});

describe('a small file that stands for a huge one ends with a clear stop, in a heap of 300 MiB', () => {
  /** A zstd frame of one byte, repeated. */
  function repeated(byte: string, mebibytes: number) {
    const block = (isLast: boolean) => Buffer.of(isLast ? 3 : 2, 0, 0x10, byte.charCodeAt(0));
    return Buffer.concat([
      Buffer.from('28b52ffd0058', 'hex'),
      ...Array(8 * mebibytes - 1).fill(block(false)),
      block(true),
    ]);
  }
  function dictionary() {
    const rows = Array.from({ length: 4000 }, (_, i) => i);
    const text = 'word '.repeat(100_000);
    const columnData = [
      { name: 'text', data: rows.map(() => text), encoding: 'RLE_DICTIONARY' as const },
      { name: 'label', data: rows.map((i) => i % 2) },
    ];
    return new Uint8Array(parquetWriteBuffer({ columnData, statistics: false }));
  }
  async function overstated() {
    const zip = await zipOf({ 'a.csv': LABELLED_CSV });
    const size = zip.indexOf('PK\x01\x02', 0, 'latin1') + 24;
    return zip.fill(0xf0, size, size + 4);
  }
  function sharedText() {
    const again = { xml: 't="s"><v>2</v>' };
    const rows = Array.from({ length: 4000 }, () => [again, 1, again]);
    return zipOf(workbookParts({ Sheet1: [['text', 'label'], ['x '.repeat(300_000), 1], ...rows] }));
  }

  test.each<[string, () => Uint8Array | Promise<Uint8Array>, RegExp]>([
    ['blank lines', () => repeated('\n', 300), /the input is empty/],
    [
      'one endless line',
      () => Buffer.concat([repeated(' ', 1), repeated('x', 100_000)]),
      /unpacks to more than the limit/,
    ],
    ['a Parquet dictionary', dictionary, /unpacks to more than the limit/],
    ['a zip archive', overstated, /unpacks to more than the limit/],
    ['a text that fills every cell of a sheet', sharedText, /is rejected|unpacks to more than the limit/],
  ])('%s', async (_, make, message) => {
    const args = ['run', scratchFile('small', await make()), '--no-train', '--out', scratch()];
    const { code, stderr } = await chistream(args, { env: { NODE_OPTIONS: '--max-old-space-size=300' } });
    expect(stderr).toMatch(message);
    expect(code).toBe(2);
  });
});
