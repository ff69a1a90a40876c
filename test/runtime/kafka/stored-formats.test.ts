// What a release has stored must open in every later one. Each pipeline-v* fixture is one release's topics and stores.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Member } from '../../../src/runtime/kafka/client/member';
import { Outbox } from '../../../src/runtime/kafka/client/outbox';
import { Producer } from '../../../src/runtime/kafka/client/producer';
import { findTopics } from '../../../src/runtime/kafka/client/topic-lookup';
import { Deployment } from '../../../src/runtime/kafka/deployment/deployment';
import { TOPICS } from '../../../src/runtime/kafka/deployment/topics';
import { chistream, ROOT, scratch, succeed } from '../../support/cli';
import { BROKERS, describeKafka, TestPipeline } from '../../support/kafka';
import { PlainCounts, readJson, topOf } from '../../support/reference';
import { madeUpReviews } from '../../support/reviews';
import { RUNS_SLOW_TESTS, slowTest } from '../../support/slow';
import { createTopic, makeAnew, outboxOf, randomName, withSession } from '../../support/topics';
import { until } from '../../support/wait';

const FIXTURES = path.join(ROOT, 'test/fixtures');
const FIRST_OF_EACH_LAYOUT = ['pipeline-v1', 'pipeline-v5'];
const bytes = (base64: string | null) => (base64 === null ? null : Buffer.from(base64, 'base64'));
const linesOf = (file: string) => readFileSync(file, 'utf8').trim().split('\n');
const commit = (outbox: Outbox) =>
  withSession(async (session) => (await Producer.open(session, randomName())).commit(outbox));

