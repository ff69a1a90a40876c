import { TOPICS, topicsOf } from '../../../src/runtime/kafka/deployment/topics';
import { Registry } from '../../../src/runtime/kafka/schemas/registry';
import { chistream, jsonLines, scratch, scratchFile } from '../../support/cli';
import { refusal } from '../../support/counting';
import { describeKafka, REGISTRY, TestPipeline } from '../../support/kafka';
import { registryProxy } from '../../support/registry-proxy';
import { madeUpReviews } from '../../support/reviews';
import { slowTest } from '../../support/slow';
import { randomName, withAdmin } from '../../support/topics';
import { freePort } from '../../support/wait';

const recordOf = (type: string) =>
  JSON.stringify({ type: 'record', name: 'Sample', namespace: 'test', fields: [{ name: 'value', type }] });

describeKafka('setup', () => {
  const existingTopicsOf = async ({ prefix }: TestPipeline) =>
    (await withAdmin((admin) => admin.listTopics())).filter((name) => name.startsWith(prefix));

  test('a registration outlasts the answers that a race gives, and an incompatible schema is still refused', async () => {
    const statuses = [409, 500];
    const subject = randomName();
    const proxy = await registryProxy(({ method }) => (method === 'POST' ? statuses.shift() : undefined));
    try {
      const registry = await Registry.open({ url: proxy.url });
      expect(await registry.register(subject, recordOf('int'))).toEqual(expect.any(Number));
      expect(statuses).toEqual([]);
      await expect(registry.register(subject, recordOf('boolean'))).rejects.toThrow(/refused the schema for test-/);
    } finally {
      proxy.close();
    }
  });

  test('it makes the topics and subjects of topics/, and no internal topic grows for ever', async () => {
    const pipeline = new TestPipeline();
    await pipeline.run(['setup', '--partitions', '3']);
    // The registry's list of all subjects ends at 1,000, so each is asked for by name.
    const isRegistered = async (subject: string) => (await fetch(`${REGISTRY}/subjects/${subject}/versions/latest`)).ok;
    for (const topic of topicsOf({ prefix: '' })) {
      const name = `${pipeline.prefix}.${topic}`;
      const [{ topics }, { resources }] = await withAdmin((admin) =>
        Promise.all([
          admin.fetchTopicMetadata({ topics: [name] }),
          admin.describeConfigs({ includeSynonyms: false, resources: [{ type: 2, name }] }),
        ]),
      );
      const config = Object.fromEntries(
        resources[0].configEntries.map(({ configName, configValue }) => [configName, configValue]),
      );
      expect(topics[0].partitions).toHaveLength(TOPICS[topic].partitioned ? 3 : 1);
      expect(await isRegistered(`${name}-chistream.Review`)).toBe(topic === 'reviews');
      expect(await isRegistered(`${name}-value`)).toBe(topic !== 'reviews' && TOPICS[topic].schema !== undefined);
      expect(config['cleanup.policy'] === 'compact' || Number(config['retention.ms']) > 0).toBe(
        topic !== 'reviews' && topic !== 'dead-letters',
      );
    }
  });

  test('a repeat keeps the stored settings, other settings are refused, and a reset changes or deletes them', async () => {
    const pipeline = new TestPipeline();
    const { stdout } = await pipeline.run(['setup', '--partitions', '2', '--tokenizer', 'classic', '--top', '9']);
    expect((await pipeline.run(['setup'])).stdout).toBe(stdout);
    expect((await pipeline.run(['setup', '--tokenizer', 'classic'])).stdout).toBe(stdout);
    expect(await chistream(['setup', ...pipeline.flags, '--stem', '--partitions', '5'])).toMatchObject(
      refusal(2, /other settings \(stem, partitions\)/),
    );
    expect(await chistream(['reset', ...pipeline.flags])).toMatchObject(refusal(2, /add --yes/));
    await pipeline.run(['reset', '--yes', '--partitions', '5']);
    expect((await pipeline.run(['setup'])).stdout).toMatch(/5 partitions, the classic tokeniser.*top 9/);
    await pipeline.run(['reset', '--yes', '--all']);
    expect(await existingTopicsOf(pipeline)).toEqual([]);
  });

  slowTest('a missing broker, registry, pipeline, file or snapshot gets a sentence that names it', async () => {
    const pipeline = new TestPipeline();
    const nobody = await freePort();
    const file = scratchFile('reviews.jsonl', jsonLines(madeUpReviews(10)));
    const call = (command: string, ...args: string[]) =>
      chistream([command, ...pipeline.flags, '--connect-timeout', '1500', ...args]);
    expect(await call('setup', '--brokers', `127.0.0.1:${nobody}`)).toMatchObject(
      refusal(1, /^chistream: cannot reach a Kafka broker at 127.0.0.1:\d+ .*\n$/),
    );
    expect(await call('setup', '--registry', `http://user:secret@127.0.0.1:${nobody}`)).toMatchObject(
      refusal(1, /^chistream: cannot reach the schema registry at http:\/\/127.0.0.1:\d+ .*\n$/),
    );
    expect(await call('setup', '--replication-factor', '3')).toMatchObject(refusal(2, /needs as many brokers/));
    expect(await existingTopicsOf(pipeline)).toEqual([]);
    for (const command of ['status', 'count']) {
      expect(await call(command)).toMatchObject(refusal(2, /there is no pipeline .*chistream setup/));
    }
    await pipeline.run(['setup']);
    expect(await call('ingest', 'absent.jsonl')).toMatchObject(refusal(2, /absent.jsonl/));
    expect(await call('ingest', file, '--registry', `http://127.0.0.1:${nobody}`)).toMatchObject(
      refusal(1, /cannot reach the schema registry/),
    );
    expect(await call('snapshot', '--out', scratch(), '--wait')).toMatchObject(refusal(2, /is empty/));
    await pipeline.run(['ingest', file]);
    expect(await call('snapshot', '--out', scratch())).toMatchObject(refusal(1, /no snapshot yet/));
    expect(await call('snapshot', '--out', scratch(), '--wait', '--timeout', '0.2')).toMatchObject(
      refusal(1, /within 0.2 s/),
    );
  });
});
