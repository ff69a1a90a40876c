import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { offsetsOf } from '../../../src/runtime/kafka/client/offsets';
import { BIN, chistream, jsonLines, scratch, scratchFile } from '../../support/cli';
import { refusal } from '../../support/counting';
import { describeKafka, REGISTRY, TestPipeline } from '../../support/kafka';
import { Child } from '../../support/process';
import { madeUpReviews } from '../../support/reviews';
import { slowTest } from '../../support/slow';
import { messagesOf, withSession } from '../../support/topics';

describeKafka('ingest', () => {
  let pipeline: TestPipeline;
  beforeEach(async () => {
    pipeline = new TestPipeline();
    await pipeline.run(['setup', '--partitions', '3']);
  });

  const partitions = () =>
    Promise.all([0, 1, 2].map((partition) => messagesOf(`${pipeline.prefix}.reviews`, partition)));
  const ingest = async (...args: string[]) =>
    (await pipeline.run(['ingest', ...args])).stdout
      .match(/^(\d+) .*; (\d+) /)!
      .slice(1)
      .map(Number);

  test.each(['none', 'lz4'])(
    'each review is one Avro record that any client of the registry can read, spread evenly (%s)',
    async (compression) => {
      const review = { reviewerID: 'A1', helpful: [1, 2], reviewText: 'The same again', overall: 4, category: 'Books' };
      await ingest(scratchFile('same.jsonl', jsonLines(Array(30).fill(review))), '--compression', compression);
      const messages = await partitions();
      expect(messages.map(({ length }) => length)).toEqual([10, 10, 10]);
      expect(await new SchemaRegistry({ host: REGISTRY }).decode(messages[2][9].value)).toMatchObject(review);
    },
  );

  test('a repeat adds nothing, under any name or packing, and a file that has grown adds its new lines', async () => {
    const reviews = madeUpReviews(300);
    const file = scratchFile('reviews.jsonl', `${jsonLines(reviews.slice(0, 200))}{"broken\n`);
    expect(await ingest(file)).toEqual([200, 0]);
    expect(await ingest(file)).toEqual([0, 200]);
    expect(await ingest(scratchFile('moved.gz', gzipSync(readFileSync(file))))).toEqual([0, 200]);
    appendFileSync(file, `${jsonLines(reviews.slice(200))}[\n`);
    expect(await ingest(file)).toEqual([100, 200]);
    expect((await partitions()).flat()).toHaveLength(300);
    expect(await pipeline.letters()).toMatchObject([
      { file, line: 201, raw: '{"broken' },
      { file, line: 302, raw: '[' },
    ]);
  });

  test('gzip files that are sent at once arrive once each, also those that begin alike, with any threads', async () => {
    const reviews = madeUpReviews(24_000);
    const parts = [0, 1, 2].map((part) => reviews.slice(8000 * part, 8000 * (part + 1)));
    const alike = [parts[0][0], ...parts[1].slice(0, 500)];
    const files = [parts[0], alike, parts[1], parts[2]].map((part, i) =>
      scratchFile(`${i}.jsonl.gz`, gzipSync(`${jsonLines(part)}{"broken\n`)),
    );
    expect(await ingest(...files, '--threads', '4')).toEqual([24_501, 0]);
    expect(await ingest(...files, '--threads', '1')).toEqual([0, 24_501]);
    expect(await ingest(...files.toReversed(), '--threads', '3')).toEqual([0, 24_501]);
    expect((await partitions()).flat()).toHaveLength(24_501);
    expect(await pipeline.letters()).toHaveLength(files.length);
  });

  test('a damaged gzip file stops those beside it, and the command goes on from there once it is mended', async () => {
    const reviews = madeUpReviews(3000);
    const packed = [0, 1, 2].map((part) => gzipSync(jsonLines(reviews.slice(1000 * part, 1000 * (part + 1)))));
    const files = packed.map((bytes, i) => scratchFile(`${i}.jsonl.gz`, i === 1 ? bytes.subarray(0, -20) : bytes));
    const { code, stderr } = await chistream(['ingest', ...files, '--threads', '3', ...pipeline.flags]);
    expect(code).not.toBe(0);
    expect(stderr.trim().split('\n').at(-1)).toContain('1.jsonl.gz');
    writeFileSync(files[1], packed[1]);
    const [added, skipped] = await ingest(...files, '--threads', '3');
    expect(added + skipped).toBe(3000);
    expect((await partitions()).flat()).toHaveLength(3000);
  });

  test('an edited file is refused, and another file with the same first line is a source of its own', async () => {
    const [first, ...rest] = madeUpReviews(50);
    const file = scratchFile('reviews.jsonl', jsonLines([first, ...rest]));
    await ingest(file);
    const other = scratchFile('other.jsonl', jsonLines([first, ...rest.toReversed()]));
    expect(await ingest(other)).toEqual([50, 0]);
    expect(await ingest(other)).toEqual([0, 50]);

    writeFileSync(file, jsonLines([first, ...rest.slice(1)]));
    expect(await chistream(['ingest', ...pipeline.flags, file])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/differs from it.*--source-id/),
    });
    expect(await ingest(file, '--source-id', 'second')).toEqual([49, 0]);
    expect((await partitions()).flat()).toHaveLength(149);
  });

  slowTest('files with the same first line are each known again, in any order and under any name', async () => {
    const [first, ...rest] = madeUpReviews(50);
    const cwd = scratch();
    const b = jsonLines([first, ...rest.slice(30)]);
    const files = { 'a': jsonLines([first, ...rest.slice(0, 30)]), 'b': b, 'copy': b, 'b.gz': gzipSync(b) };
    for (const [name, content] of Object.entries(files)) writeFileSync(path.join(cwd, name), content);
    const added = async (args: string[], input?: string) =>
      parseInt((await pipeline.run(['ingest', ...args], { cwd, input })).stdout);
    expect(await added(['a', 'b'])).toBe(51);
    for (const args of [['b'], ['./b'], ['copy'], ['b.gz'], ['b', 'a'], [path.join(cwd, 'b')]]) {
      expect(await added(args)).toBe(0);
    }
    expect(await added(['-'], b)).toBe(0);

    appendFileSync(path.join(cwd, 'b'), jsonLines(rest.slice(0, 2)));
    expect(await added(['./b'])).toBe(2);
    writeFileSync(path.join(cwd, 'a'), jsonLines([first, ...rest.slice(1, 30)]));
    expect(await pipeline.call(['ingest', './a'], { cwd })).toMatchObject(refusal(2, /differs from it/));
    expect((await partitions()).flat()).toHaveLength(53);
  });

  test('a file that is given twice counts twice, as it does without a broker, and repeating that call adds nothing', async () => {
    const file = scratchFile('reviews.jsonl', jsonLines(madeUpReviews(20)));
    expect(await ingest(file, file)).toEqual([40, 0]);
    expect(await ingest(file, file)).toEqual([0, 40]);
  });

  slowTest('an edited copy under another name is refused if it has the same first hundred reviews', async () => {
    const reviews = madeUpReviews(200);
    await pipeline.ingest(reviews);
    const edited = scratchFile('edited.jsonl', jsonLines(reviews.toSpliced(150, 1)));
    expect(await pipeline.call(['ingest', edited])).toMatchObject(refusal(2, /differs from it/));
  });

  slowTest(
    'a long file is read a second time if it turns out to be another than one with the same first line',
    async () => {
      const [first] = madeUpReviews(1);
      const long = (word: string) => [
        first,
        ...Array(45).fill({ category: 'long', reviewText: `${word} `.repeat(400_000) }),
      ];
      await pipeline.ingest(long('a'), '--compression', 'lz4');
      const other = scratchFile('other.jsonl', jsonLines(long('b')));
      expect(await ingest(other, '--compression', 'lz4')).toEqual([46, 0]);
      expect(await ingest(other)).toEqual([0, 46]);
    },
  );

  test('after a kill it resumes, and every review arrives once', async () => {
    const lines = madeUpReviews(30_000).map((review, i) => ({ ...review, asin: String(i) }));
    const killed = new Child(process.execPath, [BIN, 'ingest', ...pipeline.flags, '-']);
    killed.process.stdin!.write(jsonLines(lines.slice(0, 25_000)));
    await killed.until('some are committed', () =>
      withSession(async (session) => (await offsetsOf(session, `${pipeline.prefix}.reviews`, 'stable'))[0] > 0),
    );
    await killed.stop('SIGKILL');
    const [added, skipped] = await ingest(scratchFile('reviews.jsonl', jsonLines(lines)));
    expect(added + skipped).toBe(30_000);
    expect(skipped).toBeGreaterThan(0);
    const values = (await partitions()).flat().map(({ value }) => value.toString('latin1'));
    expect(values.length).toBe(30_000);
    expect(new Set(values).size).toBe(30_000);
  });

  test('a file that is mostly rejected sends nothing, so it can be read again with other flags', async () => {
    const file = scratchFile('reviews.jsonl', `${jsonLines(madeUpReviews(2))}${'{"reviewText": \n'.repeat(5)}`);
    expect(await chistream(['ingest', ...pipeline.flags, file])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/most of .* is rejected/),
    });
    expect((await partitions()).flat()).toEqual([]);
  });
});
