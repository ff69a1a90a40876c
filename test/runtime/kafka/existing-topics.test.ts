// Topics that an administrator has made or changed, and other teams' producers.
import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { Pace } from '../../../src/runtime/kafka/client/pace';
import { Producer } from '../../../src/runtime/kafka/client/producer';
import { TOPICS, topicsOf } from '../../../src/runtime/kafka/deployment/topics';
import { TASK_PACE } from '../../../src/runtime/kafka/tasks/task-host';
import { jsonLines, scratchFile } from '../../support/cli';
import { COUNTING, countingPipeline, expectCounted, newPipeline, refusal, stopPipelines } from '../../support/counting';
import { describeKafka, REGISTRY } from '../../support/kafka';
import { madeUpReviews, wordFor } from '../../support/reviews';
import { slowConcurrentTest } from '../../support/slow';
import {
  alterTopic,
  configOf,
  createTopic,
  outboxOf,
  produceWithKafkajs,
  randomName,
  sendJson,
  withSession,
} from '../../support/topics';

/** Over a megabyte of small reviews, and one whose record, delta and journal entry each outgrow a small limit. */
const BULKY = [
  ...madeUpReviews(12_000),
  { category: 'long', reviewText: Array.from({ length: 90_000 }, (_, i) => wordFor(i)).join(' ') },
];

