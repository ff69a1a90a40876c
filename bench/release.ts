// This build in turn with another one, on the same work: whether a change has cost speed or moved a result.
import { ok } from 'node:assert';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Cluster } from '../test/cluster/cluster';
import { BIN, scratch, scratchFile } from '../test/support/cli';
import { TestPipeline } from '../test/support/kafka';
import { readJson } from '../test/support/reference';
import { shared } from '../test/support/shared';
import { usualDump } from './dump';
import { chistream, measure, medians, type Measured } from './measure';
import type { Report } from './report';

const MOST_SLOWDOWN = 1.1;
const MOST_F1_GAP = 0.002;
const AMAZON = shared('data/amazon-24/train.jsonl.gz');
const DATASETS = {
  'amazon-24': [AMAZON, '--test', shared('data/amazon-24/test.jsonl.gz')],
  'banking77': [shared('data/banking77/train.jsonl.gz'), '--test', shared('data/banking77/test.jsonl.gz')],
  'AG News': [shared('data/ag-news/train-subset.csv'), '--join-fields', '--test', shared('data/ag-news/test.csv')],
};

type Run = Awaited<ReturnType<typeof chistream>>;

const topTermsOf = ({ out }: Run): string => readFileSync(path.join(out, 'top-terms.txt'), 'utf8');
const f1Of = ({ out }: Run): number => readJson(out, 'summary.json').test.weightedF1;

export async function release(report: Report, rounds: number): Promise<void> {
  const other = process.env.BENCH_RELEASE;
  if (!other || !existsSync(other)) throw new Error("set BENCH_RELEASE to the other build's dist/cli/main.js");

  async function compare<T extends Measured>(name: string, work: (bin: string) => Promise<T>): Promise<T[]> {
    const [ours, theirs] = await medians<T[]>(rounds, [() => work(BIN), () => work(other!)]);
    report.atMost(
      `${name}: ${ours.seconds} s and ${ours.peakMb.toFixed(0)} MiB over ${theirs.seconds} s and ${theirs.peakMb.toFixed(0)} MiB`,
      ours.seconds / theirs.seconds,
      MOST_SLOWDOWN,
    );
    return [ours, theirs];
  }

  async function compareRuns(name: string, work: (bin: string) => Promise<Run>): Promise<Run[]> {
    const [ours, theirs] = await compare(name, work);
    ok(topTermsOf(ours) === topTermsOf(theirs), `${name}: the top terms differ`);
    return [ours, theirs];
  }

  for (const [name, input] of Object.entries(DATASETS)) {
    const [ours, theirs] = (await compareRuns(name, (bin) => chistream(['run', ...input], scratch(), bin))).map(f1Of);
    report.atMost(
      `${name}: gap of F1 ${ours.toFixed(4)} to ${theirs.toFixed(4)}`,
      Math.abs(ours - theirs),
      MOST_F1_GAP,
    );
  }

  const dump = await usualDump();
  await compareRuns('run --no-train', (bin) => chistream(['run', dump, '--no-train'], scratch(), bin));
  const [, { out: modelDir }] = await compareRuns('run', (bin) => chistream(['run', dump], scratch(), bin));

  const texts = scratchFile('reviews.jsonl', gunzipSync(readFileSync(AMAZON)).toString().repeat(3));
  await compare('predict', (bin) =>
    measure('sh', ['-c', '"$@" > /dev/null', 'sh', process.execPath, bin, 'predict', '--model-dir', modelDir, texts]),
  );

  const cluster = await Cluster.start({ optimise: true });
  const overKafka = (bin: string): Promise<Run> => {
    const pipeline = new TestPipeline(cluster.brokers, cluster.registry);
    pipeline.bin = bin;
    return chistream(['run', dump, '--no-train', ...pipeline.flags], scratch(), bin).finally(() =>
      pipeline.run(['reset', '--yes', '--all']),
    );
  };
  try {
    // The broker warms up.
    await overKafka(BIN);
    await compareRuns('run --brokers --no-train', overKafka);
  } finally {
    await cluster.stop();
  }
}
