import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { getPriority } from 'node:os';
import path from 'node:path';
import { parseTopTerms } from '../../src/formats/output/top-terms';
import { LIMITS } from '../../src/limits';
import { chistream, jsonLines, scratch, scratchFile, succeed } from '../support/cli';
import { describeKafka, TestPipeline } from '../support/kafka';
import { CLASSIC, PlainCounts, readJson, topOf } from '../support/reference';
import { madeUpReviews, reviewSource } from '../support/reviews';
import { describeShared, shared } from '../support/shared';
import { slowTest } from '../support/slow';
import { describeWith, runTool } from '../support/tools';

const read = (folder: string, name: string) => readFileSync(path.join(folder, name), 'utf8');

async function run(args: string[], out = scratch()) {
  await succeed(['run', ...args, '--out', out]);
  return out;
}

test('records read are records counted plus records rejected, and each of those is kept', async () => {
  const reviews = madeUpReviews(400);
  const file = scratchFile(
    'reviews.jsonl',
    `${jsonLines(reviews.slice(0, 100))}{"reviewText": "cut\n${jsonLines(reviews.slice(100))}`,
  );
  const out = await run([file, ...CLASSIC]);
  expect(readdirSync(out)).toEqual([
    'assessment.json',
    'model.bin',
    'rejected.jsonl',
    'report.html',
    'selected-terms.txt',
    'snapshot.json',
    'summary.json',
    'texts.bin',
    'top-terms.csv',
    'top-terms.txt',
    'validations.json',
  ]);
  const scores = { weightedF1: expect.any(Number), macroF1: expect.any(Number), accuracy: expect.any(Number) };
  expect(readJson(out, 'summary.json')).toMatchObject({
    reviews: 400,
    rejected: 1,
    categories: { 'category 3': 100 },
    seconds: expect.any(Number),
    train: scores,
    validation: scores,
    test: scores,
  });
  expect(readJson(out, 'rejected.jsonl')).toMatchObject({
    file,
    line: 101,
    reason: expect.stringContaining('JSON'),
    raw: '{"reviewText": "cut',
  });
  expect(topOf(out)).toEqual(new PlainCounts(reviews).top(75));

  await run([scratchFile('clean.jsonl', jsonLines(reviews)), '--no-train'], out);
  expect(read(out, 'rejected.jsonl')).toBe('');
  expect(existsSync(path.join(out, 'model.bin'))).toBe(false);
});

test('a vocabulary beyond the memory budget, on any number of threads, gives the same result', async () => {
  const next = reviewSource(1, 1e12);
  const reviews = Array.from({ length: 40_000 }, (_, i) => next(Math.floor(i / 10_000)));
  const file = scratchFile('reviews.jsonl', jsonLines(reviews));
  const tight = await run([file, '--no-train', ...CLASSIC, '--memory', '256', '--threads', '3']);
  const roomy = await run([file, '--no-train', ...CLASSIC, '--threads', '1']);
  expect(readJson(tight, 'summary.json').terms).toBe(new PlainCounts(reviews).cells.size);
  expect(read(tight, 'top-terms.txt')).toBe(read(roomy, 'top-terms.txt'));
});

test('awkward categories and terms survive every output', async () => {
  const names = ['__proto__', '<b>a: b</b>', 'constructor', '=1+1'];
  const reviews = Array.from({ length: 200 }, (_, i) => ({
    category: names[i % 4],
    reviewText: `${['constructor', '<script>', 'a|b', 'tostring'][i % 4]} filler${'x'.repeat(i)}`,
  }));
  const out = await run([scratchFile('reviews.jsonl', jsonLines(reviews)), ...CLASSIC, '--top', '1']);
  expect(Object.entries(readJson(out, 'summary.json').categories).sort()).toEqual(
    names.map((name) => [name, 50]).sort(),
  );
  const best = parseTopTerms(read(out, 'top-terms.txt'), '').categories.map(({ name, terms }) => [name, terms[0].term]);
  expect(best).toEqual([
    ['<b>a: b</b>', '<script>'],
    ['=1+1', 'tostring'],
    ['__proto__', 'constructor'],
    ['constructor', 'a|b'],
  ]);
  const { stdout } = await succeed(['predict', '--model-dir', out], { input: 'constructor\n' });
  expect(JSON.parse(stdout).category).toBe('__proto__');
  expect(Object.keys(JSON.parse(stdout).scores).sort()).toEqual(names.toSorted());
});

test('one category, or more than the limit, is refused with the reason', async () => {
  const attempt = (categories: number, out = scratch()) =>
    chistream(['run', scratchFile('reviews.jsonl', jsonLines(madeUpReviews(5000, categories))), '--out', out]);
  expect(await attempt(1)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/have the one category "category 0", and chi-square compares/),
  });
  expect(await attempt(LIMITS.categories + 1)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/more categories than the limit of 4096.*--category-field/),
  });
});

