// A PostgreSQL table, through a Kafka Connect worker with Debezium, must give the top terms of a plain count.
import { deepStrictEqual, match } from 'node:assert';
import path from 'node:path';
import { offsetsOf } from '../../src/runtime/kafka/client/offsets';
import { Cluster } from '../cluster/cluster';
import { installConnect } from '../cluster/install';
import { scratch, scratchFile } from '../support/cli';
import { TestPipeline } from '../support/kafka';
import { Child } from '../support/process';
import { CLASSIC, PlainCounts, topOf, type PlainReview } from '../support/reference';
import { madeUpReviews } from '../support/reviews';
import { createTopic, withSession } from '../support/topics';
import { freePort } from '../support/wait';
import { Postgres } from './postgres';

const TOPIC = 'shop.public.reviews';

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
  } finally {
    await Promise.all([pipeline.stop(), connect?.stop('SIGKILL')]);
    await Promise.all([postgres.stop(), cluster.stop()]);
  }
}
