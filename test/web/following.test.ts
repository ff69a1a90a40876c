import { readFileSync } from 'node:fs';
import { Cluster } from '../cluster/cluster';
import { describeInBrowser } from '../support/browser';
import { scratchFile } from '../support/cli';
import { describeKafka, TestPipeline, type ServiceProcess } from '../support/kafka';
import { slowTest } from '../support/slow';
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

  describeInBrowser('its page', (open) => {
    test('shows the lag', async () => {
      const { page } = await open(await server.url());
      expect(Number(await page.textContent('dt:text("Lag of tokenize") + dd'))).toBeGreaterThanOrEqual(200);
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
    expect((await call(server, '/api/panels')).body.status).toContain('The broker does not answer');
    expect((await server.get('/metrics')).status).toBe(200);
    expect(await asking.stop()).toEqual([]);

    await cluster.nodes[0].start();
    await ingest(400, 600);
    await counted(600);
    await server.until('the lag is back at zero', async () => (await status()).lag?.tokenize === 0);
  });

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