describeShared('on amazon-24', () => {
  const train = shared('data/amazon-24/train.jsonl.gz');
  const stopwords = shared('data/devset/stopwords.txt');
  const analysis = ['--tokenizer', 'classic', '--stopwords', stopwords];
  const job = [train, ...analysis, '--features', 'all', '--test', shared('data/amazon-24/test.jsonl.gz')];

  describeWith(['python3'], 'beside the reference job', () => {
    let reference = '';
    let embedded = '';
    beforeAll(async () => {
      [reference, embedded] = await Promise.all([
        runTool('python3', ['-B', shared('peers/reference_counts.py'), train, '--stopwords', stopwords]),
        run(job),
      ]);
    });

    test('run gives its very bytes, and a weighted F1 of at least 0.76 in sorted order', () => {
      expect(read(embedded, 'top-terms.txt')).toBe(reference);
      expect(readJson(embedded, 'summary.json').test.weightedF1).toBeGreaterThanOrEqual(0.76);
    });

    describeKafka('on Kafka', () => {
      const pipeline = new TestPipeline();
      afterAll(() => pipeline.stop());

      test('so do five partitions with two processes each of tokenize and count', async () => {
        await pipeline.run(['setup', '--partitions', '5', ...analysis]);
        const services = ['tokenize', 'tokenize', 'count', 'count', 'compact'].map((stage) => pipeline.start(stage));
        await Promise.all(services.map((service) => service.ready()));
        await pipeline.run(['ingest', train]);
        expect(read(await pipeline.snapshot(), 'top-terms.txt')).toBe(reference);
        for (const service of services) expect(await service.metric('chistream_records_total')).toBeGreaterThan(0);
      });

      slowTest('so does run, and its trainer comes within 0.01 of the embedded one', async () => {
        const out = await run([...job, ...new TestPipeline().flags]);
        expect(read(out, 'top-terms.txt')).toBe(reference);
        expect(
          Math.abs(readJson(out, 'summary.json').test.weightedF1 - readJson(embedded, 'summary.json').test.weightedF1),
        ).toBeLessThan(0.01);
      });
    });
  });
});

describeKafka('training on Kafka', () => {
  const file = () => scratchFile('reviews.jsonl', `${jsonLines(madeUpReviews(2000))}[\n`);

  test('a repeated run counts nothing twice, and leaves its model for serve and snapshot', async () => {
    const pipeline = new TestPipeline();
    const input = file();
    const first = await run([input, ...pipeline.flags]);
    const second = await run([input, ...pipeline.flags]);
    expect(readJson(second, 'summary.json')).toMatchObject({
      reviews: 2000,
      rejected: 1,
      test: readJson(first, 'summary.json').test,
    });
    expect(
      readFileSync(path.join(await pipeline.snapshot(), 'model.bin')).equals(
        readFileSync(path.join(second, 'model.bin')),
      ),
    ).toBe(true);
  });

  test('the train service publishes scores and a model, and a second one stands by until it stops', async () => {
    const pipeline = new TestPipeline();
    await pipeline.run(['setup']);
    const [first] = ['train', 'tokenize', 'count', 'compact'].map((stage) =>
      pipeline.start(stage, stage === 'train' ? ['--features', '500'] : []),
    );
    const validatedAt = (service: typeof first, rows: number) =>
      service.until(`it has validated ${rows} rows`, () =>
        service.logged('validated').some(({ validation }) => validation.rows === rows),
      );
    try {
      const second = await first.ready().then(() => pipeline.start('train', ['--features', '500']).ready());
      await pipeline.run(['ingest', file()]);
      await validatedAt(first, 2000);
      expect(second.partitions).toEqual([]);
      expect(await first.metric('chistream_validation_f1_ratio')).toBeGreaterThan(0.7);
      expect(getPriority(first.process.pid)).toBe(Math.max(getPriority(), 5));
      expect(await first.stop()).toBe(0);
      await pipeline.run(['ingest', scratchFile('more.jsonl', jsonLines(madeUpReviews(500, 4, 2)))]);
      await validatedAt(second, 2500);
      const { stdout } = await succeed([
        'evaluate',
        '--model-dir',
        await pipeline.snapshot(),
        scratchFile('test.jsonl', jsonLines(madeUpReviews(500, 4, 3))),
      ]);
      expect(JSON.parse(stdout).weightedF1).toBeGreaterThan(0.7);
    } finally {
      await pipeline.stop();
    }
  });
});

test('over Kafka, a budget that cannot be kept is refused before a broker is asked', async () => {
  const file = scratchFile('reviews.jsonl', '{"text": "a word", "category": "a"}\n');
  const flags = ['--out', scratch(), '--brokers', '127.0.0.1:1', '--memory', '511'];
  expect(await chistream(['run', file, ...flags])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('cannot keep --memory 511. Give it at least 512'),
  });
});
