// Whether the classifier learns from all of its input, in any order and in bounded memory.
import { ok } from 'node:assert';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Cluster } from '../test/cluster/cluster';
import { shuffled } from '../test/learn/support';
import { scratchFile, succeed } from '../test/support/cli';
import { TestPipeline, type ServiceProcess } from '../test/support/kafka';
import { readJson } from '../test/support/reference';
import { shared } from '../test/support/shared';
import { generatedDump } from './dump';
import { chistream } from './measure';
import type { Report } from './report';

const TRAIN = shared('data/amazon-24/train.jsonl.gz');
const TEST = shared('data/amazon-24/test.jsonl.gz');
const FEW_IN_MEMORY = ['--reservoir', '1000'];

const f1Of = ({ out }: { out: string }): number => readJson(out, 'summary.json').test.weightedF1;
const fileOf = (lines: string[]): string => scratchFile('reviews.jsonl', `${lines.join('\n')}\n`);

/** The F1 of the service's last model, if its replica is killed halfway and another starts without its disk. */
async function serviceThroughLostDisk(lines: string[]): Promise<number> {
  const cluster = await Cluster.start();
  const pipeline = new TestPipeline(cluster.brokers, cluster.registry);
  const validated = (train: ServiceProcess, rows: number) =>
    train.until(`it has validated ${rows} rows`, () =>
      train.logged('validated').some(({ validation }) => validation.rows === rows),
    );
  try {
    const half = lines.length >> 1;
    await pipeline.run(['setup']);
    await pipeline.run(['ingest', fileOf(lines.slice(0, half))]);
    pipeline.startCounting();
    const first = pipeline.start('train', FEW_IN_MEMORY);
    await validated(first, half);
    await first.stop('SIGKILL');
    const second = pipeline.start('train', FEW_IN_MEMORY);
    await pipeline.run(['ingest', fileOf(lines.slice(half))]);
    await validated(second, lines.length);
    ok((await second.metric('chistream_restored_records_total')) > 0);
    return JSON.parse((await succeed(['evaluate', '--model-dir', await pipeline.snapshot(), TEST])).stdout).weightedF1;
  } finally {
    await pipeline.stop();
    await cluster.stop();
  }
}

export async function order(report: Report): Promise<void> {
  const lines = gunzipSync(readFileSync(TRAIN)).toString().trimEnd().split('\n');
  const sorted = f1Of(await chistream(['run', TRAIN, '--test', TEST, ...FEW_IN_MEMORY]));
  const mixed = f1Of(await chistream(['run', fileOf(shuffled(lines)), '--test', TEST, ...FEW_IN_MEMORY]));
  report.atLeast('weighted F1, sorted, with --reservoir 1000', sorted, 0.82);
  report.atMost('its distance from that of a shuffle', Math.abs(sorted - mixed), 0.002);
  report.atLeast('that of the train service, through a lost disk', await serviceThroughLostDisk(lines), 0.816);
}

export async function dump(report: Report): Promise<void> {
  const small = await chistream(['run', await generatedDump(100_000, '--even'), '--test', TEST]);
  const large = await chistream(['run', await generatedDump(1_000_000, '--even'), '--test', TEST]);
  report.processes({ '100,000 reviews': small, '1,000,000 reviews': large });
  report.atLeast('weighted F1 from a million reviews', f1Of(large), 0.815);
  report.atMost('peak MiB', large.peakMb, 1100);
  report.atMost('times as long for ten times the reviews', large.seconds / small.seconds, 12);
}
