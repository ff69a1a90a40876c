// The recipe of docs/few-labels.md.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { jsonLines, scratch, scratchFile, succeed } from '../../support/cli';
import { describeEmbeddings } from '../../support/encoder';
import { describeKafka, TestPipeline } from '../../support/kafka';
import { predictionsFor, recordsOf } from '../../support/predictions';
import { describeShared, shared } from '../../support/shared';
import { createTopic, sendJson } from '../../support/topics';

const INTENTS = ['card_arrival', 'exchange_rate', 'pin_blocked', 'request_refund', 'terminate_account'];

const read = (file: string): { text: string; category: string }[] =>
  gunzipSync(readFileSync(shared('data', file)))
    .toString()
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
const ofEach = (file: string, from: number, to: number) => {
  const records = read(file);
  return INTENTS.flatMap((intent) => records.filter(({ category }) => category === intent).slice(from, to));
};

async function followRecipe(pipeline: TestPipeline) {
  const first = scratchFile('first.csv', stringify(ofEach('banking77/train.jsonl.gz', 0, 3), { header: true }));
  const pool = ofEach('banking77/train.jsonl.gz', 3, 40);
  const tickets = scratchFile('tickets.jsonl', jsonLines(pool.map(({ text }, id) => ({ id, text }))));
  const out = scratch();
  await succeed(['run', first, '--embeddings', 'on', '--out', out]);
  const { stdout } = await succeed(['suggest', '--model-dir', out, tickets, '--count', '35', '--output', 'csv']);
  const rows: Record<string, string>[] = parse(stdout, { columns: true, bom: true });
  const filled = rows.map((row) => ({ ...row, category: pool[row.id].category }));
  const next = scratchFile('next.csv', stringify(filled, { header: true }));
  await pipeline.run(['run', first, next, '--embeddings', 'on', '--out', out]);

  const [from, to] = ['tickets', 'routed'].map((name) => `${pipeline.prefix}-${name}`);
  const fresh = ofEach('banking77/test.jsonl.gz', 0, 12);
  const sent = [...fresh, ...read('trec6/test.jsonl.gz').slice(0, 20)].map(({ text }) => ({ text }));
  await createTopic(from);
  await sendJson(from, sent);
  const classify = pipeline.start('classify', ['--from', from, '--to', to, '--reject-unfamiliar']);
  await classify.until('it has a model', () => classify.logged('using a model').length);
  await classify.until('all are routed', async () => (await recordsOf(to)).length >= sent.length);
  const routed = (await predictionsFor(from, to)).map(({ category }) => category);
  return {
    right: fresh.filter(({ category }, i) => category === routed[i]).length / fresh.length,
    strayed: routed.slice(fresh.length).filter(Boolean).length,
  };
}

describeShared('from unlabelled tickets to a routed topic', () =>
  describeEmbeddings('with embeddings', () =>
    describeKafka('over Kafka', () => {
      const pipeline = new TestPipeline();
      afterAll(() => pipeline.stop());

      test('fifty labels route new tickets, and leave questions about other things alone', async () => {
        const { right, strayed } = await followRecipe(pipeline);
        expect(right).toBeGreaterThan(0.9);
        expect(strayed).toBeLessThanOrEqual(2);
      }, 120_000);
    }),
  ),
);
