import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { addPartitions } from '../../../src/runtime/kafka/client/admin';
import { deleteRecordsBefore } from '../../../src/runtime/kafka/client/offsets';
import { Producer } from '../../../src/runtime/kafka/client/producer';
import { synthetic, word } from '../../learn/support';
import { expectStop, newPipeline, stopPipelines } from '../../support/counting';
import { describeKafka, REGISTRY, type ServiceProcess } from '../../support/kafka';
import { predictionsFor, recordsOf } from '../../support/predictions';
import { registerAvro } from '../../support/schemas';
import { createTopic, produceWithKafkajs, randomName, withSession } from '../../support/topics';

const labelled = (sizes: number[], seed: number) =>
  synthetic(sizes, { seed, signal: 0.6 }).map(({ category, texts: [text] }) => ({ category, text }));
/** Words that only this category has. */
const textOf = (category: number) => [0, 1, 2].map((i) => word(100 + 12 * category + i)).join(' ');

describeKafka('classify and models', () => {
  afterAll(stopPipelines);
  const pipeline = newPipeline();
  const from = randomName();
  const to = randomName();
  const startClassify = (...flags: string[]) =>
    pipeline.start('classify', ['--from', from, '--to', to, '--session-timeout', '3000', ...flags]);
  const send = (key: string, category: number, partition?: number) =>
    produceWithKafkajs(from, [{ key, value: JSON.stringify({ body: textOf(category) }), partition }]);
  const answered = async (records: number) => {
    await classify.until(`${records} records are answered`, async () => (await recordsOf(to)).length >= records);
    const predictions = await predictionsFor(from, to);
    return Object.fromEntries(predictions.map((prediction) => [String(prediction.key), prediction]));
  };
  const models = async (...flags: string[]) =>
    (await pipeline.run(['models', '--json', ...flags])).stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  const usesModel = (id: string) =>
    classify.until(`it uses ${id}`, () => classify.logged('using a model').at(-1)?.model === id);
  let classify: ServiceProcess;
  let train: ServiceProcess;

  test('it waits aloud for a model, and then answers every record, in any form, also one that it cannot read', async () => {
    await pipeline.run(['setup', '--partitions', '1']);
    expect(await pipeline.call(['classify', '--from', from, '--to', to])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('does not exist, and chistream does not make it'),
    });
    await createTopic(from, {}, 2);
    const registry = new SchemaRegistry({ host: REGISTRY });
    const schema = JSON.stringify({
      type: 'record',
      name: 'Ticket',
      namespace: 'desk',
      fields: [{ name: 'message', type: 'string' }],
    });
    const id = await registerAvro(registry, schema, `${from}-value`);
    await produceWithKafkajs(from, [
      { key: 'avro', value: await registry.encode(id, { message: textOf(1) }) },
      { key: 'debezium', value: JSON.stringify({ op: 'c', source: {}, after: { text: textOf(0) } }) },
      { key: 'empty', value: '{"text": ""}' },
      { key: 'broken', value: '{"text' },
      { key: 'tombstone', value: null },
      { value: JSON.stringify({ text: textOf(1) }) },
    ]);
    classify = startClassify('--min-confidence', '0.6');
    await classify.until('it says that it waits', () => classify.output.includes('waiting for a model'));
    expect(await classify.get('/readyz')).toMatchObject({ status: 503, text: expect.stringContaining('for a model') });

    await pipeline.ingest(labelled([200, 200], 1));
    pipeline.startCounting();
    train = pipeline.start('train');
    const answers = await answered(6);
    const [{ id: model }] = await models();
    expect(answers).toMatchObject({
      avro: { category: 'c1', model },
      debezium: { category: 'c0' },
      null: { category: 'c1' },
      empty: { category: null },
      broken: { category: null, confidence: 0, error: expect.stringMatching(/^bad-json/) },
      tombstone: { category: null, error: expect.stringMatching(/^tombstone/) },
    });
    expect(answers.avro.confidence).toBeGreaterThan(0.9);
    expect((await classify.get('/metrics')).text).toContain('chistream_predictions_total{outcome="abstained"} 1');
  });

  test('it follows a new model, and it, serve and the recent score obey a pin', async () => {
    const [{ id: first }] = await models('--pin', (await models())[0].id.slice(0, 8));
    await pipeline.ingest(labelled([0, 0, 400], 2));
    const { validation } = await train.until('it has learned the new category', () =>
      train.logged('validated').find((line) => line.validation.rows === 800),
    );
    // The pinned model lacks the category of half of the newest rows.
    expect(validation.weightedF1).toBeGreaterThan(0.95);
    expect(validation.recentF1).toBeLessThan(0.6);
    expect(await train.metric('chistream_recent_f1_ratio')).toBe(validation.recentF1);
    const listed = await models();
    expect(listed[0]).toMatchObject({ categories: 3, served: false });
    expect(listed.at(-1)).toMatchObject({ id: first, served: true, pinned: true });
    const serve = await pipeline.start('serve').ready();
    const served = async () => JSON.parse((await serve.get('/api/model')).text);
    expect(await served()).toMatchObject({ id: first, pinned: true });
    expect((await serve.get('/api/views/model')).text).toContain('recentF1');
    await send('pinned', 2);
    expect((await answered(7)).pinned.model).toBe(first);

    await models('--unpin');
    await usesModel(listed[0].id);
    await serve.until('serve has the newest model', async () => (await served()).id === listed[0].id);
    await send('unpinned', 2);
    expect((await answered(8)).unpinned).toMatchObject({ category: 'c2', model: listed[0].id });
    expect(await pipeline.call(['models', '--pin', 'nothing'])).toMatchObject({ code: 2 });
  });

  test('a killed replica and a new partition cost no prediction and repeat none', async () => {
    await send('before', 0);
    await classify.stop('SIGKILL');
    await withSession((session) => addPartitions(session, from, 3));
    await send('after', 1, 2);
    classify = startClassify();
    expect((await answered(10)).after).toMatchObject({ category: 'c1', partition: 2, offset: 0 });
  });

  test('status lists it, and says so when it has gone or stopped', async () => {
    await classify.until('all is committed', async () => (await pipeline.status()).routes[0].lag === 0);
    expect((await pipeline.status()).routes).toMatchObject([{ from, to, problems: [] }]);
    await classify.stop();
    expect((await pipeline.run(['status'])).stdout).toContain(
      `classify    ${from} to ${to}: lag 0; no replica is running`,
    );
    classify = await startClassify().ready();
  });

  test('it waits for an offset that a transaction is about to commit', async () => {
    const [input, output] = [0, 1].map(randomName);
    await createTopic(input);
    await produceWithKafkajs(
      input,
      [0, 1].map((category) => ({ value: JSON.stringify({ text: textOf(category) }) })),
    );
    await withSession(async (session) => {
      const earlier = await Producer.open(session, randomName());
      await earlier.sendOffset(`${pipeline.prefix}.classify.${input}.${output}`, { topic: input, partition: 0 }, 1);
      const service = startClassify('--from', input, '--to', output);
      await service.until(
        'it waits or writes',
        async () => service.output.includes('UNSTABLE_OFFSET_COMMIT') || service.metric('chistream_predictions_total'),
      );
      await earlier.end('commit');
      await service.until('it has written', () => service.metric('chistream_predictions_total'));
      await service.stop();
    });
    expect((await recordsOf(output)).map(({ value }) => JSON.parse(String(value)).offset)).toEqual([1]);
  });

  test('routes whose topics spell one group name get two groups, and keep the offsets that it had', async () => {
    const name = randomName();
    const routes = [
      { from: `${name}.b`, to: `c${name}` },
      { from: name, to: `b.c${name}` },
    ];
    const shared = `${pipeline.prefix}.classify.${name}.b.c${name}`;
    for (const route of routes) {
      await Promise.all([createTopic(route.from), createTopic(route.to)]);
      await produceWithKafkajs(
        route.from,
        [0, 1].map((category) => ({ value: JSON.stringify({ text: textOf(category) }) })),
      );
    }
    await withSession(async (session) => {
      const earlier = await Producer.open(session, randomName());
      await earlier.sendOffset(shared, { topic: routes[0].from, partition: 0 }, 1);
      await earlier.end('commit');
    });
    const services = routes.map((route) => startClassify('--from', route.from, '--to', route.to));
    for (const service of services) {
      await service.until('it has written', () => service.metric('chistream_predictions_total'));
    }
    const groups = (await pipeline.status()).routes.filter((route) => route.from.startsWith(name));
    await Promise.all(services.map((service) => service.stop()));
    expect(Object.fromEntries(groups.map((route) => [route.from, route.group]))).toEqual({
      [routes[0].from]: shared,
      [routes[1].from]: `${pipeline.prefix}.classify.${name}:b.c${name}`,
    });
    expect(await recordsOf(routes[0].to)).toHaveLength(1);
    expect(await recordsOf(routes[1].to)).toHaveLength(2);
  });

  test('it writes Avro that the registry can decode, and input that is lost stops nothing else', async () => {
    const avro = randomName();
    const service = startClassify('--to', avro, '--to-format', 'avro');
    await service.until('it has written all', async () => (await service.metric('chistream_predictions_total')) === 10);
    const { value } = (await recordsOf(avro)).find(({ key }) => String(key) === 'after')!;
    expect(await new SchemaRegistry({ host: REGISTRY }).decode(value!)).toMatchObject({ category: 'c1', partition: 2 });

    await Promise.all([service.stop(), classify.stop()]);
    await send('expired', 0, 2);
    await withSession((session) => deleteRecordsBefore(session, { topic: from, partition: 2 }, 2));
    await expectStop(startClassify(), /has lost its records from offset 1 to 2 before they were read/);
    const status = await pipeline.status();
    expect(status.halted).toBeNull();
    expect(status.routes.find((route) => route.to === to).problems).toEqual([
      expect.stringContaining('has lost its records'),
    ]);
  });
});