describeKafka('topics that exist', () => {
  afterAll(stopPipelines);

  test.concurrent('setup names each topic and setting that would make results wrong, and makes nothing', async () => {
    const pipeline = newPipeline();
    await createTopic(pipeline.topic('positions'));
    await createTopic(pipeline.topic('term-deltas'), { 'cleanup.policy': 'compact' }, 2);
    await createTopic(pipeline.topic('count-changelog'), { 'cleanup.policy': 'compact,delete' }, 3);
    const { code, stderr } = await pipeline.call(['setup', '--partitions', '2']);
    expect(code).toBe(2);
    expect(stderr).toMatch(
      /\.positions has cleanup.policy=delete and retention.ms=604800000, and needs cleanup.policy=compact/,
    );
    expect(stderr).toMatch(/\.term-deltas has cleanup.policy=compact, and needs cleanup.policy=delete/);
    expect(stderr).toMatch(
      /\.count-changelog has 3 partitions, and needs 2.*\.count-changelog has cleanup.policy=compact,delete/,
    );
    expect(await pipeline.call(['status'])).toMatchObject(refusal(2, /no pipeline/));
  });

  test.concurrent("a compacted input is noted by setup, and stops ingest with the broker's reason", async () => {
    const pipeline = newPipeline();
    await createTopic(pipeline.topic('reviews'), { 'cleanup.policy': 'compact' });
    const setup = await pipeline.run(['setup']);
    const ingest = await pipeline.call(['ingest', scratchFile('reviews.jsonl', jsonLines(madeUpReviews(10)))]);
    expect(ingest).toMatchObject(
      refusal(1, /INVALID_RECORD for the topic \S+\.reviews .*Compacted topic cannot accept message without key/),
    );
    expect(setup.stderr).toMatch(/\.reviews has cleanup.policy=compact/);
  });

  test.concurrent(
    '--topic-config holds for the topics that setup and a later reset make, unless it would break them',
    async () => {
      const pipeline = await countingPipeline([
        '--topic-config',
        'segment.bytes=52428800',
        '--topic-config',
        'max.message.bytes=262144',
      ]);
      await pipeline.run(['reset', '--yes']);
      for (const topic of ['reviews', 'snapshots']) {
        expect(await configOf(pipeline.topic(topic))).toMatchObject({
          'segment.bytes': '52428800',
          'max.message.bytes': '262144',
        });
      }
      const other = newPipeline();
      expect(await other.call(['setup', '--topic-config', 'cleanup.policy=delete'])).toMatchObject(
        refusal(2, /does not suit \S+\.positions/),
      );
      expect(await other.call(['setup', '--topic-config', 'no.such=1'])).toMatchObject(
        refusal(1, /INVALID_CONFIG for the topic .*no\.such/),
      );
      expect(await other.call(['setup', '--topic-config', 'plain'])).toMatchObject(refusal(2, /NAME=VALUE/));
    },
  );

  slowConcurrentTest.each([
    ['262144', 'before'],
    ['262144', 'after'],
    ['1000012', 'after'],
  ])('batches fit a max.message.bytes of %s that is set %s setup, also those of a restore', async (limit, when) => {
    const pipeline = newPipeline();
    const configs = topicsOf({ prefix: '' }).map(
      (topic) => [pipeline.topic(topic), { ...TOPICS[topic].config, 'max.message.bytes': limit }] as const,
    );
    if (when === 'before') for (const [topic, config] of configs) await createTopic(topic, config);
    await pipeline.run(['setup', '--partitions', '1', ...COUNTING]);
    if (when === 'after') for (const [topic, config] of configs) await alterTopic(topic, config);
    await pipeline.ingest(BULKY);
    const { count } = pipeline.startCounting();
    await expectCounted(pipeline, BULKY);

    await count.stop();
    pipeline.start('count');
    const more = madeUpReviews(20, 4, 2);
    await pipeline.ingest(more);
    await expectCounted(pipeline, [...BULKY, ...more]);
  });

  test.concurrent(
    "status and the log name another producer's open transaction, and a stage that has no replica",
    async () => {
      const pipeline = await countingPipeline();
      const reviews = madeUpReviews(20);
      const transactionalId = randomName();
      await withSession(async (session) => {
        // On a busy machine the broker would otherwise time the transaction out before status has seen it.
        const other = await Producer.open(session, transactionalId, 'none', new Pace(TASK_PACE));
        await other.send(outboxOf(pipeline.topic('reviews'), ['not yet']));
        await sendJson(pipeline.topic('reviews'), reviews);
        expect((await pipeline.run(['status'])).stdout).toMatch(/waiting +tokenize: no replica is running/);

        const { tokenize } = pipeline.startCounting();
        const named = new RegExp(
          `open transaction of producer \\d+ \\(transactional id "${transactionalId}"\\).*\\.reviews partition 0 from offset 0`,
        );
        const { reason } = await tokenize.until(
          'it says why it waits',
          () => tokenize.logged('waiting for an open transaction')[0],
        );
        expect(reason).toMatch(named);
        expect((await pipeline.status()).waiting.tokenize).toEqual([expect.stringMatching(named)]);
        await other.end('abort');
      });
      await expectCounted(pipeline, reviews);
    },
  );

  test.concurrent.each(['FULL', 'NONE', 'absent'])(
    "the input's subject (%s) is left to its owner, whose serializer works",
    async (level) => {
      const pipeline = newPipeline();
      const subject = `${pipeline.topic('reviews')}-value`;
      const registry = new SchemaRegistry({ host: REGISTRY });
      const fields = ['text', 'label'].map((name) => ({ name, type: 'string' }));
      const schema = JSON.stringify({ type: 'record', name: `Ticket${level}`, namespace: 'support', fields });
      const ask = async (route: string, method?: string, body?: object) =>
        (
          await fetch(`${REGISTRY}/${route}`, {
            method,
            body: JSON.stringify(body),
            headers: { 'content-type': 'application/json' },
          })
        ).json();
      // This is all that a standard serializer does. The registry's own level is NONE.
      const register = () => ask(`subjects/${subject}/versions`, 'POST', { schema });
      const state = () => Promise.all([ask(`subjects/${subject}/versions`), ask(`config/${subject}`)]);
      if (level !== 'absent') await register();
      if (level === 'FULL') await ask(`config/${subject}`, 'PUT', { compatibility: level });
      const before = await state();
      await pipeline.run(['setup', '--partitions', '1', ...COUNTING]);
      expect(await state()).toEqual(before);

      const { id } = await register();
      const reviews = madeUpReviews(20);
      const values = await Promise.all(
        reviews.map(({ reviewText, category }) => registry.encode(id, { text: reviewText, label: category })),
      );
      await produceWithKafkajs(
        pipeline.topic('reviews'),
        values.map((value) => ({ value })),
      );
      pipeline.startCounting();
      await expectCounted(pipeline, reviews);
    },
  );
});
