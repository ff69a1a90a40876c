import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { addPartitions } from '../../../src/runtime/kafka/client/admin';
import { deleteRecordsBefore, offsetsOf } from '../../../src/runtime/kafka/client/offsets';
import { findTopics } from '../../../src/runtime/kafka/client/topic-lookup';
import { jsonLines, scratch, scratchFile } from '../../support/cli';
import { describeKafka, REGISTRY, TestPipeline } from '../../support/kafka';
import { CLASSIC, PlainCounts, readJson, topOf, type PlainReview } from '../../support/reference';
import { registryProxy } from '../../support/registry-proxy';
import { madeUpReviews, wordFor } from '../../support/reviews';
import { registerAvro } from '../../support/schemas';
import { slowTest } from '../../support/slow';
import { configOf, createTopic, messagesOf, produceWithKafkajs, randomName, withSession } from '../../support/topics';

const COUNTING = ['--top', '10', '--no-train', ...CLASSIC];

describeKafka("another team's topic", () => {
  let pipeline: TestPipeline;
  let topic: string;
  beforeEach(() => {
    pipeline = new TestPipeline();
    topic = randomName();
  });
  afterEach(() => pipeline.stop());

  let keys = 0;
  const send = (reviews: object[], partitions: number) =>
    produceWithKafkajs(
      topic,
      reviews.map((review, i) => ({ key: `k${keys++}`, value: JSON.stringify(review), partition: i % partitions })),
    );
  const stateOfTopic = async () => ({
    config: await configOf(topic),
    ends: await withSession((session) => offsetsOf(session, topic, 'end')),
    starts: await withSession((session) => offsetsOf(session, topic, 'start')),
  });
  async function expectCounted(reviews: PlainReview[]) {
    const out = await pipeline.snapshot();
    expect(readJson(out, 'summary.json').reviews).toBe(reviews.length);
    expect(topOf(out)).toEqual(new PlainCounts(reviews).top(10));
    return out;
  }

  test('it is counted exactly while it grows and replicas die, and no command changes it', async () => {
    await createTopic(topic, { 'cleanup.policy': 'compact' }, 3);
    const [first, second, third] = [1, 2, 3].map((seed) => madeUpReviews(300, 4, seed));
    await send(first, 3);
    await produceWithKafkajs(topic, [
      { key: 'k', value: '{"text": "lost words"}', headers: { team: 'found' }, partition: 2 },
    ]);
    const { stderr } = await pipeline.run(['setup', '--input-topic', topic, '--partitions', '2', ...COUNTING]);
    expect(stderr).toMatch(/JSON; text from "reviewText", category from "category" \(149 of 150 sampled records\)/);
    const quick = ['--session-timeout', '3000'];
    const { tokenize } = pipeline.startCounting(quick);
    await pipeline.start('tokenize', quick).ready();
    await expectCounted(first);

    await withSession((session) => addPartitions(session, topic, 7));
    await send(second, 7);
    await expectCounted([...first, ...second]);
    await tokenize.stop('SIGKILL');
    await send(third, 7);
    const before = await stateOfTopic();
    expect(await pipeline.letters()).toMatchObject([{ file: `${topic}/2`, key: 'k', headers: { team: 'found' } }]);
    expect((await pipeline.run(['dead-letters', '--replay', '--category-field', '@header.team'])).stdout).toMatch(
      /^1 replayed/,
    );
    const all = [...first, ...second, ...third, { reviewText: 'lost words', category: 'found' }];
    expect(readJson(await expectCounted(all), 'snapshot.json').offsets[0]).toEqual(before.ends);
    expect((await pipeline.status()).lag.tokenize).toBe(0);

    await pipeline.stopCleanly();
    await pipeline.run(['reset', '--yes', '--partitions', '1', '--category', 'other']);
    pipeline.startCounting();
    await expectCounted(all);
    const ingest = await pipeline.call(['ingest', scratchFile('more.jsonl', jsonLines(first))]);
    expect(ingest).toMatchObject({ code: 2, stderr: expect.stringContaining('never writes to') });
    await pipeline.stopCleanly();
    await pipeline.run(['reset', '--yes', '--all']);
    expect(await stateOfTopic()).toEqual(before);
    const own = ['reviews', 'replays', 'settings'].map((name) => pipeline.topic(name));
    expect((await withSession((session) => findTopics(session, own))).size).toBe(0);
  });

  slowTest(
    '--start latest leaves out what is there, and records that expire before the first start are no loss',
    async () => {
      await createTopic(topic, { 'retention.ms': '3600000' }, 2);
      await send(madeUpReviews(50), 2);
      await pipeline.run(['setup', '--input-topic', topic, '--start', 'latest', '--partitions', '1', ...COUNTING]);
      await send(madeUpReviews(2), 1);
      await withSession((session) => deleteRecordsBefore(session, { topic, partition: 0 }, 27));
      const later = madeUpReviews(100, 3, 2);
      await send(later, 2);
      // As a Job does at each apply. It must not move the start, and neither must a reset.
      await pipeline.run(['setup', '--input-topic', topic, '--start', 'latest']);
      await pipeline.run(['reset', '--yes']);
      await withSession((session) => deleteRecordsBefore(session, { topic, partition: 1 }, 26));
      const { tokenize } = pipeline.startCounting();
      await expectCounted(later.toSpliced(1, 1));
      expect(tokenize.logged('the first records have expired; beginning with the oldest')).toHaveLength(1);
    },
  );

  test('setup makes nothing if it cannot choose the fields, and run then takes them from a path and the key', async () => {
    expect(await pipeline.call(['setup', '--input-topic', topic])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('does not exist, and chistream does not make it'),
    });
    await createTopic(topic);
    const reviews = madeUpReviews(200);
    const keyOf = (queue: string) => JSON.stringify({ schema: {}, payload: { queue } });
    await produceWithKafkajs(
      topic,
      reviews.map(({ reviewText, category }) => ({
        key: keyOf(category),
        value: JSON.stringify({ ticket: { words: reviewText }, priority: 1 }),
      })),
    );
    expect(await pipeline.call(['setup', '--input-topic', topic])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Its fields are "ticket.words", "priority", beside "@key"'),
    });
    expect((await withSession((session) => findTopics(session, [pipeline.topic('settings')]))).size).toBe(0);
    const out = scratch();
    const fields = ['--text-field', 'ticket.words', '--category-field', '@key.queue'];
    await pipeline.run(['run', '--input-topic', topic, '--out', out, '--top', '10', ...fields, ...CLASSIC]);
    expect(topOf(out)).toEqual(new PlainCounts(reviews).top(10));
    expect(readJson(out, 'summary.json').modelRows).toBe(200);
  });

  test('a schema is found by an id or a GUID in a header, and an id of Apicurio is named for what it is', async () => {
    await createTopic(topic);
    const registry = new SchemaRegistry({ host: REGISTRY });
    const fields = ['reviewText', 'category'].map((name) => ({ name, type: 'string' }));
    const schema = JSON.stringify({ type: 'record', name: 'Post', namespace: 'blog', fields });
    const id = await registerAvro(registry, schema, `${topic}-value`);
    const reviews = madeUpReviews(40);
    const encoded = await Promise.all(reviews.map((review) => registry.encode(id, review)));
    const guid = Buffer.alloc(17, 1);
    const apicurio = Buffer.concat([Buffer.alloc(4), encoded[0]]);
    await produceWithKafkajs(topic, [
      ...encoded.map((bytes, i) => ({
        value: bytes.subarray(5),
        headers: { __value_schema_id: i % 2 ? guid : bytes.subarray(0, 5) },
      })),
      { key: Buffer.of(0, 255), value: apicurio, headers: { trace: 't1' } },
    ]);
    // This registry has no GUIDs, so they are translated in front of it.
    const proxy = await registryProxy((request) => {
      request.url = request.url!.replace(/guids\/01010101-0101-0101-0101-010101010101/, `ids/${id}`);
      return undefined;
    });
    const out = scratch();
    await pipeline.run(['run', '--registry', proxy.url, '--input-topic', topic, '--out', out, ...COUNTING]);
    proxy.close();
    expect(topOf(out)).toEqual(new PlainCounts(reviews).top(10));
    expect(await pipeline.letters()).toMatchObject([
      {
        code: 'unknown-schema',
        reason: expect.stringContaining("Apicurio's own"),
        key: 'base64:AP8=',
        headers: { trace: 't1' },
      },
    ]);
  });
});

