import { Deployment } from '../../../src/runtime/kafka/deployment/deployment';
import { readTrainerProgress } from '../../../src/stages/train/checkpoint';
import { synthetic } from '../../learn/support';
import { scratch } from '../../support/cli';
import { BROKERS, describeKafka, TestPipeline } from '../../support/kafka';
import { CLASSIC } from '../../support/reference';
import { expectedRows } from '../../support/stored-rows';
import { messagesOf } from '../../support/topics';

describeKafka('past --train-disk', () => {
  const pipeline = new TestPipeline();
  afterAll(() => pipeline.stop());

  const reviewsOf = (seed: number) =>
    synthetic([6000, 6000, 50], { seed, length: 40 }).map(({ category, texts }) => ({
      category,
      reviewText: texts[0],
    }));

  test('tokenize sends only the examples that the sample can keep, and the trainer counts all', async () => {
    const first = reviewsOf(1);
    const second = reviewsOf(2);
    const out = scratch();
    await pipeline.run(['setup', ...CLASSIC]);
    pipeline.startCounting();
    const train = pipeline.start('train', ['--train-disk', '1']);
    await pipeline.ingest(first);
    await pipeline.run(['snapshot', '--out', out, '--wait-for-model', '--timeout', '100']);
    const before = (await messagesOf(pipeline.topic('vectors'))).at(-1)?.offset ?? -1;
    await pipeline.ingest(second);
    await pipeline.run(['snapshot', '--out', out, '--wait-for-model', '--timeout', '100']);

    const access = { kafka: { brokers: [BROKERS] }, prefix: pipeline.prefix, connectTimeoutMs: 10_000 };
    const { codec } = await Deployment.open(access);
    const batches = (await messagesOf(pipeline.topic('vectors')))
      .filter(({ offset }) => offset > before)
      .map(({ value }) => codec.decode('vectors', value));
    const sent = batches.flatMap(({ labels, categories }) => Array.from(labels, (label) => categories[label]));
    expect(sent.length).toBeLessThan(second.length / 2);
    expect(sent.filter((category) => category === 'c2')).toHaveLength(50);

    const { rows, digest } = expectedRows([...first, ...second]);
    const changelog = await messagesOf(pipeline.topic('train-changelog'));
    expect(readTrainerProgress(changelog as never)).toMatchObject({ rows, digest });
    expect(train.logged('validated').at(-1).validation.weightedF1).toBeGreaterThan(0.95);
  });
});
