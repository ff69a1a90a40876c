// Quotas, a poor network, other teams' faults and lost data, on a broker that these tests have to themselves.
import { readdirSync, statSync, truncateSync } from 'node:fs';
import path from 'node:path';
import { Outbox } from '../../../src/runtime/kafka/client/outbox';
import { Producer } from '../../../src/runtime/kafka/client/producer';
import { Cluster, IMPATIENT } from '../../cluster/cluster';
import { setQuota } from '../../cluster/quota';
import { jsonLines, scratch, scratchFile } from '../../support/cli';
import { countingPipeline, expectCounted, expectStop, refusal, stopPipelines } from '../../support/counting';
import { describeKafka, REGISTRY } from '../../support/kafka';
import { readJson } from '../../support/reference';
import { madeUpReviews, wordFor } from '../../support/reviews';
import { slowTest } from '../../support/slow';
import { messagesOf, randomName, sendJson, withSession } from '../../support/topics';

const KIB = 1024;
const API_KEYS = { produce: 0, fetch: 1, metadata: 3, endTxn: 26 };

/** Each has 1,000 words of its own, so its deltas are larger than it is. */
const wordyReviews = (count: number) =>
  Array.from({ length: count }, (_, i) => ({
    category: `category ${i % 4}`,
    reviewText: Array.from({ length: 1000 }, (_, j) => wordFor(20_000 + 1000 * i + j)).join(' '),
  }));

/** In an ApiVersions answer, each API has its key, its oldest and its newest version. */
function limitVersion(answer: Buffer, apiKey: number, newest: number) {
  for (let at = 14; at + 6 <= answer.length; at += 6) {
    if (answer.readInt16BE(at) === apiKey) answer.writeInt16BE(newest, at + 4);
  }
}

