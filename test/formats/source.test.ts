import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { parseChunk, transferablesOf } from '../../src/formats/input/chunk';
import { openSources } from '../../src/formats/input/sources';
import { LIMITS } from '../../src/limits';
import { jsonLines, scratch, scratchFile } from '../support/cli';
import { describeShared, shared } from '../support/shared';
import { CLEAN, FORMS, RECORDS } from './forms';
import { csvLine, read, readPaths, refusal, zstdFrame } from './reading';

const good = (text: string) => JSON.stringify({ category: 'a', text });

test.each(Object.keys(FORMS))('%s gives the reviews of the clean file', async (name) => {
  const { pairs, rejected } = await read(FORMS[name], {}, name);
  const flat = (text: string) => (name.startsWith('aws') ? text.replace('\n', ' ') : text);
  expect(pairs).toEqual(RECORDS.map(({ category, reviewText }) => [category, flat(reviewText)]));
  expect(rejected).toEqual([]);
});

describe('a file of many blocks', () => {
  const many = Array.from({ length: 9000 }, (_, i) => ({
    category: `c${i % 3}`,
    text: `é😀 ${i}\n${'word, "x" '.repeat(i === 4000 ? 60_000 : i % 50)}`,
  }));
  const forms = {
    'lines': () => jsonLines(many).replaceAll('\n', '\r\n'),
    'array': () => JSON.stringify(many),
    'csv': () => `category,text\n${many.map((record) => csvLine(Object.values(record))).join('\n')}`,
    'gzip': () => gzipSync(jsonLines(many), { level: 1 }),
    'UTF-16': () => iconv.encode(jsonLines(many), 'utf-16le', { addBOM: true }),
  };

  test.each(Object.entries(forms))('as %s loses nothing when its chunks move to another thread', async (_, content) => {
    const texts: string[] = [];
    let chunks = 0;
    for await (const source of openSources([scratchFile('many', content())], { textFields: [] })) {
      for await (const chunk of source.chunks()) {
        const { reviews } = parseChunk(structuredClone(chunk, { transfer: transferablesOf(chunk) }));
        texts.push(...reviews.map((review) => review.texts[0]));
        chunks++;
      }
      expect(source.progress()).toBe(1);
    }
    expect(chunks).toBeGreaterThan(2);
    expect(texts).toEqual(many.map(({ text }) => text));
  });

  test('of very short rows comes in chunks of a bounded number of them, with their lines', async () => {
    const rows = Array.from({ length: 20_000 }, (_, i) => `a,${i}\n`);
    const { pairs, rejected } = await read(`label,text\n${rows.join('')}broken`);
    expect(pairs.map((pair) => `${pair}\n`)).toEqual(rows);
    expect(rejected).toEqual(['20002 bad-row']);
    await refusal(
      read(`label,text\n${'broken\n'.repeat(90_000)}`, { separator: ',', header: true }),
      /rejected \(8,191 of/,
    );
  });

  test('counts lines right when CR and LF fall into different blocks', async () => {
    const filler = `${good('x'.repeat(2 ** 19 - good('').length - 2))}\r\n`;
    const { rejected } = await read(` ${filler}${filler}{"broken\r\n`);
    expect(rejected).toEqual(['3 bad-json']);
  });
});

describe('a bad record', () => {
  test('is rejected with its line and text, and the rest go on', async () => {
    const lines = [
      'garbage',
      good('one'),
      '{"category": "a", "text": "cut',
      good('two'),
      '[1]',
      '',
      good('three'),
      good('four'),
    ];
    const { pairs, rejections, notices } = await read(lines.join('\r\n'));
    expect(pairs.map(([, text]) => text)).toEqual(['one', 'two', 'three', 'four']);
    expect(rejections.map(({ line, code, raw }) => [line, code, raw])).toEqual([
      [1, 'bad-json', lines[0]],
      [3, 'bad-json', lines[2]],
      [5, 'not-an-object', '[1]'],
    ]);
    expect(notices).toEqual([expect.stringMatching(/^3 records rejected.*line 1: not valid JSON/)]);
  });

  test.each(['{"category": "a", "text": "cut', '{"category": "a", "text": "no brace",', '42,', '{"text": oops},'])(
    'in an array, %s, costs only itself',
    async (broken) => {
      const { pairs, rejections } = await read(`[\n${good('one')},\n${broken}\n${good('two')}\n]`);
      expect(pairs).toEqual([
        ['a', 'one'],
        ['a', 'two'],
      ]);
      expect(rejections.map(({ line }) => line)).toEqual([3]);
    },
  );

  const huge = 'x'.repeat(3 * LIMITS.recordBytes);
  test.each([
    ['a line', [good('one'), good(huge), good('two')].join('\n'), 2],
    ['the first line', [good(huge), good('one'), good('two')].join('\n'), 1],
    ['an element', `[${good('one')},${good(`${huge}"},`)},${good('two')}]`, 1],
    ['a row', `category,text\na,one\na,"${huge}"\na,two`, 3],
  ])('over the size limit, as %s, is kept only in part', async (_, content, line) => {
    const { pairs, rejected, rejections } = await read(content);
    expect(pairs).toEqual([
      ['a', 'one'],
      ['a', 'two'],
    ]);
    expect(rejected).toEqual([`${line} too-large`]);
    expect(rejections[0].raw.length).toBeLessThan(5000);
  });

  test('is one that is a byte or a level past a limit', async () => {
    const sized = (bytes: number) => good('x'.repeat(bytes - good('').length));
    const nested = (levels: number) =>
      `{"category":"a","text":"x","more":${'['.repeat(levels - 1)}${']'.repeat(levels - 1)}}`;
    const named = (bytes: number) => JSON.stringify({ category: 'c'.repeat(bytes), text: 'x' });
    const lines = [
      nested(LIMITS.nesting),
      nested(LIMITS.nesting + 1),
      nested(200_000),
      named(LIMITS.categoryBytes),
      named(LIMITS.categoryBytes + 1),
    ];
    const { rejected } = await read(
      [...lines, sized(LIMITS.recordBytes), sized(LIMITS.recordBytes + 1), good('x')].join('\r\n'),
    );
    expect(rejected).toEqual(['2 too-deep', '3 too-deep', '5 bad-category', '7 too-large']);
  });
});

describe('encodings', () => {
  const russian = jsonLines(
    ['хорошая книга', 'плохая книга', 'скучный роман'].map((text) => ({ category: 'a', text })),
  );

  test('another code page is not guessed, and is read once it is named', async () => {
    await refusal(
      read(iconv.encode(russian, 'windows-1251')),
      /neither UTF-8 nor Windows-1252, first on line 1.*--encoding/,
    );
    expect((await read(iconv.encode(russian, 'windows-1251'), { encoding: 'windows-1251' })).pairs[0]).toEqual([
      'a',
      'хорошая книга',
    ]);
    await refusal(read(russian, { encoding: 'klingon' }), /--encoding klingon is unknown/);
  });

  test.each([
    ['shift_jis', 'カメラ'],
    ['gbk', '质量很好'],
    ['euc-kr', '좋은 상품'],
    ['windows-1250', 'książka'],
  ])('one line of %s is rejected', async (encoding, text) => {
    expect((await read(iconv.encode([good('one'), good(text), good('two')].join('\n'), encoding))).rejected).toEqual([
      '2 bad-encoding',
    ]);
  });

  test('a stray Windows-1252 byte does not spoil the UTF-8 around it', async () => {
    const content = Buffer.concat([
      Buffer.from('category,text\na,Łódź caf'),
      Buffer.of(0xe9),
      Buffer.from(' 好\na,two'),
    ]);
    expect((await read(content)).pairs[0]).toEqual(['a', 'Łódź café 好']);
    expect((await read(content, { encoding: 'utf-8' })).rejected).toEqual(['2 bad-encoding']);
  });
});

test.each<[string, string | Uint8Array, RegExp]>([
  ['a cut-off gzip file', gzipSync(CLEAN).subarray(0, -20), /cut-off or damaged gzip/],
  [
    'a gzip file with a wrong checksum',
    Buffer.concat([gzipSync(CLEAN).subarray(0, -8), Buffer.alloc(8, 1)]),
    /cut-off or damaged gzip/,
  ],
  ['a cut-off zstd file', zstdFrame(Buffer.from(CLEAN)).subarray(0, -20), /cut-off or damaged zstd/],
  ['a cut-off Parquet file', (FORMS['groups.parquet'] as Buffer).subarray(0, -20), /cut-off or damaged Parquet/],
  ['a cut-off array', JSON.stringify(RECORDS).slice(0, -20), /array is never closed/],
  ['a mostly broken file', [good('x'), '{"a', '{"b'].join('\n'), /most of .* is rejected \(2 of 3 records\).*line 2/],
  ['an empty file', '', /input is empty/],
  ['a header alone', 'category,text\n', /input is empty/],
  ['a cut-off spreadsheet', 'PK\x03\x04\x14\0', /cut-off or damaged zip/],
  ['an error page', '<!DOCTYPE html><p>Not found, sorry', /HTML or XML page/],
  ['binary data', Buffer.from(Array.from({ length: 2000 }, (_, i) => (i * 37) % 251)), /binary file/],
  ['prose', 'Just a line\nand another one', /--separator, --format text/],
  ['an endless line', 'x'.repeat(2 * LIMITS.recordBytes), /first line .* longer than the limit/],
])('%s is refused with its cause', (_, content, message) => refusal(read(content), message));

test('a file that is nearly all rejected is refused before its end', () =>
  refusal(
    read(`${good('x')}\n${`{"text": "${'never ended '.repeat(40)}\n`.repeat(9000)}`),
    /rejected \(2,\d+ of 2,\d+ records\)/,
  ));

describe('paths', () => {
  test('a folder is read in the order of its names, without markers, hidden files and link loops', async () => {
    const folder = scratch();
    mkdirSync(path.join(folder, 'more'));
    const files = {
      'Toys_5.json': '{"text": "t"}',
      'Books.csv': 'text\nb',
      'more/Tea.json': '{"text": "m"}',
      '_SUCCESS': '',
      '.DS_Store': '\0',
      'README.md': '#',
    };
    for (const [name, content] of Object.entries(files)) writeFileSync(path.join(folder, name), content);
    symlinkSync(folder, path.join(folder, 'more/loop'));
    expect((await readPaths([folder])).pairs).toEqual([
      ['Books', 'b'],
      ['Toys', 't'],
      ['Tea', 'm'],
    ]);
  });

  test('a missing file is found before any is read', async () => {
    const sources = openSources([scratchFile('first', CLEAN), path.join(scratch(), 'gone.json')], { textFields: [] });
    await refusal(sources[Symbol.asyncIterator]().next(), /gone.json does not exist/);
    await refusal(readPaths([scratch()]), /holds no data files/);
  });
});

describeShared('real files', () => {
  test.each([
    ['dump-formats/Gift_Cards_5.json.gz', 2972, 'Gift_Cards', 'reviewText'],
    ['dump-formats/amazon_reviews_us.tsv', 85, 'Mobile_Electronics', 'review_body'],
    ['dump-formats/reviews-2023.jsonl', 1000, 'reviews-2023', 'text'],
    ['devset/first-1000.json', 1000, 'Patio_Lawn_and_Garde', 'reviewText'],
  ])('%s is read whole', async (name, count, category, field) => {
    const { reviews, rejected } = await readPaths([shared('data', name)]);
    expect(reviews.length).toEqual(count);
    expect(reviews[0].category).toEqual(category);
    expect(rejected).toEqual([]);
    expect(reviews.map(({ texts }) => texts)).toEqual(reviews.map(({ record }) => [record[field] ?? '']));
  });

  test('AG News has the same fields with and without its header', async () => {
    for (const name of ['test.csv', 'test-headerless.csv']) {
      const { reviews, description } = await readPaths([shared('data/ag-news', name)]);
      expect(reviews).toHaveLength(7600);
      expect(description).toContain('text from "Title", "Description", category from "Class Index"');
    }
  });
});
