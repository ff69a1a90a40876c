// Topics that are deleted, made anew or reset behind the back of the services.
import { deleteRecordsBefore, offsetOf } from '../../../src/runtime/kafka/client/offsets';
import { jsonLines, scratch, scratchFile } from '../../support/cli';
import { COUNTING, countingPipeline, expectCounted, expectStop, refusal, stopPipelines } from '../../support/counting';
import { describeKafka } from '../../support/kafka';
import { readJson } from '../../support/reference';
import { madeUpReviews } from '../../support/reviews';
import { slowConcurrentTest } from '../../support/slow';
import { alterTopic, deleteTopic, makeAnew, sendJson, withSession } from '../../support/topics';

const TEN = madeUpReviews(10);
const FIFTY = madeUpReviews(50, 4, 2);

async function counted(flags: string[] = []) {
  const pipeline = await countingPipeline();
  const file = scratchFile('ten.jsonl', jsonLines(TEN));
  await pipeline.run(['ingest', file]);
  const services = pipeline.startCounting(flags);
  await expectCounted(pipeline, TEN);
  return { pipeline, file, ...services };
}

describeKafka('a lost topic', () => {
  afterAll(stopPipelines);

  slowConcurrentTest.each(['running', 'stopped'])(
    'an input that is made anew under %s services stops them until a reset',
    async (state) => {
      const { pipeline, file, tokenize } = await counted();
      if (state === 'stopped') await pipeline.stopCleanly();
      await makeAnew(pipeline.topic('reviews'));
      await sendJson(pipeline.topic('reviews'), FIFTY);

      const cause = /\.reviews (was deleted and made anew|does not exist).*chistream reset/;
      if (state === 'running') await expectStop(tokenize, cause);
      await expectStop(pipeline.start('tokenize'), cause);
      expect(await pipeline.call(['snapshot', '--wait', '--out', scratch()])).toMatchObject(refusal(1, cause));

      await pipeline.stopCleanly();
      await pipeline.run(['reset', '--yes']);
      // The file went with the old topic, and so does its position.
      expect((await pipeline.run(['ingest', file])).stdout).toMatch(/^10 reviews added/);
      pipeline.startCounting();
      await expectCounted(pipeline, [...FIFTY, ...TEN]);
    },
  );

  slowConcurrentTest(
    'a changelog that is made anew under count stops it, and a replica without a disk, and setup',
    async () => {
      const { pipeline, count } = await counted();
      await makeAnew(pipeline.topic('count-changelog'));
      await sendJson(pipeline.topic('reviews'), FIFTY);

      const cause = /\.count-changelog was deleted and made anew.*chistream reset/;
      await expectStop(count, cause);
      await expectStop(pipeline.start('count'), cause);
      expect(await pipeline.call(['setup'])).toMatchObject(refusal(1, cause));
      await pipeline.stopCleanly();
      await pipeline.run(['reset', '--yes']);
      pipeline.startCounting();
      await expectCounted(pipeline, [...TEN, ...FIFTY]);
    },
  );

  test.concurrent(
    'deleted dead letters stop tokenize, and setup makes the topic again with no need to count again',
    async () => {
      const { pipeline, tokenize } = await counted();
      await deleteTopic(pipeline.topic('dead-letters'));
      await sendJson(pipeline.topic('reviews'), [{ reviewText: 'no category' }, ...FIFTY]);
      await expectStop(tokenize, /\.dead-letters does not exist \(UNKNOWN_TOPIC_OR_PARTITION\).*chistream setup/);

      await pipeline.stopCleanly();
      expect((await pipeline.run(['setup'])).stderr).toMatch(/dead-letters was lost/);
      const restarted = pipeline.startCounting();
      expect(await expectCounted(pipeline, [...TEN, ...FIFTY])).toMatchObject({ rejected: 1 });
      expect(await restarted.tokenize.metric('chistream_records_total')).toBe(51);
    },
  );

  test.concurrent('without its settings, setup does not put new ones on the old counts', async () => {
    const { pipeline, file } = await counted();
    await pipeline.stopCleanly();
    await deleteTopic(pipeline.topic('settings'));
    expect(await pipeline.call(['setup', '--stem'])).toMatchObject(
      refusal(1, /\.settings is missing.*chistream reset/),
    );
    await pipeline.run(['reset', '--yes', ...COUNTING]);
    expect((await pipeline.run(['ingest', file])).stdout).toMatch(/^0 reviews added/);
    pipeline.startCounting();
    await expectCounted(pipeline, TEN);
  });

  test.concurrent('positions that have expired are named, and no file is sent twice for it', async () => {
    const pipeline = await countingPipeline();
    const file = scratchFile('ten.jsonl', jsonLines(TEN));
    await pipeline.run(['ingest', file]);
    const positions = { topic: pipeline.topic('positions'), partition: 0 };
    await alterTopic(positions.topic, { 'cleanup.policy': 'delete' });
    await withSession(async (session) =>
      deleteRecordsBefore(session, positions, await offsetOf(session, positions, 'end')),
    );

    expect(await pipeline.call(['ingest', file])).toMatchObject(
      refusal(1, /\.positions have expired.*chistream setup/),
    );
    expect(await pipeline.call(['setup'])).toMatchObject(refusal(2, /\.positions has cleanup.policy=delete/));
    await alterTopic(positions.topic, { 'cleanup.policy': 'compact' });
    await pipeline.run(['setup']);
    expect(await pipeline.call(['ingest', file])).toMatchObject(
      refusal(2, /not known whether .* was ingested before.*--source-id/),
    );
    await pipeline.ingest(FIFTY, '--source-id', 'later');
    pipeline.startCounting();
    await expectCounted(pipeline, [...TEN, ...FIFTY]);
  });

  slowConcurrentTest('a replica that sleeps through a reset stops, and the new settings hold', async () => {
    const { pipeline, tokenize, count, compact } = await counted(['--session-timeout', '3000']);
    tokenize.process.kill('SIGSTOP');
    await Promise.all([count.stop(), compact.stop()]);
    const stopwords = scratchFile('stopwords.txt', 'banned\n');
    await tokenize.until(
      'its session has expired',
      async () => (await pipeline.call(['reset', '--yes', '--stopwords', stopwords])).code === 0,
    );
    await sendJson(pipeline.topic('reviews'), Array(20).fill({ reviewText: 'banned allowed', category: 'new' }));
    tokenize.process.kill('SIGCONT');
    await expectStop(tokenize, /was reset while this process ran/);

    pipeline.startCounting();
    const { categories } = readJson(await pipeline.snapshot(), 'snapshot.json');
    const terms = categories.find(({ name }) => name === 'new').terms.map(({ term }) => term);
    expect(terms).toEqual(['allowed']);
  });

  test.concurrent('setup starts a pipeline over if it loses a topic before it is used', async () => {
    const pipeline = await countingPipeline();
    await deleteTopic(pipeline.topic('term-deltas'));
    await pipeline.run(['setup']);
    await pipeline.ingest(TEN);
    pipeline.startCounting();
    await expectCounted(pipeline, TEN);
  });
});
