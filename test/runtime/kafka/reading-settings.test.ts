import '../../support/concurrent';
import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { csvOf } from '../../formats/samples';
import { jsonLines, scratch, scratchFile } from '../../support/cli';
import { describeKafka, REGISTRY, TestPipeline } from '../../support/kafka';
import { readJson } from '../../support/reference';
import { registerAvro } from '../../support/schemas';
import { createTopic, produceWithKafkajs, sendJson } from '../../support/topics';

const WINDOW = ['--no-train', '--window', '20d', '--time-field', 'made'];
const dated = (...dates: string[]) => dates.map((made, i) => ({ made, label: `c${i % 2}`, text: 'some words' }));

async function summaryOf(pipeline: TestPipeline, ...args: string[]) {
  const out = scratch();
  await pipeline.run(['run', ...args, '--out', out, '--no-train', '--threads', '1']);
  return readJson(out, 'summary.json');
}

describeKafka('the settings of reading, on Kafka', () => {
  test.concurrent("setup settles a topic's dates once, and later records are read by that", async () => {
    const pipeline = new TestPipeline();
    const topic = `${pipeline.prefix}-rows`;
    await createTopic(topic);
    await sendJson(topic, dated('01/05/2023', '02/05/2023'));
    const refused = await pipeline.call(['setup', '--input-topic', topic, ...WINDOW]);
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('--time-format day-first') });
    await sendJson(topic, dated('13/05/2023'));
    await pipeline.run(['setup', '--input-topic', topic, ...WINDOW]);
    await sendJson(topic, dated('03/05/2023', '05/03/2023', '05/14/2023'));
    expect(await summaryOf(pipeline, '--input-topic', topic, ...WINDOW)).toMatchObject({ reviews: 4, rejected: 1 });
  });

  test.concurrent("an Avro topic's decimals and days keep their types", async () => {
    const pipeline = new TestPipeline();
    const topic = `${pipeline.prefix}-rows`;
    const fields = [
      { name: 'text', type: 'string' },
      { name: 'label', type: { type: 'bytes', logicalType: 'decimal', precision: 2, scale: 1 } },
      { name: 'made', type: { type: 'int', logicalType: 'date' } },
    ];
    const registry = new SchemaRegistry({ host: REGISTRY });
    const id = await registerAvro(registry, JSON.stringify({ type: 'record', name: 'Row', fields }), `${topic}-value`);
    const rows = [19_000, 19_100, 19_101].map((made, i) => ({ text: 'words', label: Buffer.of(40 + 5 * i), made }));
    await createTopic(topic);
    await produceWithKafkajs(
      topic,
      await Promise.all(rows.map(async (row) => ({ value: await registry.encode(id, row) }))),
    );
    expect((await summaryOf(pipeline, '--input-topic', topic, ...WINDOW)).categories).toEqual({ '4.5': 1, '5': 1 });
  });

  test.concurrent('each ingested file has a format of its own, and may be mostly unlabelled', async () => {
    const pipeline = new TestPipeline();
    const unlabelled = Array(5).fill(['13/05/2023', '', 'words']);
    const fileOf = (dates: string[], more: string[][] = []) =>
      scratchFile('rows.csv', csvOf(['made', 'label', 'text'], ...dated(...dates).map(Object.values), ...more));
    const files = [
      fileOf(['02/05/2023', '13/05/2023'], unlabelled),
      fileOf(['05/03/2023', '05/14/2023']),
      fileOf(['45050', '45000']),
    ];
    expect(await summaryOf(pipeline, ...files, ...WINDOW)).toMatchObject({ reviews: 5, rejected: 5 });
  });

  test.concurrent(
    'every record is applied, skipped or rejected, and a reset counts under another condition',
    async () => {
      const pipeline = new TestPipeline();
      const event = (id: number, stars: unknown, label = `c${id % 2}`, table = 'reviews') => ({
        ...{ op: 'u', source: { table } },
        after: { id, stars, label, text: 'some words' },
      });
      const events = [
        ...[1, 2, 3, 4].map((id) => event(id, 1)),
        ...[event(1, 5), event(5, 5, ''), event(6, 1, 'c0', 'notes')],
        ...[event(7, 1, ''), event(2, 'one'), { op: 'd', source: {}, before: { id: 4 } }],
      ];
      const file = scratchFile('events.jsonl', jsonLines(events));
      const flags = ['--upsert', '--id-field', 'id', '--where', 'source.table=reviews', '--where'];
      const counts = { applied: 5, skipped: 3 };
      expect(await summaryOf(pipeline, file, ...flags, 'stars<=2')).toMatchObject({
        ...counts,
        reviews: 2,
        rejected: 2,
      });
      expect(await pipeline.status()).toMatchObject(counts);

      await pipeline.run(['reset', '--yes', ...flags, 'stars<=5']);
      pipeline.startCounting();
      const out = scratch();
      await pipeline.run(['snapshot', '--wait', '--out', out]).finally(() => pipeline.stop());
      expect(readJson(out, 'summary.json')).toMatchObject({ reviews: 3, applied: 6, skipped: 1, rejected: 3 });
    },
  );
});