describeKafka('stored formats', () => {
  let pipeline: TestPipeline;
  beforeEach(() => {
    pipeline = new TestPipeline();
  });
  afterEach(() => pipeline.stop());

  /**
   * A gap between offsets was a transaction's marker, so a transaction for each run of records gives the same offsets.
   */
  async function load(folder: string, leaveEmpty: string[] = []) {
    const topics = linesOf(path.join(folder, 'topics.jsonl')).map((line) => JSON.parse(line));
    await Promise.all(topics.map(({ name }) => createTopic(pipeline.topic(name), TOPICS[name].config)));
    await withSession(async (session) => {
      const producer = await Producer.open(session, randomName());
      const found = await findTopics(
        session,
        topics.map(({ name }) => pipeline.topic(name)),
      );
      // No topic can be made with a given id, so the stored ones are replaced with those that the topics have here.
      const withIds = (value: Buffer) => {
        const manifest = JSON.parse(value.toString());
        for (const name in manifest.topicIds) manifest.topicIds[name] = found.get(pipeline.topic(name))!.id;
        return Buffer.from(JSON.stringify(manifest));
      };
      for (const { name, records } of topics.filter((topic) => !leaveEmpty.includes(topic.name))) {
        let outbox = new Outbox();
        for (const [i, [offset, key, value]] of records.entries()) {
          outbox
            .to(`${pipeline.prefix}.${name}`)
            .append(bytes(key), name === 'settings' ? withIds(bytes(value)!) : bytes(value));
          if (records[i + 1]?.[0] === offset + 1) continue;
          await producer.commit(outbox);
          outbox = new Outbox();
        }
      }
    });
  }

  describe.each(readdirSync(FIXTURES).filter((name) => name.startsWith('pipeline-v')))('%s', (name) => {
    const folder = path.join(FIXTURES, name);
    const stored = linesOf(path.join(folder, 'reviews.jsonl'))
      .slice(0, -1)
      .map((line) => JSON.parse(line));

    /** Adds reviews, and expects counts and trainer to have those and the stored ones. */
    async function goOn(stateDir = scratch()) {
      const more = madeUpReviews(60, 3, 2);
      const [count, train] = ['count', 'train', 'tokenize', 'compact'].map((stage) =>
        pipeline.start(stage, ['--state-dir', stateDir]),
      );
      await commit(
        outboxOf(
          `${pipeline.prefix}.reviews`,
          more.map((review) => JSON.stringify(review)),
        ),
      );
      expect(topOf(await pipeline.snapshot())).toEqual(new PlainCounts([...stored, ...more]).top(5));
      await train.until('it has seen all rows', () =>
        train.logged('validated').some(({ validation }) => validation.rows === stored.length + more.length),
      );
      return Promise.all([count, train].map((service) => service.metric('chistream_restored_records_total')));
    }

    test('the services go on from its stores on disk', async () => {
      await load(folder);
      const stateDir = scratch();
      for (const stage of ['count', 'train']) {
        cpSync(path.join(folder, stage), path.join(stateDir, `${pipeline.prefix}.${stage}/0`), { recursive: true });
      }
      expect(await goOn(stateDir)).toEqual([0, 0]);
    });

    // The others differ from these only in their stores.
    if (!RUNS_SLOW_TESTS && !FIRST_OF_EACH_LAYOUT.includes(name)) return;

    test('its snapshot, model, validations, dead letters and ingest position are read', async () => {
      await load(folder);
      const out = await pipeline.snapshot();
      expect(topOf(out)).toEqual(new PlainCounts(stored).top(5));
      expect(readJson(out, 'summary.json')).toMatchObject({
        reviews: stored.length,
        rejected: 1,
        validation: { weightedF1: expect.any(Number) },
      });
      expect(
        JSON.parse((await succeed(['evaluate', '--model-dir', out, path.join(folder, 'reviews.jsonl')])).stdout)
          .accuracy,
      ).toBeGreaterThan(0.7);
      // So that the registry has schemas with the fixture's ids.
      await new TestPipeline().run(['setup']);
      expect((await pipeline.run(['ingest', path.join(folder, 'reviews.jsonl')])).stdout).toMatch(/^0 reviews added/);
    });

    test('setup, as the upgrade steps have it, keeps its settings and its counts', async () => {
      await load(folder);
      await pipeline.run(['setup']);
      expect(await goOn()).not.toContain(0);
    });

    slowTest('the services go on from its changelogs', async () => {
      await load(folder);
      expect(await goOn()).not.toContain(0);
    });

    slowTest.each([
      ['deltas and vectors', ['count-changelog', 'train-changelog']],
      ['reviews', ['count-changelog', 'train-changelog', 'tokenize-changelog', 'term-deltas', 'vectors']],
    ])('the services go on from its %s', async (_, leaveEmpty) => {
      await load(folder, leaveEmpty);
      expect(await goOn()).toEqual([0, 0]);
    });
  });

  describe('sources-v1, whose positions have no paths, whose marks have no origins, and whose manifest has no topic ids', () => {
    const folder = path.join(FIXTURES, 'sources-v1');

    test('each file is known again, however it was sent, and an edited one is refused', async () => {
      await load(folder);
      const cwd = scratch();
      for (const name of ['a', 'b', 'c']) cpSync(path.join(folder, `${name}.jsonl`), path.join(cwd, name));
      for (const args of [['b'], ['./c'], ['c', 'b', 'a'], [path.join(folder, 'c.jsonl')]]) {
        expect((await pipeline.run(['ingest', ...args], { cwd })).stdout).toMatch(/^0 reviews added/);
      }
      writeFileSync(path.join(cwd, 'c'), linesOf(path.join(cwd, 'c')).toSpliced(1, 1).join('\n'));
      expect(await pipeline.call(['ingest', './c'], { cwd })).toMatchObject({
        code: 2,
        stderr: expect.stringMatching(/differs from it/),
      });
    });

    test('its replayed dead letters count once after a reset', async () => {
      await load(folder);
      await pipeline.run(['reset', '--yes', '--category', 'found']);
      pipeline.startCounting();
      const { categories, rejected } = readJson(await pipeline.snapshot(), 'summary.json');
      expect({ found: categories.found, rejected }).toEqual({ found: 3, rejected: 0 });
    });

    test('a topic that is made anew is found once a service has run', async () => {
      await load(folder);
      await (await pipeline.start('compact').ready()).stop();
      await makeAnew(pipeline.topic('reviews'));
      expect(await pipeline.call(['tokenize'])).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/reviews was deleted and made anew/),
      });
    });
  });

  test('setup does not raise the format under a replica of an earlier release', async () => {
    await load(path.join(FIXTURES, 'pipeline-v2'));
    await withSession(async (session) => {
      const member = new Member(session, {
        groupId: `${pipeline.prefix}.count`,
        topic: pipeline.topic('term-deltas'),
        partitions: () => 1,
        sessionTimeoutMs: 30_000,
        heartbeatMs: 500,
        stored: () => [],
        onAssignment: () => undefined,
      });
      member.run().catch(() => undefined);
      await until('it has joined', () => member.joined);
      const { code, stderr } = await pipeline.call(['setup']);
      expect(stderr).toMatch(/setup comes last in an upgrade.* count on .*\(0\.1\.0\)/);
      expect(code).toBe(1);
    });
  });

  test('topics of a later format are refused', async () => {
    await pipeline.run(['setup']);
    const { manifest } = await Deployment.open({
      kafka: { brokers: [BROKERS] },
      prefix: pipeline.prefix,
      connectTimeoutMs: 10_000,
    });
    const outbox = new Outbox();
    outbox
      .to(`${pipeline.prefix}.settings`)
      .append(Buffer.from('settings'), Buffer.from(JSON.stringify({ ...manifest, version: manifest.version + 1 })));
    await commit(outbox);
    expect(await chistream(['status', ...pipeline.flags])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/has version \d+, and this release reads up to \d+. Upgrade/),
    });
  });
});
