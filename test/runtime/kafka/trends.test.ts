import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { findTopics } from '../../../src/runtime/kafka/client/topic-lookup';
import { encodeWithin, shortenTrends } from '../../../src/runtime/kafka/records/truncation';
import '../../support/concurrent';
import { eventSource, flagsOf, whatRises } from '../../support/changes';
import { countingPipeline, newPipeline, refusal, stopPipelines } from '../../support/counting';
import { describeKafka, REGISTRY, type TestPipeline } from '../../support/kafka';
import { shuffled } from '../../support/random';
import { readJson } from '../../support/reference';
import { madeUpReviews } from '../../support/reviews';
import { createTopic, messagesOf, sendJson, withSession } from '../../support/topics';
import { checkTrends, risingIn } from '../../support/trends';
import { call } from '../../web/serving';

const SCOPE = { recentDays: 2 };
const TOP = 10;
const nextEvent = eventSource(2, SCOPE);
/** Every fifth has no category. */
const EVENTS = shuffled(madeUpReviews(1500, 3), 1).map((review, i) =>
  nextEvent(i % 5 ? review : { ...review, category: '' }, Math.floor(i / 150)),
);

const hasTopic = (pipeline: TestPipeline) =>
  withSession(async (session) => (await findTopics(session, [pipeline.topic('trends')])).size > 0);

test('a record that is too large loses its empty lists first, and then its last terms', () => {
  const terms = (count: number) =>
    Array.from({ length: count }, (_, i) => ({ term: `t${i}`, recent: 9, earlier: 0, lift: null, logP: i - 99 }));
  const lists = [40, 0, 20, 2].map((count, i) => ({
    category: i ? `c${i}` : null,
    recent: 50,
    earlier: 500,
    terms: terms(count),
  }));
  const record = { recent: { from: 0, to: 1 }, tests: 9, lists, time: 1, truncated: false };
  const encode = (each: object) => Buffer.from(JSON.stringify(each));
  const within = (bytes: number) => JSON.parse(encodeWithin(bytes, record, encode, shortenTrends).toString());
  const { length } = encode(record);
  expect(within(length)).toEqual(record);
  expect(within(length - 1)).toEqual({ ...record, lists: lists.toSpliced(1, 1), truncated: true });
  const short = within(1500);
  expect(encode(short).length).toBeLessThanOrEqual(1500);
  expect(short.lists.map((list) => list.terms[0].term)).toEqual(['t0', 't0', 't0']);
  expect(within(250).lists).toMatchObject([{ category: null }]);
});

describeKafka('rising terms over Kafka', () => {
  afterAll(stopPipelines);

  test.concurrent(
    'they are in the snapshot, on their topic, in status, in the API and in a gauge, and outlive the disks',
    async () => {
      const pipeline = await countingPipeline(['--partitions', '2', ...flagsOf(SCOPE)]);
      await pipeline.ingest(EVENTS.slice(0, 1400));
      const { compact } = pipeline.startCounting();
      checkTrends(readJson(await pipeline.snapshot(), 'trends.json'), whatRises(EVENTS.slice(0, 1400), SCOPE, TOP));
      expect(await compact.metric('chistream_rising_terms')).toBeGreaterThan(0);

      await pipeline.stopCleanly();
      await sendJson(pipeline.topic('reviews'), EVENTS.slice(1400));
      pipeline.startCounting();
      const serve = pipeline.start('serve');
      const out = await pipeline.snapshot();
      const found = readJson(out, 'trends.json');
      checkTrends(found, whatRises(EVENTS, SCOPE, TOP));
      expect(readJson(out, 'summary.json')).toMatchObject({ reviews: EVENTS.length, rejected: 0 });

      const record = await new SchemaRegistry({ host: REGISTRY }).decode(
        (await messagesOf(pipeline.topic('trends'))).at(-1)!.value!,
      );
      expect(record).toEqual({ ...found, time: readJson(out, 'snapshot.json').time, truncated: false });
      expect((await pipeline.status()).trends).toEqual(found);
      expect((await pipeline.run(['status'])).stdout).toMatch(
        new RegExp(`rising .* terms rise.*\n +All reviews +${found.lists[0].terms[0].term}`),
      );
      await serve.until(
        'it has all',
        async () => (await call(serve, '/api/status')).body.snapshot?.reviews === EVENTS.length,
      );
      expect((await call(serve, '/api/trends')).body).toEqual(found);
      expect(await serve.metric('chistream_rising_terms')).toBe(new Set(risingIn(found).map(({ term }) => term)).size);
    },
  );

  test.concurrent("only a pipeline with a trend has the topic, and a reset deletes nobody else's", async () => {
    const pipeline = await countingPipeline();
    expect(await hasTopic(pipeline)).toBe(false);
    expect((await pipeline.run(['setup', '--print'])).stdout).not.toContain('.trends');
    expect((await newPipeline().run(['setup', '--print', '--trend', '1h'])).stdout).toMatch(
      /--topic \S+\.trends [^]*\.trends-value/,
    );
    const labelled = EVENTS.filter(({ category }) => category);
    await pipeline.ingest(labelled);
    expect(await pipeline.call(['setup', ...flagsOf(SCOPE)])).toMatchObject(
      refusal(2, /is set up with other settings/),
    );

    await pipeline.run(['reset', '--yes', ...flagsOf(SCOPE)]);
    pipeline.startCounting();
    checkTrends(readJson(await pipeline.snapshot(), 'trends.json'), whatRises(labelled, SCOPE, TOP));
    await pipeline.stopCleanly();
    await pipeline.run(['reset', '--yes', '--trend', 'off']);
    expect(await hasTopic(pipeline)).toBe(false);

    await createTopic(pipeline.topic('trends'));
    await sendJson(pipeline.topic('trends'), [{ of: 'another team' }]);
    expect(await pipeline.call(['reset', '--yes', ...flagsOf(SCOPE)])).toMatchObject(
      refusal(2, /records of somebody else/),
    );
    await pipeline.run(['reset', '--yes', '--all']);
    expect(await messagesOf(pipeline.topic('trends'))).toHaveLength(1);
  });
});
