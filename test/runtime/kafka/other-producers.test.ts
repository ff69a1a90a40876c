import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { readTopicFile } from '../../../src/runtime/kafka/deployment/topics';
import { kafkaTool } from '../../cluster/cluster';
import { jsonLines } from '../../support/cli';
import { BROKERS, describeKafka, REGISTRY, TestPipeline } from '../../support/kafka';
import { CLASSIC, PlainCounts, readJson, topOf } from '../../support/reference';
import { registryProxy } from '../../support/registry-proxy';
import { madeUpReviews } from '../../support/reviews';
import { registerAvro } from '../../support/schemas';
import { slowTest } from '../../support/slow';
import { describeWith, runTool } from '../../support/tools';
import { produceWithKafkajs } from '../../support/topics';

const CODECS = ['none', 'gzip', 'snappy', 'lz4', 'zstd'];

describeKafka('input from other producers', () => {
  let pipeline: TestPipeline;
  let topic: string;
  let registry: SchemaRegistry;
  beforeEach(async () => {
    pipeline = new TestPipeline();
    registry = new SchemaRegistry({ host: REGISTRY });
    topic = `${pipeline.prefix}.reviews`;
    await pipeline.run(['setup', '--partitions', '1', '--top', '10', '--no-train', ...CLASSIC]);
    for (const stage of ['count', 'compact']) pipeline.start(stage);
  });
  afterEach(() => pipeline.stop());

  const register = (schema: object, subject = `${topic}-value`) =>
    registerAvro(registry, JSON.stringify(schema), subject);
  const evolved = () => {
    const schema = JSON.parse(readTopicFile('review.avsc'));
    return {
      ...schema,
      fields: [
        { name: 'verified', type: 'boolean', default: false },
        ...schema.fields.filter(({ name }) => name !== 'asin'),
      ],
    };
  };
  const sendAvro = async (id: number, values: object[]) =>
    produceWithKafkajs(
      topic,
      await Promise.all(values.map(async (value) => ({ value: await registry.encode(id, value) }))),
    );

  async function expectCounted(reviews) {
    const out = await pipeline.snapshot();
    expect(readJson(out, 'summary.json').reviews).toBe(reviews.length);
    expect(topOf(out)).toEqual(new PlainCounts(reviews).top(10));
    return out;
  }

  describeWith(['kcat'], 'JSON lines', () => {
    test("from kcat and Java's producer are counted, in every compression", async () => {
      pipeline.start('tokenize');
      const batches = CODECS.map((_, seed) => madeUpReviews(400, 4, seed));
      await Promise.all(
        CODECS.map(async (codec, i) => {
          await runTool('kcat', ['-P', '-b', BROKERS, '-t', topic, '-z', codec], { input: jsonLines(batches[i]) });
          const java = kafkaTool('org.apache.kafka.tools.ConsoleProducer', [
            '--bootstrap-server',
            BROKERS,
            '--topic',
            topic,
            '--compression-codec',
            codec,
          ]);
          java.process.stdin!.end(
            jsonLines(batches[i].map(({ reviewText, category }) => ({ 'Review Body': reviewText, 'label': category }))),
          );
          expect(await java.exited).toBe(0);
        }),
      );
      await expectCounted([...batches, ...batches].flat());
    });
  });

  test('Avro under an evolved or an unrelated schema is counted, and the registry refuses an incompatible one', async () => {
    pipeline.start('tokenize');
    const reviews = madeUpReviews(300);
    const unrelated = {
      type: 'record',
      name: 'Post',
      namespace: 'blog',
      fields: [
        { name: 'text', type: ['null', 'string'] },
        { name: 'label', type: 'string' },
      ],
    };
    await sendAvro(await register(evolved()), reviews.slice(0, 150));
    await sendAvro(
      await register(unrelated, `${pipeline.prefix}.posts`),
      reviews.slice(150).map(({ reviewText, category }) => ({ text: reviewText, label: category })),
    );
    await expectCounted(reviews);
    await expect(register({ ...evolved(), fields: [{ name: 'category', type: 'int' }] })).rejects.toThrow();
  });

  slowTest(
    'tombstones and garbage become dead letters, and those that can be read later are replayed once, also across a reset',
    async () => {
      const tokenize = pipeline.start('tokenize');
      const reviews = madeUpReviews(100);
      const cut = (
        await registry.encode(await registry.getLatestSchemaId(`${topic}-chistream.Review`), reviews[0])
      ).subarray(0, 12);
      const bad = [
        null,
        'not json',
        Buffer.from([0xff, 0xfe, 0x81]),
        Buffer.from([0, 127, 0, 0, 1, 2]),
        cut,
        '{"reviewText": "lost words"}',
        '[1]',
      ];
      await produceWithKafkajs(
        topic,
        [...bad, ...reviews.map((review) => JSON.stringify(review))].map((value) => ({ key: 'key', value })),
      );
      expect(readJson(await expectCounted(reviews), 'summary.json').rejected).toBe(7);
      expect(await tokenize.metric('chistream_rejected_records_total')).toBe(7);
      const listed = await pipeline.letters();
      expect(listed.map(({ file, line }) => [file, line])).toEqual(bad.map((_, offset) => [`${topic}/0`, offset]));
      expect(listed).toMatchObject([
        { code: 'tombstone' },
        { raw: 'not json' },
        { raw: 'base64://6B' },
        { code: 'unknown-schema' },
        { code: 'bad-avro' },
        { code: 'no-category' },
        {},
      ]);

      const replay = async () => (await pipeline.run(['dead-letters', '--replay', '--category', 'found'])).stdout;
      expect(await replay()).toMatch(/^1 replayed; 6 still/);
      await Promise.all(pipeline.services.map((service) => service.stop()));
      await pipeline.run(['reset', '--yes']);
      for (const stage of ['tokenize', 'count', 'compact']) pipeline.start(stage);
      expect(
        readJson(await expectCounted([...reviews, { reviewText: 'lost words', category: 'found' }]), 'summary.json')
          .rejected,
      ).toBe(6);
      expect(await replay()).toMatch(/^0 replayed; 6 still/);
    },
  );

  test('an outage of the registry, or a server that finds nothing, is waited out and rejects no record', async () => {
    let status = 503;
    const proxy = await registryProxy(() => (status === 200 ? undefined : status));
    const tokenize = pipeline.start('tokenize', ['--registry', proxy.url]);
    const reviews = madeUpReviews(100);
    await sendAvro(await register(evolved()), reviews);
    for (const [next, reason] of [
      [404, /cannot reach/],
      [200, /lacks this pipeline's schemas/],
    ] as const) {
      await tokenize.until('it waits', () =>
        tokenize.logged('waiting for the schema registry').some((line) => reason.test(line.reason)),
      );
      expect((await tokenize.get('/healthz')).status).toBe(200);
      status = next;
    }
    await expectCounted(reviews);
    expect(await pipeline.letters()).toEqual([]);
    proxy.close();
  });
});
