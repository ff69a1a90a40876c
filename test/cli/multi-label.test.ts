import { readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { count, predict, score, train } from '../../src';
import { newTally } from '../../src/stats/label-scores';
import { word } from '../learn/support';
import { chistream, jsonLines, scratch, scratchFile, succeed } from '../support/cli';
import { COUNTING, expectCounted, newPipeline, stopPipelines } from '../support/counting';
import { describeKafka } from '../support/kafka';
import { seededRandom } from '../support/random';
import { CLASSIC, PlainCounts, plainTop, readJson, topOf } from '../support/reference';
import { describeShared, shared } from '../support/shared';
import { slowTest } from '../support/slow';

const TAGS = ['app', 'billing', 'delivery', 'login'];

/** Each label brings words of its own. */
function tickets(size: number, seed: number) {
  const random = seededRandom(seed);
  const below = (limit: number) => Math.floor(random() * limit);
  return Array.from({ length: size }, (_, id) => {
    const own = [...new Set(Array.from({ length: 1 + below(3) }, () => below(TAGS.length)))].sort();
    const words = own.flatMap((tag) => [0, 1, 2].map(() => word(100 + 10 * tag + below(10))));
    const text = [...words, ...[0, 1, 2, 3].map(() => word(below(100)))].join(' ');
    return { id, text, tags: own.map((tag) => TAGS[tag]) };
  });
}

const fileOf = (records: object[]) => scratchFile('tickets.jsonl', jsonLines(records));
const linesOf = (text: string) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
const namesOf = ({ labels }: { labels?: { name: string }[] }) => labels!.map(({ name }) => name).sort();

test('micro and macro F1 and the precision at 1 are as defined', () => {
  const tally = newTally(true);
  tally.add(['a', 'b'], ['b', 'c']);
  tally.add(['a'], ['c', 'a']);
  // a is found once of twice and b once of once. c is never true.
  expect(tally.scores()).toMatchObject({ rows: 2, microF1: 4 / 7, macroF1: (2 / 3 + 1) / 2, precisionAt1: 0.5 });
});

describe('a run with several labels', () => {
  const known = tickets(900, 1);
  const fresh = tickets(200, 2);
  const out = scratch();
  beforeAll(() => succeed(['run', fileOf(known), '--multi-label', '--out', out]));

  test('counts each text once, and scores every split', () => {
    const summary = readJson(out, 'summary.json');
    expect(summary).toMatchObject({ reviews: 900, modelRows: 900 });
    expect(summary.categories.app).toBe(known.filter(({ tags }) => tags.includes('app')).length);
    for (const split of ['train', 'validation', 'test']) expect(summary[split].microF1).toBeGreaterThan(0.95);
  });

  test('predicts sets, with the best label as the category', async () => {
    const args = ['predict', '--model-dir', out, fileOf(fresh)];
    const answers = linesOf((await succeed(args)).stdout);
    expect(answers.filter((answer, i) => namesOf(answer).join() === fresh[i].tags.join()).length).toBeGreaterThan(180);
    for (const { category, confidence, labels } of answers) expect(labels[0]).toEqual({ name: category, confidence });
    const rows = parse((await succeed([...args, '--output', 'csv'])).stdout, { columns: true, bom: true });
    expect(rows.map(({ labels }) => labels.split('|').sort())).toEqual(answers.map(namesOf));
    const [unsure] = linesOf(
      (await succeed(['predict', '--model-dir', out, '--reject-unfamiliar'], { input: 'zzz' })).stdout,
    );
    expect(unsure).toMatchObject({ category: null, labels: [] });
  });

  test('is evaluated without the flag, and its texts are found under each of their labels', async () => {
    const scores = JSON.parse((await succeed(['evaluate', '--model-dir', out, fileOf(fresh)])).stdout);
    expect(scores).toMatchObject({ rows: 200, confusion: [] });
    expect(scores.microF1).toBeGreaterThan(0.95);
    const answer = JSON.parse((await succeed(['term', word(100), out, '--json', '--category', 'login'])).stdout);
    const having = known.filter(({ text }) => text.split(' ').includes(word(100)));
    expect(answer).toMatchObject({ count: having.length, reviews: 900 });
    expect(answer.categories.login).toBe(having.filter(({ tags }) => tags.includes('login')).length);
    expect(answer.examples[0]).toMatchObject({ category: 'login', labels: known[answer.examples[0].id].tags });
  });

  test('gives the same model in any order', async () => {
    const other = scratch();
    const sorted = known.toSorted((a, b) => a.tags.join().localeCompare(b.tags.join()));
    await succeed(['run', fileOf(sorted), '--multi-label', '--out', other]);
    expect(readFileSync(path.join(other, 'model.bin'))).toEqual(readFileSync(path.join(out, 'model.bin')));
  });

  test('check-labels finds a label that is missing', async () => {
    const spoilt = known.find(({ tags }) => tags.length === 3)!;
    const records = known.map((record) => (record === spoilt ? { ...record, tags: record.tags.slice(2) } : record));
    const { stdout } = await succeed(['check-labels', fileOf(records), '--multi-label', '--count', '3']);
    expect(linesOf(stdout)).toContainEqual(
      expect.objectContaining({ id: String(spoilt.id), category: spoilt.tags.slice(2) }),
    );
  });

  test.each([
    [['--multi-label', '--model', 'tree'], /--model tree gives a text one category/],
    [['--multi-label', '--features', '20', '--selection', 'spark'], /--selection spark gives a text one category/],
    [['--label-separator', '|'], /--label-separator needs --multi-label/],
    [['--category-field', 'tags'], /needs --multi-label/],
  ])('refuses %j', async (flags, message) => {
    const result = await chistream(['run', fileOf(known), '--out', scratch(), ...flags]);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  });

  test('the library does the same', async () => {
    const documents = known.map(({ text, tags }) => ({ text, category: tags }));
    const options = { multiLabel: true };
    const counts = await count(documents, options);
    expect([...counts.categories.keys()].sort()).toEqual(TAGS);
    expect(plainTop(score(counts))).toEqual(topOf(out));
    const { model } = await train(documents, options);
    expect(predict(model, [known[0].text]).map(namesOf)).toEqual([known[0].tags]);
    await expect(count(documents)).rejects.toThrow(/needs the option multiLabel/);
  });
});

describeShared('Reuters', () => {
  const file = shared('data/reuters/train.jsonl.gz');
  const stories = () =>
    linesOf(gunzipSync(readFileSync(file)).toString()).map(({ text, topics }) => ({
      reviewText: text,
      category: [...new Set(topics)].join('|'),
    }));

  test('its top terms equal a plain count', async () => {
    const out = scratch();
    await succeed(['run', file, '--multi-label', '--no-train', '--top', '10', ...CLASSIC, '--out', out]);
    expect(topOf(out)).toEqual(new PlainCounts(stories()).top(10));
  });

  describeKafka('over Kafka', () => {
    afterAll(stopPipelines);

    slowTest('they do too, and a pipeline without the flag takes no list for one category', async () => {
      const pipeline = newPipeline();
      await pipeline.run(['setup', '--partitions', '2', '--multi-label', ...COUNTING]);
      await pipeline.run(['ingest', file]);
      pipeline.startCounting();
      const all = stories();
      await expectCounted(pipeline, all);
      await pipeline.stopCleanly();
      await pipeline.run(['reset', '--yes'], { env: { CHISTREAM_MULTI_LABEL: 'false' } });
      expect((await pipeline.call(['ingest', file, '--multi-label'])).stderr).toContain('set up without --multi-label');
      pipeline.startCounting();
      const single = all.filter(({ category }) => !category.includes('|'));
      expect(await expectCounted(pipeline, single)).toMatchObject({ rejected: all.length - single.length });
    });
  });
});
