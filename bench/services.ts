import { ok } from 'node:assert';
import { rmSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Snapshot } from '../src/formats/results';
import { stageInput } from '../src/runtime/kafka/deployment/stage-input';
import { lagOf } from '../src/runtime/kafka/deployment/status';
import { trainLayout } from '../src/stages/train/definition';
import { jsonLines, scratch, scratchFile } from '../test/support/cli';
import type { ServiceProcess } from '../test/support/kafka';
import { PlainCounts } from '../test/support/reference';
import { until } from '../test/support/wait';
import { checkTopTerms } from './exact';
import { idle, latency, latencyWhenBusy } from './live';
import type { Report } from './report';
import { allCounted, cpuSeconds, LONG_MS, peakMb, withRig, type Rig } from './rig';

const MILLION = 1_000_000;

async function timed<T>(work: () => Promise<T>): Promise<[seconds: number, result: T]> {
  const started = performance.now();
  const result = await work();
  return [(performance.now() - started) / 1000, result];
}

const startCount = ({ cli, stateDir }: Rig, named: boolean): ServiceProcess =>
  cli.start('count', ['--state-dir', stateDir, ...(named ? ['--instance-id', 'count-0'] : [])]);

/** Each million is timed by itself, from the start of its ingest to a settled snapshot. */
async function grow(rig: Rig, millions: number): Promise<void> {
  const { report, cli, stream, services } = rig;
  const rows: { rate: number; terms: number; scans: number; peak: number; cpu: number[] }[] = [];
  let snapshot!: Snapshot;
  for (let million = 0; million < millions; million++) {
    const file = path.join(scratch(), 'reviews.jsonl');
    stream.write(file, MILLION, millions * MILLION);
    const before = Object.values(services).map(cpuSeconds);
    const [seconds] = await timed(async () => {
      snapshot = await cli.run(['ingest', file]).then(() => allCounted(rig));
    });
    const cpu = Object.values(services).map((service, i) => cpuSeconds(service) - before[i]);
    rows.push({
      rate: MILLION / seconds,
      terms: snapshot.terms,
      scans: await services.count.metric('chistream_full_scans_total'),
      peak: peakMb(services.count),
      cpu,
    });
    rmSync(file);
  }
  checkTopTerms(snapshot, Object.assign(new PlainCounts(), stream.commonCounts()));
  const header = [
    'million',
    'reviews a second',
    'terms',
    'reads of a whole shard so far',
    'peak MiB of count',
    ...Object.keys(services).map((name) => `CPU seconds of ${name}`),
  ];
  report.table(
    header,
    rows.map(({ rate, terms, scans, peak, cpu }, i) => [i + 1, rate, terms, scans, peak, ...cpu].map(Math.round)),
  );
  report.atLeast('terms at the end', snapshot.terms, (millions / 2) * MILLION);
  report.atLeast(
    'throughput of the last million over the better of the first two',
    rows.at(-1)!.rate / Math.max(...rows.slice(0, 2).map(({ rate }) => rate)),
    0.7,
  );
  const commits = await services.count.metric('chistream_commit_duration_seconds_count');
  const bytes = await services.count.metric('chistream_store_size_bytes');
  report.atMost('reads of a whole shard after the first million', rows.at(-1)!.scans - rows[0].scans, 0);
  report.note(
    `the last snapshot is exact; there were ${commits} commits; the stores take ${Math.round(bytes / 2 ** 20)} MiB`,
  );
}

async function train(rig: Rig): Promise<void> {
  const { report, cli, session, pipeline: deployment, services, stream } = rig;
  const trainer = cli.start('train');
  services.train = trainer;
  const [seconds] = await timed(() =>
    until(
      'the trainer has caught up',
      async () => {
        ok(trainer.running, trainer.output);
        return (await sleep(500, true)) && (await lagOf(session, stageInput(deployment, trainLayout))) === 0;
      },
      LONG_MS,
    ),
  );
  report.note(`the trainer, alone, consumed ${Math.round(stream.n / seconds)} rows a second`);
}

/** Each time from the kill until a review that was waiting is in a snapshot. */
async function recover(rig: Rig): Promise<void> {
  const { report, cli, services, stateDir } = rig;
  const cases = {
    'its disk and its --instance-id': true,
    'its --instance-id and no disk': true,
    'its disk and no --instance-id, so after the session timeout': false,
  };
  for (const [name, named] of Object.entries(cases)) {
    await services.count.stop('SIGKILL');
    if (name.endsWith('no disk')) rmSync(stateDir, { recursive: true });
    const [seconds, { terms }] = await timed(async () => {
      services.count = startCount(rig, named);
      await cli.run(['ingest', scratchFile('one.jsonl', jsonLines([{ reviewText: name, category: 'category 0' }]))]);
      return allCounted(rig);
    });
    const records = await services.count.metric('chistream_restored_records_total');
    report.note(
      `count resumed with ${name} in ${seconds.toFixed(1)} s, at a peak of ${peakMb(services.count).toFixed(0)} MiB: ${records} changelog records for ${terms} terms`,
    );
  }
}

/** The services as separate processes with default settings, on a stream whose vocabulary keeps growing. */
function onServices(report: Report, millions: number, steps: ((rig: Rig) => Promise<unknown>)[]): Promise<void> {
  return withRig(report, [], async (rig) => {
    const { cli } = rig;
    Object.assign(rig.services, {
      tokenize: cli.start('tokenize'),
      count: startCount(rig, true),
      compact: cli.start('compact'),
      serve: cli.start('serve'),
    });
    await Promise.all(Object.values(rig.services).map((service) => service.ready()));
    await grow(rig, millions);
    for (const step of steps) await step(rig);
  });
}

export const services = (report: Report, millions: number): Promise<void> =>
  onServices(report, millions, [train, latency, idle, recover]);

export const busy = (report: Report, millions: number): Promise<void> =>
  onServices(report, millions, [train, latencyWhenBusy]);

/** A million reviews bring a little over a million terms. */
export const recovery = (report: Report): Promise<void> => onServices(report, 1, [recover]);
