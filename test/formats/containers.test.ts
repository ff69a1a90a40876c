import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { compress } from '@cloudpss/zstd/napi';
import { crc32 } from '@node-rs/crc32';
import { compressSync } from 'snappy';
import { unzstd } from '../../src/formats/input/bytes/zstd';
import { parseChunk } from '../../src/formats/input/chunk';
import { openSources } from '../../src/formats/input/sources';
import { jsonLines, scratchFile } from '../support/cli';
import { avroOf, folderOf, tarOf, workbookParts, zipOf, type Tree } from './packing';
import { read, readPaths, refusal, zstdFrame } from './reading';
import { documents, LABELLED, LABELLED_CSV, PAIRS, textsOf, unlabelledLines } from './samples';

const fixture = (name: string) => path.join(__dirname, '../fixtures/files', name);

describe.each([
  ['zip', zipOf],
  ['tar.gz', async (tree: Tree) => gzipSync(await tarOf(tree))],
])('a %s archive', (extension, pack) => {
  const archive = async (tree: Tree) => scratchFile(`set.${extension}`, await pack(tree));

  test.each<[string, Tree]>([
    [
      'a table and its papers',
      { 'set/train.csv': LABELLED_CSV, 'set/readme.txt': 'Hi', '__MACOSX/set/._train.csv': '\0' },
    ],
    [
      'packed files named after categories',
      { 'birds.json.gz': gzipSync(unlabelledLines('birds')), 'boats.json': unlabelledLines('boats') },
    ],
    ['folders of texts', documents('nëws/')],
  ])('with %s is read as the folder would be', async (_, tree) => {
    expect((await readPaths([await archive(tree)])).pairs).toEqual(PAIRS);
  });

  test('with an unlabelled file stops, and one file of it can be named', async () => {
    const file = await archive({ 'train.csv': LABELLED_CSV, 'test.csv': 'id,text\n1,A gull.' });
    await refusal(readPaths([file]), /test.csv has no labels.*ARCHIVE\/FILE/);
    expect((await readPaths([`${file}/train.csv`])).pairs).toEqual(PAIRS);
    await refusal(readPaths([`${file}/dev.csv`]), /has no "dev.csv". It holds .*"train.csv"/);
  });

  test('gives its name to a file whose own says nothing', async () => {
    const folder = folderOf({
      [`birds.${extension}`]: await pack({ 'data.jsonl': unlabelledLines('birds') }),
      [`boats.${extension}`]: await pack({ 'data.jsonl': unlabelledLines('boats') }),
    });
    expect((await readPaths([folder])).pairs).toEqual(PAIRS);
  });

  test('may lie in others, up to a limit', async () => {
    let content: Uint8Array = Buffer.from(LABELLED_CSV);
    for (let depth = 0; depth < 3; depth++) content = await pack({ inner: content });
    expect((await read(content)).pairs).toEqual(PAIRS);
    await refusal(read(await pack({ inner: content })), /inside 3 other archives/);
  });

  test('that is cut off is refused', async () => {
    const whole = await pack({ 'a.csv': LABELLED_CSV, 'b.csv': LABELLED_CSV });
    await refusal(read(whole.subarray(0, -30)), /cut-off or damaged/);
  });

  test('lets each of its files be read again from the middle', async () => {
    const lines = jsonLines(Array.from({ length: 90_000 }, (_, i) => LABELLED[i % 6]));
    const counts: number[] = [];
    for await (const source of openSources([await archive({ a: lines, b: lines })], { textFields: [] })) {
      await source.chunks()[Symbol.asyncIterator]().next();
      let count = 0;
      for await (const chunk of source.again()) count += parseChunk(chunk).reviews.length;
      counts.push(count);
    }
    expect(counts).toEqual([90_000, 90_000]);
  });
});

test('a changed byte in a zip archive, and a tar archive that ends inside a file, are found', async () => {
  const zip = await zipOf({ 'a.csv': LABELLED_CSV }, false);
  zip.write('W', zip.indexOf('wren'));
  await refusal(read(zip), /checksum of a.csv is wrong/);
  await refusal(read((await tarOf({ 'a.csv': LABELLED_CSV })).subarray(0, 600)), /cut-off or damaged tar/);
});

