// A PostgreSQL table, through a Kafka Connect worker with Debezium, must give the top terms of a plain count.
import { deepStrictEqual, match } from 'node:assert';
import path from 'node:path';
import { offsetsOf } from '../../src/runtime/kafka/client/offsets';
import { Cluster } from '../cluster/cluster';
import { installConnect } from '../cluster/install';
import { scratch, scratchFile } from '../support/cli';
import { TestPipeline } from '../support/kafka';
import { Child } from '../support/process';
import { CLASSIC, PlainCounts, readJson, topOf, type PlainReview } from '../support/reference';
import { madeUpReviews } from '../support/reviews';
import { createTopic, messagesOf, withSession } from '../support/topics';
import { freePort } from '../support/wait';
import { Postgres } from './postgres';

const TOPIC = 'shop.public.reviews';
const LAST_WORDS = 'the last change';
/** A long text is stored outside its row, and Debezium leaves it out of an update to another column. */
const CHANGES = `
  UPDATE reviews SET body = (SELECT string_agg(translate(md5(n::text), '0123456789', 'ghijklmnop'), ' ')
    FROM generate_series(1, 500) n) WHERE id % 500 = 3;
  UPDATE reviews SET category = 'moved' WHERE id % 10 = 3;
  UPDATE reviews SET body = body || ' corrected' WHERE id % 10 = 4;
  UPDATE reviews SET price = 1 WHERE id % 10 = 5;
  UPDATE reviews SET id = -id WHERE id % 50 = 6;
  DELETE FROM reviews WHERE id % 10 = 7 OR category = 'category 5';
  UPDATE reviews SET body = '${LAST_WORDS}' WHERE id = 2;`;

const propertiesFile = (properties: Record<string, string | number>) =>
  scratchFile(
    'connect.properties',
    Object.entries(properties)
      .map(([name, value]) => `${name}=${value}\n`)
      .join(''),
  );

/** With Connect's default converter, so each record has Debezium's envelope inside Connect's. */
async function startConnect({ brokers }: Cluster, { port }: Postgres) {
  const worker = propertiesFile({
    'bootstrap.servers': brokers,
    'listeners': `http://127.0.0.1:${await freePort()}`,
    'key.converter': 'org.apache.kafka.connect.json.JsonConverter',
    'value.converter': 'org.apache.kafka.connect.json.JsonConverter',
    'offset.storage.file.filename': path.join(scratch(), 'offsets'),
    'plugin.discovery': 'service_load',
  });
  const connector = propertiesFile({
    'name': 'shop',
    'connector.class': 'io.debezium.connector.postgresql.PostgresConnector',
    'plugin.name': 'pgoutput',
    'database.hostname': '127.0.0.1',
    'database.port': port,
    'database.user': 'test',
    'database.dbname': 'postgres',
    'topic.prefix': 'shop',
  });
  const java = ['-Xmx512m', '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn', '-cp', installConnect()];
  return new Child('java', [...java, 'org.apache.kafka.connect.cli.ConnectStandalone', worker, connector]);
}

const literal = (text: string) => `'${text.replaceAll("'", "''")}'`;
const insertion = (reviews: PlainReview[]) =>
  `INSERT INTO reviews (body, category) VALUES ${reviews.map(({ reviewText, category }) => `(${literal(reviewText)}, ${literal(category)})`).join(', ')};`;

export async function checkDebezium() {
  const [cluster, postgres] = await Promise.all([Cluster.start(), Postgres.start()]);
  const pipeline = new TestPipeline(cluster.brokers, cluster.registry);
  const upserting = new TestPipeline(cluster.brokers, cluster.registry);
  let connect: Child | undefined;
  try {
    const before = madeUpReviews(3000, 5, 1);
    await postgres.query(`
      CREATE TABLE reviews (
        id bigserial PRIMARY KEY, body text, category text, price numeric(8, 2) DEFAULT 9.99,
        written timestamptz DEFAULT now(), serial_number bigint DEFAULT 9007199254740993, tags jsonb DEFAULT '{"a": [1]}'
      );
      ${insertion(before)}`);
    await createTopic(TOPIC, { 'cleanup.policy': 'compact' }, 3, cluster.brokers);
    connect = await startConnect(cluster, postgres);
    const hasSent = (records: number) =>
      connect!.until(`Debezium has sent ${records} records`, async () => {
        const ends = await withSession((session) => offsetsOf(session, TOPIC, 'end'), cluster.brokers);
        return ends.reduce((sum, end) => sum + end) >= records;
      });
    await hasSent(before.length);

    const { stderr } = await pipeline.run(['setup', '--input-topic', TOPIC, '--partitions', '2', ...CLASSIC]);
    match(stderr, /JSON in the envelope of Connect and Debezium; text from "body", category from "category"/);
    const { tokenize } = pipeline.startCounting();
    const after = madeUpReviews(2000, 6, 2);
    await postgres.query(insertion(after));
    await hasSent(before.length + after.length);
    const expected = new PlainCounts([...before, ...after]).top(75);
    deepStrictEqual(topOf(await pipeline.snapshot()), expected);

    await postgres.query('DELETE FROM reviews WHERE id = 1;');
    await hasSent(before.length + after.length + 2);
    deepStrictEqual(topOf(await pipeline.snapshot()), expected);
    const letters = await pipeline.letters();
    deepStrictEqual(
      letters.map(({ code, key }) => [code, JSON.parse(key).payload]),
      ['deletion', 'tombstone'].map((code) => [code, { id: 1 }]),
    );
    match(tokenize.output, /the input updates or deletes rows/);
    console.log(`${before.length} rows of Debezium's snapshot and ${after.length} of its stream: no difference`);

    await upserting.run(['setup', '--input-topic', TOPIC, '--upsert', '--partitions', '2', ...CLASSIC]);
    upserting.startCounting();
    await upserting.snapshot();
    await postgres.query(CHANGES);
    await connect.until('Debezium has sent the last change', async () => {
      const partitions = await Promise.all([0, 1, 2].map((partition) => messagesOf(TOPIC, partition, cluster.brokers)));
      return partitions.flat().some(({ value }) => value?.includes(LAST_WORDS));
    });
    const table = await postgres.rows<PlainReview>('SELECT body AS "reviewText", category FROM reviews');
    const out = await upserting.snapshot();
    deepStrictEqual(topOf(out), new PlainCounts(table).top(75));
    deepStrictEqual([readJson(out, 'summary.json').reviews, await upserting.letters()], [table.length, []]);
    console.log(`with --upsert, ${table.length} rows after updates and deletes: no difference from the table`);
  } finally {
    await Promise.all([pipeline.stop(), upserting.stop(), connect?.stop('SIGKILL')]);
    await Promise.all([postgres.stop(), cluster.stop()]);
  }
}
