import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { jsonLines } from '../support/cli';
import { BROKERS, describeKafka, REGISTRY, TestPipeline } from '../support/kafka';
import { CLASSIC, PlainCounts, plainTop, readJson, topOf } from '../support/reference';
import { madeUpReviews, wordFor } from '../support/reviews';
import { describeIf } from '../support/shared';
import { slowTest } from '../support/slow';
import { runTool, TOOLS_PYTHON } from '../support/tools';
import { createTopic, randomName } from '../support/topics';

const hasClient = spawnSync(TOOLS_PYTHON, ['-c', 'import confluent_kafka']).status === 0;
const confluent = (command: string, args: string[], input?: string) =>
  runTool(TOOLS_PYTHON, ['-B', path.join(__dirname, 'confluent.py'), command, BROKERS, REGISTRY, ...args], { input });

describeKafka('real clients', () =>
  describeIf(
    hasClient,
    "it needs Confluent's Python client; .ci/tools installs it",
    "Confluent's Python client",
    () => {
      let pipeline: TestPipeline;
      beforeEach(() => {
        pipeline = new TestPipeline();
      });
      afterEach(() => pipeline.stop());

      test('what its serializers write in Avro, JSON Schema and Protobuf is counted with no flags', async () => {
        const kinds = ['avro', 'json', 'protobuf'];
        const reviews = kinds.map((_, seed) =>
          madeUpReviews(300, 3, seed).map((review) => ({
            ...review,
            category: review.category.replace('category ', 'queue'),
          })),
        );
        const topic = randomName();
        await createTopic(topic, {}, 3);
        // One after the other, as the registry stumbles over subjects that are made at once.
        for (const [i, kind] of kinds.entries()) await confluent('produce', [topic, kind], jsonLines(reviews[i]));
        const { stderr } = await pipeline.run([
          'setup',
          '--input-topic',
          topic,
          '--partitions',
          '2',
          '--no-train',
          ...CLASSIC,
        ]);
        expect(stderr).toMatch(/: Protobuf; text from "body", category from "label"/);
        expect(stderr).not.toMatch(/dead letters/);
        pipeline.startCounting();
        const out = await pipeline.snapshot();
        expect(readJson(out, 'summary.json').rejected).toBe(0);
        expect(topOf(out)).toEqual(new PlainCounts(reviews.flat()).top(75));
      });

      slowTest('its deserializer reads the top terms of 1,000 categories', async () => {
        const reviews = Array.from({ length: 2000 }, (_, i) => ({
          category: `c${i % 1000}`,
          reviewText: Array.from({ length: 40 }, (_, j) => wordFor((37 * i + j * j) % 4000)).join(' '),
        }));
        await pipeline.run(['setup', '--partitions', '1', '--no-train', ...CLASSIC]);
        await pipeline.ingest(reviews);
        pipeline.startCounting();
        const expected = topOf(await pipeline.snapshot());
        const records = JSON.parse(await confluent('top-terms', [pipeline.topic('top-terms')]));
        expect(Object.keys(records)).toHaveLength(1000);
        expect(plainTop(expected.map(({ name }) => ({ name, terms: records[name].terms })))).toEqual(expected);
        expect(records.c7).toMatchObject({ category: 'c7', documents: 2, truncated: false });
      });
    },
  ),
);
