import { addPartitions } from '../../../src/runtime/kafka/client/admin';
import { DAY_MS } from '../../support/changes';
import { jsonLines, scratch, scratchFile, succeed } from '../../support/cli';
import { COUNTING, expectCounted, expectStop, newPipeline, refusal, stopPipelines } from '../../support/counting';
import { describeKafka } from '../../support/kafka';
import { CLASSIC, PlainCounts, readJson, topOf } from '../../support/reference';
import { madeUpReviews } from '../../support/reviews';
import { alterTopic, createTopic, messagesOf, produceWithKafkajs, randomName, withSession } from '../../support/topics';

describeKafka('corrections, deletions and windows', () => {
  afterAll(stopPipelines);

  test.concurrent("a database's changes reach the counts, the top terms and the next model", async () => {
    const pipeline = newPipeline();
    const topic = randomName();
    await createTopic(topic, {}, 2);
    const rows = madeUpReviews(300, 3);
    const event = (id: number, op: string, row?: object) => ({
      key: JSON.stringify({ id }),
      value: JSON.stringify({ op, source: {}, [op === 'd' ? 'before' : 'after']: { id, ...row } }),
    });
    await produceWithKafkajs(
      topic,
      rows.map((row, id) => event(id, 'c', row)),
    );
    await pipeline.run(['setup', '--input-topic', topic, '--upsert', '--partitions', '2', '--top', '10', ...CLASSIC]);
    const named = ['--instance-id', 'only'];
    const { tokenize } = pipeline.startCounting(named);
    const train = pipeline.start('train');
    const validated = () => train.logged('validated').map(({ validation }) => validation);
    await train.until('it has learned all rows', () => validated().some(({ rows: seen }) => seen === rows.length));

    // Its successor has the earlier reviews only from the changelog.
    await tokenize.stop('SIGKILL');
    const successor = pipeline.start('tokenize', named);
    const moved = { category: 'category 1', reviewText: '__debezium_unavailable_value' };
    await produceWithKafkajs(topic, [
      ...rows.slice(200).map((_, i) => (i % 2 ? event(200 + i, 'd') : { ...event(200 + i, 'd'), value: null })),
      event(0, 'u', moved),
      event(1000, 'u', moved),
      { value: JSON.stringify(rows[0]) },
    ]);
    const left = [{ ...rows[0], category: 'category 1' }, ...rows.slice(1, 200)];
    expect(await expectCounted(pipeline, left)).toMatchObject({ upsert: true, rejected: 2 });
    expect((await pipeline.letters()).map(({ code }) => code).sort()).toEqual(['no-key', 'unavailable-value']);
    const last = (await messagesOf(pipeline.topic('top-terms'))).findLast(({ key }) => String(key) === 'category 2');
    expect(last).toMatchObject({ value: null });
    await train.until('the served model has forgotten the category', async () => {
      const { stdout } = await succeed(['predict', '--model-dir', await pipeline.snapshot()], { input: 'a text\n' });
      return !('category 2' in JSON.parse(stdout).scores);
    });
    expect((await pipeline.run(['status'])).stdout).toMatch(/weighted F1 [\d.]+ on \d+ validation rows/);
    expect(await pipeline.call(['dead-letters', '--replay'])).toMatchObject(refusal(2, /could replace a newer one/));

    await withSession((session) => addPartitions(session, topic, 3));
    await expectStop(successor, /partitions were added to .*, so a key can now be in two of them/);
  });

  test.concurrent('an update that leaves out a JSON column keeps the text that was in it', async () => {
    const pipeline = newPipeline();
    const topic = randomName();
    await createTopic(topic);
    const rows = madeUpReviews(30, 3);
    const event = (id: number, category: string, doc: string) => ({
      key: String(id),
      value: JSON.stringify({ op: 'u', source: {}, after: { category, doc } }),
    });
    await produceWithKafkajs(topic, [
      ...rows.map(({ category, reviewText: body }, id) => event(id, category, JSON.stringify({ body }))),
      event(0, 'category 2', '__debezium_unavailable_value'),
    ]);
    await pipeline.run([
      'setup',
      '--input-topic',
      topic,
      '--upsert',
      '--text-field',
      'doc.body',
      '--partitions',
      '1',
      ...COUNTING,
    ]);
    pipeline.startCounting();
    expect(await expectCounted(pipeline, rows.with(0, { ...rows[0], category: 'category 2' }))).toMatchObject({
      rejected: 0,
    });
  });

  test.concurrent("a window goes by the records' timestamps, also through a replay, and the API names it", async () => {
    const pipeline = newPipeline();
    await pipeline.run(['setup', '--partitions', '2', '--window', '2d', ...COUNTING]);
    const [old, recent, newest] = [1, 2, 3].map((seed) => madeUpReviews(60, 3, seed));
    const on = (day: number, records: object[]) =>
      records.map((record, i) => ({ value: JSON.stringify(record), timestamp: String(day * DAY_MS + i) }));
    const input = pipeline.topic('reviews');
    // Kafka 4 would itself refuse a time that is far ahead, and any version would delete the old records.
    await alterTopic(input, { 'message.timestamp.after.max.ms': String(9 * DAY_MS), 'retention.ms': '-1' });
    await produceWithKafkajs(input, [...on(1, old), ...on(2, recent), ...on(2, [{ text: 'found words' }])]);
    pipeline.startCounting();
    await expectCounted(pipeline, [...old, ...recent]);

    await produceWithKafkajs(input, [...on(3, newest), ...on(1, old)]);
    await produceWithKafkajs(input, [{ value: JSON.stringify(old[0]), timestamp: String(Date.now() + 2 * DAY_MS) }]);
    await expectCounted(pipeline, [...recent, ...newest]);
    const { stdout } = await pipeline.run(['dead-letters', '--replay', '--category', 'found']);
    expect(stdout).toMatch(/^1 replayed; 1 still cannot be read/);
    await expectCounted(pipeline, [...recent, ...newest, { reviewText: 'found words', category: 'found' }]);

    const serve = await pipeline.start('serve').ready();
    const window = { from: 2 * DAY_MS, to: 4 * DAY_MS };
    expect(JSON.parse((await serve.get('/api/top-terms')).text).window).toEqual(window);
    expect((await serve.get('/api/views/overview')).text).toContain('from 1970-01-03 00:00:00 until');
    expect((await pipeline.status()).snapshot.window).toEqual(window);
  });

  test.concurrent(
    "ingest puts a key where Kafka's Java producer does, so that either can correct the other",
    async () => {
      const pipeline = newPipeline();
      const rows = madeUpReviews(90, 3).map((row, id) => ({ id, ...row }));
      const file = scratchFile('rows.jsonl', jsonLines([...rows, { id: 0, __deleted: 'true' }]));
      await pipeline.run([
        'setup',
        '--partitions',
        '3',
        '--upsert',
        '--id-field',
        'id',
        '--min-count',
        '2',
        ...COUNTING,
      ]);
      await pipeline.run(['ingest', file]);
      const corrected = rows.slice(60).map((row) => ({ ...row, category: 'corrected' }));
      await produceWithKafkajs(pipeline.topic('reviews'), [
        ...rows.slice(1, 10).map(({ id }) => ({ key: String(id), value: null })),
        ...corrected.map((row) => ({ key: String(row.id), value: JSON.stringify(row) })),
      ]);
      const out = scratch();
      await pipeline.run(['run', file, '--out', out, '--no-train']);
      expect(topOf(out)).toEqual(new PlainCounts([...rows.slice(10, 60), ...corrected]).top(10, { minCount: 2 }));
      expect(readJson(out, 'summary.json')).toMatchObject({ reviews: 80, rejected: 0, minCount: 2 });
    },
  );
});
