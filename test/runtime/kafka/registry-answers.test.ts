import type { IncomingMessage } from 'node:http';
import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { Cluster } from '../../cluster/cluster';
import { jsonLines, scratchFile } from '../../support/cli';
import { countingPipeline, expectCounted, refusal, stopPipelines } from '../../support/counting';
import { BROKERS, describeKafka, REGISTRY, type TestPipeline } from '../../support/kafka';
import type { PlainReview } from '../../support/reference';
import { registryProxy } from '../../support/registry-proxy';
import { madeUpReviews } from '../../support/reviews';
import { registerAvro } from '../../support/schemas';
import { slowTest } from '../../support/slow';
import { messagesOf, produceWithKafkajs, randomName } from '../../support/topics';

const OURS = madeUpReviews(20);
const THEIRS = madeUpReviews(20, 4, 2);

/** Registers a new schema, sends the reviews with it, and returns its id. */
async function sendForeign(pipeline: TestPipeline, reviews: PlainReview[], host = REGISTRY) {
  const registry = new SchemaRegistry({ host });
  const fields = ['reviewText', 'category'].map((name) => ({ name, type: 'string' }));
  const schema = JSON.stringify({ type: 'record', name: randomName().replace('-', '_'), namespace: 'other', fields });
  const id = await registerAvro(registry, schema, randomName());
  const values = await Promise.all(reviews.map((review) => registry.encode(id, review)));
  await produceWithKafkajs(
    pipeline.topic('reviews'),
    values.map((value) => ({ value })),
  );
  return id;
}

/** Counts a pipeline's own reviews and foreign ones. `refuse` answers the requests for the foreign schema. */
async function countBehindProxy(refuse: (url: URL, pipeline: TestPipeline) => number | undefined) {
  const pipeline = await countingPipeline();
  const id = await sendForeign(pipeline, THEIRS);
  await pipeline.ingest(OURS);
  const proxy = await registryProxy((request: IncomingMessage) => {
    const url = new URL(request.url!, REGISTRY);
    return url.pathname === `/schemas/ids/${id}` ? refuse(url, pipeline) : undefined;
  });
  return { pipeline, id, ...pipeline.startCounting(['--registry', proxy.url]) };
}

describeKafka("the registry's answers", () => {
  afterAll(stopPipelines);

  test.concurrent.each([403, 422, 500])(
    'a lasting %i for one id is named while it is waited for, and then makes dead letters',
    async (status) => {
      const { pipeline, id, tokenize } = await countBehindProxy(() => status);
      const wait = await tokenize.until('it waits', () => tokenize.logged('waiting for the schema registry')[0]);
      expect(wait).toMatchObject({ schemaId: id, offset: 0, reason: expect.stringContaining(String(status)) });
      expect(await tokenize.get('/readyz')).toEqual({
        status: 503,
        text: expect.stringContaining(`offset 0 needs the schema with id ${id}`),
      });

      expect(await expectCounted(pipeline, OURS)).toMatchObject({ rejected: THEIRS.length });
      expect((await pipeline.letters())[0]).toMatchObject({
        code: 'unknown-schema',
        reason: expect.stringMatching(`${status}.* id ${id} `),
      });
      await pipeline.run(['dead-letters', '--replay']);
      await expectCounted(pipeline, [...OURS, ...THEIRS]);
    },
  );

  test.concurrent('a node that has not heard of a new id yet is asked again', async () => {
    let refusals = 4;
    const { pipeline } = await countBehindProxy(() => (refusals-- > 0 ? 404 : undefined));
    expect(await expectCounted(pipeline, [...OURS, ...THEIRS])).toMatchObject({ rejected: 0 });
  });

  test.concurrent("an id of another context is found by the topic's subject", async () => {
    const { pipeline } = await countBehindProxy((url, { prefix }) =>
      url.searchParams.get('subject') === `${prefix}.reviews-value` ? undefined : 404,
    );
    await expectCounted(pipeline, [...OURS, ...THEIRS]);
  });

  test.concurrent('status says that tokenize waits for a registry that is away', async () => {
    const { pipeline, id, tokenize } = await countBehindProxy(() => 503);
    const reasons = await tokenize.until('status knows', async () =>
      (await pipeline.status()).waiting.tokenize?.find((reason) => reason.includes('schema')),
    );
    expect(reasons).toMatch(
      `partition 0 waits: the record at offset 0 needs the schema with id ${id}: cannot reach the schema registry`,
    );
  });

  slowTest(
    'after the registry is wiped and its ids are given out again, setup mends them and all records count',
    async () => {
      const own = await Cluster.start({ brokers: 0 });
      try {
        const pipeline = await countingPipeline([], BROKERS, own.registry);
        const file = scratchFile('ours.jsonl', jsonLines(OURS));
        await pipeline.run(['ingest', file]);
        await own.wipeRegistry();
        expect(await sendForeign(pipeline, THEIRS, own.registry)).toBe(1);
        const later = madeUpReviews(20, 4, 3);
        const grown = scratchFile('grown.jsonl', jsonLines([...OURS, ...later]));
        expect(await pipeline.call(['ingest', grown])).toMatchObject(
          refusal(1, /lacks this pipeline's schemas.*chistream setup/),
        );

        expect((await pipeline.run(['setup'])).stderr).toMatch(/lost the schema of \S+\.reviews. Its id was 1/);
        expect((await pipeline.run(['ingest', grown])).stdout).toMatch(/^20 reviews added.*; 20 were/);
        pipeline.startCounting();
        await expectCounted(pipeline, [...OURS, ...THEIRS, ...later]);
        const standard = new SchemaRegistry({ host: own.registry });
        const newest = async (topic: string) =>
          standard.decode((await messagesOf(pipeline.topic(topic))).at(-1)!.value!);
        expect(await newest('snapshots')).toMatchObject({ reviews: 60, settled: true });
        expect(await newest('reviews')).toMatchObject(later.at(-1)!);
      } finally {
        await own.stop();
      }
    },
  );
});