describeKafka('the top-terms topic', () => {
  const pipeline = new TestPipeline();
  afterAll(() => pipeline.stop());

  test('a category is written when it changes and not at a restart, and one that is too long is cut, not divided', async () => {
    const limit = ['--topic-config', 'max.message.bytes=70000'];
    await pipeline.run(['setup', '--partitions', '1', '--top', '5000', '--no-train', ...limit, ...CLASSIC]);
    const long = { category: 'long', reviewText: Array.from({ length: 5000 }, (_, i) => wordFor(i)).join(' ') };
    await pipeline.ingest([long, { category: 'short', reviewText: 'few words' }]);
    const { compact } = pipeline.startCounting();
    await pipeline.snapshot();
    const registry = new SchemaRegistry({ host: REGISTRY });
    const written = async () =>
      Promise.all((await messagesOf(pipeline.topic('top-terms'))).map(({ value }) => registry.decode(value!)));
    const first = await written();
    expect(first).toMatchObject([
      { category: 'long', truncated: true },
      { category: 'short', truncated: false, terms: [{ term: 'few' }, { term: 'words' }] },
    ]);
    expect(first[0].terms.length).toBeGreaterThan(2000);

    await compact.stop();
    pipeline.start('compact');
    await produceWithKafkajs(pipeline.topic('reviews'), [{ value: 'no review' }]);
    await pipeline.snapshot();
    expect(await written()).toHaveLength(2);
    await pipeline.ingest([{ category: 'short', reviewText: 'more words' }]);
    await pipeline.snapshot();
    expect((await written()).slice(2)).toMatchObject([{ documents: 1 }, { documents: 2 }]);
  });
});