describeKafka('a hard cluster', () => {
  let cluster: Cluster;
  const newPipeline = (flags: string[] = []) => countingPipeline(flags, cluster.proxiedBrokers, REGISTRY);

  beforeAll(async () => {
    // A quota lets its whole window pass at once, so a short one needs less data to take hold.
    const properties = { ...IMPATIENT, 'quota.window.num': 3, 'transaction.max.timeout.ms': 200_000 };
    cluster = await Cluster.start({ registry: false, proxied: true, properties: () => properties });
  });
  afterEach(async () => {
    await stopPipelines();
    Object.assign(cluster.proxies[0], { bytesPerSecond: Infinity, cutsAt: undefined, changeFirstAnswer: undefined });
    await setQuota(cluster.brokers);
  });
  afterAll(() => cluster?.stop());

  slowTest('ingest under a quota says so, and aborts nothing', async () => {
    const pipeline = await newPipeline(['--partitions', '4']);
    const reviews = wordyReviews(450);
    await setQuota(cluster.brokers, { produce: 100 * KIB });
    const { stderr } = await pipeline.ingest(reviews);
    expect(stderr).toMatch(/slowed down by the broker's quota/);
    expect(stderr).not.toMatch(/again/);
    const partitions = await Promise.all(
      [0, 1, 2, 3].map((partition) => messagesOf(pipeline.topic('reviews'), partition, cluster.brokers)),
    );
    expect(partitions.flat()).toHaveLength(reviews.length);
  });

  slowTest(
    'tokenize gets through a backlog under a quota without a restart, and status says that it is slowed down',
    async () => {
      const pipeline = await newPipeline();
      const reviews = wordyReviews(500);
      await pipeline.ingest(reviews);
      await setQuota(cluster.brokers, { produce: 150 * KIB });
      const tokenize = pipeline.start('tokenize');
      await tokenize.until('status knows', async () =>
        (await pipeline.status()).waiting.tokenize?.some((reason) => /quota/.test(reason)),
      );
      await tokenize.until(
        'all is committed',
        async () => (await tokenize.metric('chistream_records_total')) === reviews.length,
      );
      expect(await tokenize.metric('chistream_throttled_seconds_total')).toBeGreaterThan(0);
      expect(await tokenize.metric('chistream_task_restarts_total')).toBe(0);
    },
  );

  slowTest('a throttled fetch is not taken for the end of the log', async () => {
    const pipeline = await newPipeline();
    const reviews = madeUpReviews(400);
    pipeline.startCounting();
    await pipeline.ingest(reviews.slice(0, 200));
    await pipeline.snapshot();
    const { key, value } = (await messagesOf(pipeline.topic('snapshots'), 0, cluster.brokers)).at(-1)!;
    await withSession(async (session) => {
      const producer = await Producer.open(session, randomName());
      for (let bytes = 0; bytes < 3000 * KIB;) {
        const outbox = new Outbox();
        while (outbox.bytes < 200 * KIB) outbox.to(pipeline.topic('snapshots')).append(key, value);
        await producer.commit(outbox);
        bytes += outbox.bytes;
      }
    }, cluster.brokers);
    await pipeline.ingest(reviews.slice(200));
    await pipeline.snapshot();
    await pipeline.stopCleanly();

    await setQuota(cluster.brokers, { fetch: 512 * KIB });
    const out = scratch();
    await pipeline.run(['snapshot', '--out', out]);
    expect(readJson(out, 'summary.json').reviews).toBe(400);
  });

  slowTest(
    'a task that keeps failing without a commit backs off, fails its probes, is named by status, and recovers',
    async () => {
      const pipeline = await newPipeline();
      const reviews = madeUpReviews(50);
      await pipeline.ingest(reviews);
      cluster.proxies[0].cutsAt = (request) => request.length > 6 && request.readInt16BE(4) === API_KEYS.endTxn;
      const { tokenize } = pipeline.startCounting(['--session-timeout', '1500']);
      await tokenize.until('it is not live', async () => (await tokenize.get('/healthz')).status === 503);
      expect((await tokenize.get('/healthz')).text).toMatch(/^partition 0 keeps failing without a commit: .*onnection/);
      await tokenize.until('status knows', async () =>
        (await pipeline.status()).waiting.tokenize?.some((reason) => /keeps failing/.test(reason)),
      );

      cluster.proxies[0].cutsAt = undefined;
      await expectCounted(pipeline, reviews);
      expect((await tokenize.get('/healthz')).status).toBe(200);
    },
  );

  test('a broker that lacks an API is refused by name, and one without topic ids is used', async () => {
    const pipeline = await newPipeline();
    cluster.proxies[0].changeFirstAnswer = (answer) => limitVersion(answer, API_KEYS.fetch, 10);
    expect(await pipeline.call(['status'])).toMatchObject(
      refusal(1, /does not offer Fetch version 11 \(it has \d+ to 10\)/),
    );

    cluster.proxies[0].changeFirstAnswer = (answer) => limitVersion(answer, API_KEYS.metadata, 8);
    const reviews = madeUpReviews(50);
    await pipeline.ingest(reviews);
    pipeline.startCounting();
    await expectCounted(pipeline, reviews);
  });

  test('a broker that offers Produce only up to version 7 is used, and is sent no later one', async () => {
    const versions = new Set<number>();
    cluster.proxies[0].changeFirstAnswer = (answer) => limitVersion(answer, API_KEYS.produce, 7);
    cluster.proxies[0].cutsAt = (bytes) => {
      const isProduce =
        bytes.length > 24 &&
        bytes.readInt16BE(4) === API_KEYS.produce &&
        bytes.toString('latin1', 14, 23) === 'chistream';
      if (isProduce) versions.add(bytes.readInt16BE(6));
      return false;
    };
    const pipeline = await newPipeline();
    const reviews = madeUpReviews(50);
    await pipeline.ingest(reviews);
    pipeline.startCounting();
    await expectCounted(pipeline, reviews);
    expect([...versions]).toEqual([7]);
  });

  slowTest("another team's topic without a leader has no effect", async () => {
    const remove = await cluster.addLeaderlessTopic();
    try {
      const pipeline = await newPipeline();
      const reviews = madeUpReviews(50);
      await pipeline.ingest(reviews);
      await pipeline.run(['reset', '--yes']);
      pipeline.startCounting();
      await expectCounted(pipeline, reviews);
    } finally {
      await remove();
    }
  });

  slowTest(
    'logs that lose their ends stop the services until a reset, though they grow past those offsets again',
    async () => {
      const [kept, lost, later] = [1, 2, 3].map((seed) => madeUpReviews(20 * seed, 4, seed));
      const cases = await Promise.all(
        [
          ['reviews', 'tokenize'],
          ['count-changelog', 'count'],
        ].map(async ([topic, stage]) => {
          const pipeline = await newPipeline();
          const folder = path.join(cluster.nodes[0].logDir, `${pipeline.topic(topic)}-0`);
          pipeline.startCounting();
          await sendJson(pipeline.topic('reviews'), kept, cluster.brokers);
          await expectCounted(pipeline, kept);
          const segment = path.join(
            folder,
            readdirSync(folder).find((name) => name.endsWith('.log'))!,
          );
          const { size } = statSync(segment);
          await sendJson(pipeline.topic('reviews'), lost, cluster.brokers);
          await expectCounted(pipeline, [...kept, ...lost]);
          await pipeline.stopCleanly();
          return { pipeline, topic, stage, segment, size };
        }),
      );
      await cluster.nodes[0].kill();
      for (const { segment, size } of cases) truncateSync(segment, size);
      await cluster.nodes[0].start();

      await Promise.all(
        cases.map(async ({ pipeline, topic, stage }) => {
          await sendJson(pipeline.topic('reviews'), later, cluster.brokers);
          const cause = new RegExp(`\\.${topic} partition 0 .*the broker has lost.*chistream reset`);
          await expectStop(pipeline.start(stage), cause);
          await expectStop(pipeline.start('compact'), cause);
          expect((await pipeline.status()).halted).toMatch(cause);
          expect(await pipeline.call(['snapshot', '--wait', '--out', scratch()])).toMatchObject(refusal(1, cause));
          await pipeline.run(['reset', '--yes']);
          pipeline.startCounting();
          await expectCounted(pipeline, [...kept, ...(topic === 'reviews' ? [] : lost), ...later]);
        }),
      );
    },
  );

  test('a slow link is no failure', async () => {
    const pipeline = await newPipeline();
    cluster.proxies[0].bytesPerSecond = 200 * KIB;
    const { stdout, stderr } = await pipeline.run([
      'ingest',
      scratchFile('reviews.jsonl', jsonLines(wordyReviews(150))),
    ]);
    expect(stdout).toMatch(/^150 reviews added/);
    expect(stderr).not.toMatch(/again/);
  });
});