describe('a workbook', () => {
  const readBook = async (sheets: Parameters<typeof workbookParts>[0], options = {}) =>
    read(await zipOf(workbookParts(sheets)), options, 'book.xlsx');

  test.each(['openpyxl.xlsx', 'xlsxwriter.xlsx'])('%s is read, without its sheet of notes', async (name) => {
    const { pairs, reviews, said } = await readPaths([fixture(name)]);
    expect(pairs).toEqual(PAIRS);
    expect(reviews[0].record).toMatchObject({ day: '2024-03-01', stars: '4.5', sold: 'TRUE' });
    expect(said).toMatch(/Skipped as sheets .*Notes/);
  });

  test('rows keep their numbers past titles, gaps and cells of several lines', async () => {
    const { pairs, rejected } = await readBook({
      Sheet1: [
        ['Survey'],
        [],
        ['text', 'label', 'note'],
        ['One\n"two" & <3', 7],
        [],
        ['No label'],
        [null, 'b'],
        ['x_x000A_y', 'b'],
      ],
    });
    expect(pairs).toEqual([
      ['7', 'One\n"two" & <3'],
      ['b', ''],
      ['b', 'x\ny'],
    ]);
    expect(rejected).toEqual(['6 no-category']);
  });

  test('a text may be inline, in runs, with a phonetic guide, or the result of a formula', async () => {
    const inline = { xml: 't="inlineStr"><is><r><t>東</t></r><r><t>京</t></r><rPh><t>トウキョウ</t></rPh></is>' };
    const formula = { xml: 't="str"><f>LOWER("A")</f><v>a</v>' };
    expect(
      (
        await readBook({
          Sheet1: [
            ['text', 'label'],
            [inline, formula],
          ],
        })
      ).pairs,
    ).toEqual([['a', '東京']]);
  });

  test('with a sheet for each category takes their names', async () => {
    const sheetOf = (name: string) => [['text'], ...textsOf(name).map((text) => [text])];
    expect((await readBook({ birds: sheetOf('birds'), boats: sheetOf('boats'), Sheet3: [] })).pairs).toEqual(PAIRS);
  });

  test('that defines entities is refused', async () => {
    const parts = workbookParts({ Sheet1: [['text', 'label']] });
    parts['xl/sharedStrings.xml'] = '<!DOCTYPE sst [<!ENTITY a "aaaa">]><sst><si><t>&a;</t></si></sst>';
    await refusal(read(await zipOf(parts)), /damaged xlsx.*entity/);
  });
});

describe('an Avro container', () => {
  const fields = [
    { name: 'text', type: ['null', 'string'] },
    { name: 'label', type: { type: 'enum', name: 'L', symbols: ['birds', 'boats'] } },
  ];
  const schema = { type: 'record', name: 'Post', fields };
  function snappy(block: Buffer) {
    const checksum = Buffer.alloc(4);
    checksum.writeUInt32BE(crc32(block));
    return Buffer.concat([compressSync(block), checksum]);
  }

  test.each([
    ['null'],
    ['deflate'],
    ['snappy', snappy],
    ['zstandard', (block: Buffer) => Buffer.from(compress(block))],
  ] as const)('packed with %s is read, and refused if it is cut off', async (...[codec, pack]) => {
    const file = await avroOf(schema, LABELLED, codec, pack);
    expect((await read(file)).pairs).toEqual(PAIRS);
    await refusal(read(file.subarray(0, -20)), /cut-off or damaged Avro/);
  });

  test('with another codec says which to use', async () => {
    await refusal(
      read(await avroOf(schema, LABELLED, 'xz', (block) => block)),
      /packed with "xz". Export it with deflate/,
    );
  });

  test('with a list of values that take no bytes is refused', async () => {
    const endless = { ...schema, fields: [...fields, { name: 'gaps', type: { type: 'array', items: 'null' } }] };
    await refusal(read(await avroOf(endless, [{ ...LABELLED[0], gaps: [] }])), /take no bytes/);
  });
});

test('Parquet from DuckDB is read without its INTERVAL column', async () => {
  const { pairs, said } = await readPaths([fixture('interval.parquet')]);
  expect(pairs).toEqual(PAIRS);
  expect(said).toMatch(/left out .*"wait"/);
});

describe('zstd', () => {
  const withWindow = (content: string, bits: number) => zstdFrame(Buffer.from(content)).fill((bits - 10) << 3, 5, 6);

  test('a reference to bytes 112 MB back gives those bytes', async () => {
    const hash = createHash('sha256');
    for await (const piece of unzstd([readFileSync(fixture('far-match.zst'))])) hash.update(piece);
    expect(hash.digest('hex')).toBe('d3913358ef24aa311b39168748897ecf12641d601b853df59564b77a19c68729');
  });

  test('a wrong checksum is an error', async () => {
    const file = readFileSync(fixture('checksum.csv.zst'));
    expect((await read(file)).pairs).toEqual(PAIRS);
    file[file.length - 1] ^= 1;
    await refusal(read(file), /damaged zstd.*checksum/);
  });

  test('a frame with a window of 2 GiB is read between others, and one too large says how to pipe it', async () => {
    const [header, ...rows] = LABELLED_CSV.split(/(?<=\n)/);
    const frames = [withWindow(header, 20), withWindow(rows[0], 31), withWindow(rows.slice(1).join(''), 27)];
    expect((await read(Buffer.concat(frames))).pairs).toEqual(PAIRS);
    const large = withWindow(LABELLED_CSV.repeat(9000), 30);
    await refusal(read(large, { memoryBytes: 1 << 20 }), /window of 1024 MiB. Pipe it in: zstd -dc --long=30/);
  });
});
