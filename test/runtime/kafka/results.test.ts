import { stableGroupOffset } from '../../../src/runtime/kafka/client/offsets';
import { jsonLines, scratch, scratchFile, succeed } from '../../support/cli';
import '../../support/concurrent';
import { COUNTING, countingPipeline, newPipeline, refusal, stopPipelines } from '../../support/counting';
import { BROKERS, describeKafka, REGISTRY } from '../../support/kafka';
import { readJson } from '../../support/reference';
import { madeUpReviews } from '../../support/reviews';
import { createTopic, produceWithKafkajs, randomName, withSession } from '../../support/topics';
import { call } from '../../web/serving';

const fileOf = (records: object[]) => scratchFile('reviews.jsonl', jsonLines(records));

describeKafka('what the commands say of a pipeline', () => {
  afterAll(stopPipelines);

  test.concurrent("snapshot gives the served model's own F1, whether a run or the service has made it", async () => {
    const pipeline = newPipeline();
    const out = scratch();
    const env = { CHISTREAM_BROKERS: BROKERS, CHISTREAM_REGISTRY: REGISTRY, CHISTREAM_PREFIX: pipeline.prefix };
    const first = await succeed(
      ['run', fileOf(madeUpReviews(20)), '--out', out, '--no-train', '--prefix', randomName()],
      { env },
    );
    expect(first.stderr).toContain(`Running over Kafka at ${BROKERS}`);
    expect(first.stderr).not.toContain('earlier input');
    await pipeline.run(['setup', '--partitions', '1']);
    await pipeline.ingest(madeUpReviews(300, 4, 2));
    const { stderr } = await succeed(['run', fileOf(madeUpReviews(300)), '--out', out], { env });
    expect(stderr).toContain('has earlier input, and the result adds to those counts');
    const [{ id }] = (await pipeline.run(['models', '--json'])).stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));

    // Its validations have the same numbers as the run's.
    const train = pipeline.start('train', ['--features', '3,4,5,6,7']);
    const own = scratch();
    await pipeline.run(['snapshot', '--out', own, '--wait-for-model', '--timeout', '60']);
    const { validation } = await train.until('it has logged', () =>
      train.logged('validated').find((line) => line.validation.published),
    );
    expect(readJson(own, 'summary.json').validation.weightedF1).toBe(validation.weightedF1);

    await pipeline.run(['models', '--pin', id]);
    const pinned = await pipeline.snapshot();
    const { weightedF1 } = readJson(out, 'summary.json').validation;
    expect(readJson(pinned, 'summary.json').validation.weightedF1).toBe(weightedF1);
    expect(readJson(pinned, 'validations.json').validations.at(-1).weightedF1).toBe(weightedF1);
  });

  test.concurrent(
    'without validation rows no F1 is shown; stopped services are named; serve drops what a reset deletes',
    async () => {
      const pipeline = newPipeline();
      expect((await pipeline.run(['setup', '--partitions', '1', '--split', '100/0/0'])).stdout).toContain(
        '1 partition,',
      );
      await pipeline.ingest(madeUpReviews(100));
      pipeline.startCounting();
      const train = pipeline.start('train');
      await train.until('it has a model', () => train.logged('validated').length);
      await train.until('all is read', async () =>
        Object.values((await pipeline.status()).lag).every((lag) => lag === 0),
      );
      expect((await train.get('/metrics')).text).not.toContain('chistream_validation_f1_ratio');
      expect(readJson(await pipeline.snapshot(), 'summary.json').validation).toBeUndefined();
      await pipeline.stopCleanly();
      const { stdout } = await pipeline.run(['status']);
      expect(stdout).toContain('F1 not measured');
      expect(stdout).toMatch(/count: no replica is running/);
      expect((await pipeline.run(['models'])).stdout).toContain('F1 not measured');

      const serve = await pipeline.start('serve').ready();
      expect((await call(serve, '/api/views/overview')).body.whyNoScore).toContain('not measured');
      await pipeline.run(['reset', '--yes', '--all']);
      await serve.until('it has dropped the model', async () => (await serve.get('/api/model')).status === 503);
      expect((await call(serve, '/api/status')).body).toMatchObject({ snapshot: null, validation: null });
      expect((await serve.get('/metrics')).text).not.toContain('chistream_snapshot_reviews');
    },
  );

  test.concurrent('a field flag that cannot change the ingested records is refused', async () => {
    const pipeline = await countingPipeline();
    await pipeline.ingest(madeUpReviews(50).map((review, i) => ({ ...review, overall: i % 5, summary: 'a title' })));
    const refused = refusal(2, /cannot change the records that ingest has written/);
    for (const flags of [
      ['--category-field', 'overall'],
      ['--category-field', 'absent'],
      ['--text-field', 'summary'],
      ['--text-field', 'absent'],
    ]) {
      expect(await pipeline.call(['reset', '--yes', ...flags])).toMatchObject(refused);
    }
    expect(await pipeline.call(['lda', '--out', scratch(), '--text-field', 'summary'])).toMatchObject(refused);
    expect(
      await newPipeline().call(['setup', '--input-topic', pipeline.topic('reviews'), '--category-field', 'overall']),
    ).toMatchObject(refused);
    await pipeline.run(['reset', '--yes', '--category-field', 'category', '--text-field', 'reviewText']);
  });

  test.concurrent('with --start latest, the group has an offset before any record comes', async () => {
    const pipeline = newPipeline();
    const topic = randomName();
    await createTopic(topic);
    await produceWithKafkajs(
      topic,
      madeUpReviews(30).map((review) => ({ value: JSON.stringify(review) })),
    );
    await pipeline.run(['setup', '--input-topic', topic, '--start', 'latest', ...COUNTING]);
    await pipeline.start('tokenize').ready();
    expect(
      await withSession((session) => stableGroupOffset(session, pipeline.topic('tokenize'), { topic, partition: 0 })),
    ).toMatchObject({ offset: 30 });
  });

  test.concurrent('a trainer that cannot read the snapshots says so, and tries again', async () => {
    const pipeline = newPipeline();
    await pipeline.run(['setup', '--partitions', '1']);
    await produceWithKafkajs(pipeline.topic('snapshots'), [{ key: 'snapshot', value: 'not a snapshot' }]);
    const train = pipeline.start('train', ['--features', '5']);
    await train.until('it has tried twice', () => train.logged('cannot follow the snapshots').length >= 2);
    expect(train.running).toBe(true);
  });

  test.concurrent('run ends with the cause when one of its threads dies', async () => {
    const dying =
      "if (require('node:worker_threads').workerData?.plan) setTimeout(() => { throw new Error('struck'); }, 1000);";
    const env = { NODE_OPTIONS: `--require ${scratchFile('dying.js', dying)}` };
    const args = ['run', fileOf(madeUpReviews(2000)), '--out', scratch(), '--no-train'];
    expect(await newPipeline().call(args, { env })).toMatchObject(
      refusal(1, /a worker thread has ended: Error: struck/),
    );
  });
});
