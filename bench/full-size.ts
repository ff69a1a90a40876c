import { ok, strictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatTopTerms } from '../src/formats/output/top-terms';
import { total } from '../src/learn/indices';
import { BIN, scratch, succeed } from '../test/support/cli';
import { shared } from '../test/support/shared';
import { generator } from './dump';
import { measure, measurePiped, type Measured } from './measure';
import type { Report } from './report';
import { allCounted, cpuSeconds, LONG_MS, peakMb, withRig, type Rig } from './rig';

const MILLION = 1_000_000;
const MOST_MIB = 1100;
const SAMPLE_MS = 2000;
const TEST = shared('data/amazon-24/test.jsonl.gz');
/** What `full-run` scores there, with a fit to as many examples as the default --train-disk holds. */
const F1_OF_RUN = 0.817;

/** How many reviews were through after so many seconds. */
type Samples = { seconds: number; reviews: number }[];

/** When so many reviews were through, between the two samples around that. */
function timeOf(samples: Samples, reviews: number): number {
  const next = samples.findIndex((sample) => sample.reviews >= reviews);
  // Past the last sample, the rate of the last two goes on.
  const [before, after] =
    next < 0 ? samples.slice(-2) : [samples[next - 1] ?? { seconds: 0, reviews: 0 }, samples[next]];
  const share = (reviews - before.reviews) / (after.reviews - before.reviews || 1);
  return before.seconds + share * (after.seconds - before.seconds);
}

function reportTenths(report: Report, samples: Samples, reviews: number): void {
  const tenth = reviews / 10;
  const rates = Array.from(
    { length: 10 },
    (_, i) => tenth / (timeOf(samples, (i + 1) * tenth) - timeOf(samples, i * tenth)),
  );
  report.note(`reviews a second in each tenth: ${rates.map(Math.round).join(', ')}`);
  report.atLeast('speed of the last tenth over that of the second', rates[9] / rates[1], 0.8);
}

async function runPiped(reviews: number, flags: string[]): Promise<Measured & { out: string; samples: Samples }> {
  const out = scratch();
  const samples: Samples = [];
  const started = performance.now();
  const measured = await measurePiped(generator(reviews), [BIN, 'run', '-', '--out', out, ...flags], (text) => {
    process.stderr.write(text);
    for (const [, count] of text.matchAll(/^([\d,]+) records/gm)) {
      samples.push({ seconds: (performance.now() - started) / 1000, reviews: Number(count.replaceAll(',', '')) });
    }
  });
  return { ...measured, out, samples };
}

/** `run` with training, on a dump of the real size. */
export async function fullRun(report: Report, millions = 70): Promise<void> {
  const run = await runPiped(millions * MILLION, ['--test', TEST]);
  const { reviews, terms, modelRows, fitSeconds, test } = JSON.parse(
    readFileSync(path.join(run.out, 'summary.json'), 'utf8'),
  );
  strictEqual(reviews, millions * MILLION);
  report.processes({ [`run, on ${millions} million reviews`]: run });
  report.note(
    `${terms} terms; a fit of ${fitSeconds} s to ${modelRows} examples; weighted F1 ${test.weightedF1.toFixed(4)}`,
  );
  reportTenths(report, run.samples, reviews);
  report.atMost('peak MiB', run.peakMb, MOST_MIB);
}

/** Follows the reviews through count, until all are counted. */
async function follow({ services }: Rig, reviews: number): Promise<Samples> {
  const samples: Samples = [];
  const started = performance.now();
  while ((samples.at(-1)?.reviews ?? 0) < reviews) {
    await sleep(SAMPLE_MS);
    for (const service of Object.values(services)) ok(service.running, service.output.slice(-3000));
    samples.push({
      seconds: (performance.now() - started) / 1000,
      reviews: await services.compact.metric('chistream_snapshot_reviews'),
    });
    if (samples.length % 30 === 0) {
      const trainerSeconds = cpuSeconds(services.train).toFixed(0);
      console.error(`${samples.at(-1)!.reviews} reviews are in a snapshot; the trainer has used ${trainerSeconds} s`);
    }
  }
  return samples;
}

/** Waits for the model of all the input. `countedAt` is when the counts were done. */
async function reportTrainer({ report, cli, services }: Rig, reviews: number, countedAt: number): Promise<void> {
  const out = scratch();
  await cli.run(['snapshot', '--out', out, '--wait-for-model', '--timeout', String(LONG_MS / 1000)]);
  const validations = services.train.logged('validated').map(({ validation }) => validation);
  strictEqual(validations.at(-1).rows, reviews);
  report.note(`models were validated after ${validations.map(({ rows }) => rows).join(', ')} examples`);
  report.atMost('seconds from the counts to the last model', (validations.at(-1).time - countedAt) / 1000, 120);
  const { weightedF1 } = JSON.parse((await succeed(['evaluate', '--model-dir', out, TEST])).stdout);
  report.atLeast('its weighted F1 on the test file of amazon-24', weightedF1, F1_OF_RUN - 0.003);
}

/** All services with their default flags on one broker, and then `run` on the same reviews. */
export async function fullServices(report: Report, millions = 20): Promise<void> {
  const reviews = millions * MILLION;
  let topTerms = '';
  await withRig(report, [], async (rig) => {
    const { cli, services } = rig;
    Object.assign(services, cli.startCounting(), { train: cli.start('train'), serve: cli.start('serve') });
    await Promise.all(Object.values(services).map((service) => service.ready()));
    const ingesting = measurePiped(generator(reviews), [BIN, 'ingest', '-', ...cli.flags, '--compression', 'lz4']);
    const [ingest, samples] = await Promise.all([ingesting, follow(rig, reviews)]);
    const snapshot = await allCounted(rig);
    await reportTrainer(rig, reviews, snapshot.time);
    topTerms = formatTopTerms(snapshot.categories);
    const { seconds } = samples.at(-1)!;
    const used = Object.entries(services).map(([name, service]) => [
      name,
      { seconds, cpuSeconds: cpuSeconds(service), peakMb: peakMb(service) },
    ]);
    const processes: Record<string, Pick<Measured, 'seconds' | 'cpuSeconds' | 'peakMb'>> = {
      ingest,
      ...Object.fromEntries(used),
    };
    report.processes(processes);
    const allCpuSeconds = total(Object.values(processes).map((each) => each.cpuSeconds));
    report.atMost("the trainer's share of the processor time", processes.train.cpuSeconds / allCpuSeconds, 0.25);
    const storeMib = Math.round((await services.count.metric('chistream_store_size_bytes')) / 2 ** 20);
    report.note(
      `all were counted after ${Math.round(timeOf(samples, reviews))} s; ${snapshot.terms} terms in stores of ${storeMib} MiB`,
    );
    report.note(`the broker holds ${parseInt((await measure('du', ['-sm', rig.cluster.nodes[0].logDir])).stdout)} MiB`);
    reportTenths(report, samples, reviews);
    report.atMost(
      'peak MiB of any process',
      Math.max(...Object.values(processes).map((each) => each.peakMb)),
      MOST_MIB,
    );
  });
  const run = await runPiped(reviews, ['--no-train']);
  ok(readFileSync(path.join(run.out, 'top-terms.txt'), 'utf8') === topTerms, 'the top terms differ from those of run');
  report.processes({ 'run --no-train, with the same top terms': run });
}
