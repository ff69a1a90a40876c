import { readFileSync } from 'node:fs';
import { Cluster } from '../cluster/cluster';
import { describeInBrowsers } from '../support/browser';
import { scratchFile } from '../support/cli';
import { describeKafka, TestPipeline, type ServiceProcess } from '../support/kafka';
import { describeSlow, slowTest } from '../support/slow';
import { call, keepAsking, SAMPLE } from './serving';

// A broker of its own, since it is killed.
describeKafka('serve on Kafka', () => {
  let cluster: Cluster;
  let pipeline: TestPipeline;
  let server: ServiceProcess;
  const lines = readFileSync(SAMPLE, 'utf8').trimEnd().split('\n');
  const ingest = (from: number, to: number) =>
    pipeline.run(['ingest', scratchFile('part.jsonl', lines.slice(from, to).join('\n'))]);
  const status = async () => (await call(server, '/api/status')).body;
  const counted = (reviews: number) =>
    server.until(`${reviews} reviews are served`, async () => (await status()).snapshot?.reviews === reviews);

  beforeAll(async () => {
    cluster = await Cluster.start({ registry: false });
    pipeline = new TestPipeline(cluster.brokers);
    await pipeline.run(['setup', '--partitions', '2']);
    server = await pipeline.start('serve').ready();
  });

  afterAll(async () => {
    await pipeline?.stop();
    await cluster?.stop();
  });

  test('is ready before there are results, and shows the lag of a stage that is not running', async () => {
    await ingest(0, 200);
    await server.until('the lag is shown', async () => (await status()).lag?.tokenize >= 200);
    expect(await server.metric('chistream_group_lag_offsets')).toBeGreaterThanOrEqual(200);
    expect((await call(server, '/api/top-terms')).status).toBe(503);
  });

  describeInBrowsers('its page', (open) => {
    test('says which stages are absent, and how far behind they are', async () => {
      const tab = await open(`${await server.url()}/#/pipeline`, 390);
      await tab.sees(
        'There is no snapshot yet. No replica of tokenize, count, compact, train is running.',
        '.freshness',
      );
      expect((await tab.rows('Stages'))[0]).toEqual([
        'tokenize',
        'absent',
        expect.stringMatching(/^2\d\d offsets$/),
        'no replica is running',
      ]);
      expect(await tab.violations()).toEqual([]);
    });
  });

  slowTest('fails no query through a rebalance, a new model and a broker outage, and goes on afterwards', async () => {
    for (const name of ['tokenize', 'count', 'compact', 'train']) pipeline.start(name);
    await counted(200);
    await server.until('it has a model', async () => (await status()).model);

    const asking = keepAsking(server);
    await Promise.all([pipeline.start('count').ready(), ingest(200, 400)]);
    await counted(400);
    await server.until('a new model answers', () => asking.models.size > 1);

    await cluster.nodes[0].kill();
    await server.until('it misses the broker', async () => (await status()).lag === null);
    expect((await server.get('/metrics')).status).toBe(200);
    expect(await asking.stop()).toEqual([]);

    await cluster.nodes[0].start();
    await ingest(400, 600);
    await counted(600);
    await server.until('the lag is back at zero', async () => (await status()).lag?.tokenize === 0);
  });

  describeSlow('with results', () =>
    describeInBrowsers('its page', (open) => {
      test('keeps them through an outage of the broker and a restart of serve, and then says that all is well', async () => {
        const tab = await open(await server.url());
        await tab.sees(/The snapshot is .* old\. All input is counted\..* Reviews 600/);
        await cluster.nodes[0].kill();
        await tab.sees('The broker does not answer', '.notice');
        await cluster.nodes[0].start();
        await tab.sees(/^$/, '.notice');

        await tab.page.evaluate(`window.seen = [];
          new MutationObserver(() => seen.push(document.body.innerText)).observe(document.body, { subtree: true, childList: true, characterData: true })`);
        const { port } = new URL(await server.url());
        await server.stop();
        await tab.sees('The server does not answer', '.notice');
        server = pipeline.start('serve', ['--port', port]);
        await tab.sees(/^$/, '.notice');
        const seen = (await tab.page.evaluate('seen')) as string[];
        expect(seen.filter((text) => text.includes('broker') || !/Reviews\s+600/.test(text))).toEqual([]);
      });
    }),
  );

  slowTest('a new replica takes the flags of any service, and has the model as soon as it is ready', async () => {
    const replica = await pipeline.start('serve', ['--state-dir', 'unused', '--session-timeout', '6000']).ready();
    expect((await call(replica, '/api/predict', { text: 'the novel has a slow plot' })).body.category).toBe('Books');
    expect(await replica.stop()).toBe(0);
  });

  slowTest('follows the pipeline through a reset', async () => {
    await Promise.all(pipeline.services.filter((service) => service !== server).map((service) => service.stop()));
    await pipeline.run(['reset', '--yes', '--top', '3']);
    for (const name of ['tokenize', 'count', 'compact']) pipeline.start(name);
    await server.until(
      'it has the new snapshot',
      async () => (await call(server, '/api/top-terms')).body.categories?.[0].terms.length === 3,
    );
  });
});
