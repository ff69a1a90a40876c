import { readFileSync } from 'node:fs';
import path from 'node:path';
import { mainTopic, plantedWords, writeCatalogue } from '../../bench/catalogue';
import { chistream, scratch, scratchFile, succeed } from '../support/cli';
import { describeKafka, TestPipeline } from '../support/kafka';
import { describeShared, shared } from '../support/shared';

const text = (...parts: string[]) => readFileSync(path.join(...parts), 'utf8');
const linesOf = (content: string) => content.trimEnd().split('\n');
const records = (...parts: string[]) => linesOf(text(...parts)).map((line) => JSON.parse(line));

const TOPICS = 8;
const SETTINGS = ['--topics', String(TOPICS), '--min-df', '5', '--max-df', '0.4', '--iterations', '100'];
const catalogue = scratch();
const ldaDir = scratch();
const [PAPERS, LIBRARIES] = ['papers.csv', 'users_libraries.txt'].map((name) => path.join(catalogue, name));
let printed: { stdout: string; stderr: string };

beforeAll(async () => {
  writeCatalogue(catalogue, { papers: 800, users: 120, topics: TOPICS, seed: 3 });
  printed = await succeed(['lda', PAPERS, '--out', ldaDir, ...SETTINGS]);
});

describe('lda', () => {
  test('finds the planted topics, and the main one of nearly every paper', () => {
    const found = linesOf(text(ldaDir, 'topics.txt')).map((line) => line.split(' '));
    const matches = found.map((_, planted) =>
      found.findIndex((terms) => terms.filter((term) => plantedWords(planted).includes(term)).length >= 8),
    );
    expect(matches.toSorted()).toEqual([...Array(TOPICS).keys()]);
    const right = records(ldaDir, 'paper-topics.jsonl').filter(
      ({ id, topics }) => topics.indexOf(Math.max(...topics)) === matches[mainTopic(id, TOPICS)],
    );
    expect(right.length).toBeGreaterThan(760);
    expect(linesOf(printed.stdout).map((line) => line.trim())).toEqual(
      found.map((terms, topic) => `${topic}  ${terms.slice(0, 5).join(' ')}`),
    );
    expect(printed.stderr).toMatch(/Without an abstract: \d+[^]*sweep 50 of 100/);
  });

  test("writes each paper's counts and their TF-IDF", () => {
    const vocabulary = records(ldaDir, 'vocabulary.jsonl');
    const words = linesOf(text(PAPERS)).map((line) => line.split(',,,"')[1].match(/[a-z]+/g)!);
    const [tf, tfidf] = ['tf.jsonl', 'tfidf.jsonl'].map((name) => records(ldaDir, name)[41]);
    const counts = vocabulary.map(({ term }) => words[41].filter((word) => word === term).length);
    expect(tf).toEqual({
      id: '42',
      indices: [...counts.keys()].filter((index) => counts[index]),
      values: counts.filter(Boolean),
    });
    const df = (index: number) => words.filter((paper) => paper.includes(vocabulary[index].term)).length;
    expect(tfidf).toEqual({
      ...tf,
      values: tf.indices.map((index: number) => counts[index] * Math.log(801 / (df(index) + 1))),
    });
  });

  test('gives the same model for the papers in another order, and rejects a repeated id', async () => {
    const rows = linesOf(text(PAPERS));
    const out = scratch();
    await succeed([
      'lda',
      scratchFile('papers.csv', [...rows.toReversed(), rows[0]].join('\n')),
      '--out',
      out,
      ...SETTINGS,
    ]);
    expect(text(out, 'lda-model.json')).toBe(text(ldaDir, 'lda-model.json'));
    expect(records(out, 'rejected.jsonl')).toMatchObject([{ line: 801, code: 'bad-id' }]);
  });

  test('saves a model that gives a text the topics that it had in the catalogue', async () => {
    const { stdout } = await succeed(['infer-topics', '--lda-dir', ldaDir, PAPERS]);
    const answers = linesOf(stdout).map((line) => JSON.parse(line));
    expect(answers.map(({ id, topics }) => [id, topics])).toEqual(
      records(ldaDir, 'paper-topics.jsonl').map(({ id, topics }) => [id, topics]),
    );
    const fresh = await succeed(['infer-topics', '--lda-dir', ldaDir], {
      input: `Unheard words, ${plantedWords(2).slice(3, 9).join(' ')}\n`,
    });
    const { knownWords, best } = JSON.parse(fresh.stdout);
    expect(knownWords).toBe(6);
    expect(plantedWords(2)).toContain(best[0].terms[0]);
  });

  test.each([
    [[], /Give files, or --brokers/],
    [[PAPERS, '--min-df', '500'], /Lower --min-df or raise --max-df/],
    [[PAPERS, '--vocabulary', '10'], /10 terms cannot form 40 topics/],
    [[PAPERS, '--id-field', '2'], /repeated id.*--id-field/],
  ])('refuses impossible settings (%#)', async (args, message) => {
    expect(await chistream(['lda', ...args, '--out', scratch()])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  });
});

describe('profiles', () => {
  const out = scratch();
  const run = (file: string, folder: string, ...flags: string[]) =>
    succeed(['profiles', file, '--lda-dir', ldaDir, '--out', folder, ...flags]);
  const librariesIn = (...parts: string[]) =>
    new Map(linesOf(text(...parts)).map((line) => [line.split(';')[0], line.split(';')[1].split(',')]));
  beforeAll(() => run(LIBRARIES, out, '--sample', '60'));

  test.each([
    ['whole libraries', '.', LIBRARIES],
    ['training parts', 'sample', 'sample/train.txt'],
  ])('are the sums over the %s', (_, folder, file) => {
    const libraries = librariesIn(path.resolve(out, file));
    const [tfidf, shares] = ['tfidf.jsonl', 'paper-topics.jsonl'].map((name) => records(ldaDir, name));
    const [termProfiles, topicProfiles] = ['tfidf-profiles.jsonl', 'topic-profiles.jsonl'].map((name) =>
      records(out, folder, name),
    );
    expect(termProfiles.map(({ user }) => user)).toEqual([...libraries.keys()]);
    [...libraries.values()].forEach((ids, user) => {
      const terms: number[] = [];
      const topics = new Array<number>(TOPICS).fill(0);
      for (const row of ids.map((id) => Number(id) - 1)) {
        tfidf[row].indices.forEach((index: number, i: number) => {
          terms[index] = (terms[index] ?? 0) + tfidf[row].values[i];
        });
        shares[row].topics.forEach((share: number, topic: number) => {
          topics[topic] += share;
        });
      }
      expect(termProfiles[user].indices).toEqual(Object.keys(terms).map(Number));
      expect(termProfiles[user].values).toEqual(Object.values(terms));
      expect(topicProfiles[user].topics).toEqual(topics);
    });
  });

  test('recommend unread papers of the topics that a user reads', () => {
    const libraries = librariesIn(LIBRARIES);
    for (const name of ['tfidf', 'topic']) {
      const pairs = records(out, `${name}-recommendations.jsonl`).flatMap(({ user, papers }) =>
        papers.map(({ id }: { id: string }) => [libraries.get(user), id]),
      );
      expect(pairs).toHaveLength(1200);
      expect(pairs.filter(([read, id]) => read.includes(id))).toEqual([]);
      expect(
        pairs.filter(([read, id]) => read.some((other: number) => mainTopic(other, TOPICS) === mainTopic(id, TOPICS)))
          .length,
      ).toBeGreaterThan(1140);
    }
  });

  test('are scored by what the training parts alone would be recommended', async () => {
    const trained = scratch();
    await run(path.join(out, 'sample/train.txt'), trained);
    const heldOut = librariesIn(out, 'sample/test.txt');
    const { sampled, scores, problems } = JSON.parse(text(out, 'summary.json'));
    expect(sampled).toBe(60);
    expect(heldOut.size).toBe(60);
    expect(Object.keys(scores)).toEqual(['tfidf', 'topic', 'popularity']);
    expect(Object.keys(problems)).toEqual(['one-paper']);
    for (const name of ['tfidf', 'topic']) {
      const hits = records(trained, `${name}-recommendations.jsonl`).flatMap(({ user, papers }) =>
        papers.filter(({ id }: { id: string }) => heldOut.get(user)!.includes(id)),
      );
      expect(hits.length).toBeGreaterThan(0);
      expect(scores[name].precision).toBeCloseTo(hits.length / 600, 12);
    }
  });
});

describeKafka('lda on the reviews topic', () => {
  test('gives the model and the papers that the file gives', async () => {
    const pipeline = new TestPipeline();
    const out = scratch();
    await pipeline.run(['setup', '--partitions', '3']);
    await pipeline.run(['ingest', PAPERS, '--category', 'papers']);
    await pipeline.run(['lda', '--out', out, ...SETTINGS]);
    for (const name of ['lda-model.json', 'paper-topics.jsonl']) expect(text(out, name)).toBe(text(ldaDir, name));
  });
});

describeShared('on CiteULike', () => {
  test('the topics are coherent and diverse, and TF-IDF profiles beat popularity', async () => {
    const topics = scratch();
    const profiles = scratch();
    await succeed([
      'lda',
      shared('data/citeulike/papers.csv'),
      '--stopwords',
      shared('data/devset/stopwords.txt'),
      '--out',
      topics,
    ]);
    const summary = JSON.parse(text(topics, 'summary.json'));
    expect(summary).toMatchObject({ papers: 1929, terms: 1000, topics: 40 });
    expect(summary.npmi).toBeGreaterThanOrEqual(0.13);
    expect(summary.diversity).toBeGreaterThanOrEqual(0.8);
    await succeed(['profiles', shared('data/citeulike/users.dat'), '--lda-dir', topics, '--out', profiles]);
    const { users, problems, scores } = JSON.parse(text(profiles, 'summary.json'));
    expect(users).toBe(50);
    expect(problems).toEqual({});
    expect(scores.tfidf.recall).toBeGreaterThan(scores.popularity.recall);
  });
});
