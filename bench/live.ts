// How current and how exact the snapshots are while input flows, and what the services cost once it rests.
import { deepStrictEqual, ok } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Snapshot } from '../src/formats/results';
import { offsetsOf } from '../src/runtime/kafka/client/offsets';
import { PartitionReader } from '../src/runtime/kafka/client/reader';
import { BIN } from '../test/support/cli';
import { Child } from '../test/support/process';
import { CLASSIC, PlainCounts } from '../test/support/reference';
import { STAGE_NAMES } from '../test/support/stage-names';
import { until } from '../test/support/wait';
import { checkTopTerms } from './exact';
import type { Report } from './report';
import { allCounted, cpuSeconds, logCleanerSeconds, LONG_MS, peakMb, stolenSeconds, withRig, type Rig } from './rig';
import { CATEGORIES } from './stream';

export const RATE = 5000;
const TICK_MS = 50;
const PER_TICK = (RATE * TICK_MS) / 1000;
const WARM_UP_SECONDS = 20;
const LIVE_SECONDS = 40;
const IDLE_SECONDS = 180;
const COMPARED_SNAPSHOTS = 4;

interface Flow {
  /** When the first review was due, and when each snapshot arrived. */
  begin: number;
  seen: { at: number; snapshot: Snapshot }[];
  /** Each review, in the order in which it was written. The first only opened the stream. */
  reviews: { line: string; partition: number; offset: number }[];
}

const hasReview = ({ offsets }: Snapshot, { partition, offset }: Flow['reviews'][number]): boolean =>
  offsets.every((shard) => shard[partition] > offset);

/** ingest deals the lines out to the partitions in turn. */
async function locate({ session, pipeline }: Rig, lines: string[], starts: number[]): Promise<Flow['reviews']> {
  const topic = pipeline.name('reviews');
  const reviews: Flow['reviews'] = [];
  for (const [partition, end] of (await offsetsOf(session, topic, 'end')).entries()) {
    let next = partition;
    for await (const { records } of new PartitionReader(session, { topic, partition }, starts[partition]).until(end)) {
      for (const { offset } of records) {
        reviews[next] = { line: lines[next], partition, offset };
        next += starts.length;
      }
    }
  }
  return reviews;
}

/** Sends reviews at a steady rate. `edit` gets each line with the number of lines before it. */
export async function flow(
  rig: Rig,
  seconds: number,
  edit: (line: string, before: number) => string = (line) => line,
): Promise<Flow> {
  const { cli, session, pipeline, stream } = rig;
  const topic = pipeline.name('reviews');
  const starts = await offsetsOf(session, topic, 'end');
  const seen: Flow['seen'] = [];
  const stop = new AbortController();
  const following = (async () => {
    for await (const [snapshot] of pipeline.follow('snapshots', stop.signal)) {
      if (snapshot) seen.push({ at: performance.now(), snapshot });
    }
  })();
  const lines = Array.from({ length: 1 + RATE * seconds }, (_, i) => edit(stream.line(i % CATEGORIES), i));
  const ingest = new Child(process.execPath, [BIN, 'ingest', ...cli.flags, '-']);
  ingest.process.stdin!.write(lines[0]);
  await ingest.until('ingest has started', async () => (await offsetsOf(session, topic, 'stable'))[0] > starts[0]);

  const begin = performance.now();
  for (let tick = 0; tick < (1000 * seconds) / TICK_MS; tick++) {
    await sleep(begin + tick * TICK_MS - performance.now());
    ingest.process.stdin!.write(lines.slice(1 + tick * PER_TICK, 1 + (tick + 1) * PER_TICK).join(''));
  }
  ingest.process.stdin!.end();
  ok((await ingest.exited) === 0, ingest.output);
  await allCounted(rig);
  await sleep(500);
  stop.abort();
  await following;
  return { begin, seen, reviews: await locate(rig, lines, starts) };
}

/** From when a review was due at ingest's input, so that a stall counts too, until a snapshot arrives that has it. */
function delaysOf({ begin, seen, reviews }: Flow): number[] {
  return reviews.slice(1).map((review, i) => {
    const dueAt = begin + TICK_MS * Math.floor(i / PER_TICK);
    return (seen.find(({ snapshot }) => hasReview(snapshot, review))!.at - dueAt) / 1000;
  });
}

const quantile = (delays: number[], share: number): number =>
  delays.toSorted((a, b) => a - b)[Math.floor(share * delays.length)];

export async function latency(rig: Rig): Promise<Flow> {
  const { report, cluster } = rig;
  const stolenBefore = stolenSeconds();
  const cleanerBefore = logCleanerSeconds(cluster);
  const { begin, seen, reviews } = await flow(rig, LIVE_SECONDS);
  const stolen = (stolenSeconds() - stolenBefore).toFixed(0);
  const cleaner = (logCleanerSeconds(cluster) - cleanerBefore).toFixed(0);
  report.note(`the machine's host withheld ${stolen} processor seconds, and the broker's log cleaner took ${cleaner}`);
  const delays = delaysOf({ begin, seen, reviews });
  ok(delays.length === RATE * LIVE_SECONDS, 'not every review was timed');
  report.atMost(
    `seconds from input to snapshot at ${RATE} a second, p99 (median ${quantile(delays, 0.5).toFixed(2)})`,
    quantile(delays, 0.99),
    3,
  );
  const worstIn = (second: number): string => Math.max(...delays.slice(second * RATE, (second + 1) * RATE)).toFixed(1);
  report.note(
    `the worst delay in each second: ${Array.from({ length: LIVE_SECONDS }, (_, i) => worstIn(i)).join(' ')}`,
  );
  report.atMost(`of ${seen.length} snapshots, not settled`, seen.filter(({ snapshot }) => !snapshot.settled).length, 0);
  return { begin, seen, reviews };
}

/** The same while another process takes all that it can of one core. */
export async function latencyWhenBusy(rig: Rig): Promise<void> {
  const loop = new Child('taskset', ['--cpu-list', '0', 'sh', '-c', 'while :; do :; done']);
  try {
    rig.report.note('with a busy loop on one core:');
    await latency(rig);
    ok(loop.running, loop.output);
  } finally {
    await loop.stop();
  }
}

function compareSnapshots(report: Report, { seen, reviews }: Flow): void {
  const plain = new PlainCounts();
  let left = reviews;
  for (let i = 1; i <= COMPARED_SNAPSHOTS; i++) {
    const { snapshot } = seen[Math.floor((i * seen.length) / (COMPARED_SNAPSHOTS + 1))];
    plain.add(left.filter((review) => hasReview(snapshot, review)).map(({ line }) => JSON.parse(line)));
    left = left.filter((review) => !hasReview(snapshot, review));
    deepStrictEqual([snapshot.reviews, snapshot.terms], [plain.n, plain.cells.size], 'a snapshot has other totals');
    checkTopTerms(snapshot, plain);
    report.note(`the snapshot of ${plain.n} reviews equals a plain count at its offsets`);
  }
}

export async function idle({ report, services, stream }: Rig): Promise<void> {
  const validations = () => Object.values(services).flatMap((service) => service.logged('validated'));
  await until(
    'the last fit is done',
    () => validations().some(({ validation }) => validation.rows === stream.n),
    LONG_MS,
  );
  // From the end of the work, and for long enough to include the collection that V8 makes at some time in the next two
  // minutes.
  let before = Object.values(services).map(cpuSeconds);
  const fitsBefore = validations().length;
  let quietSeconds = 0;
  while (quietSeconds < IDLE_SECONDS && validations().length === fitsBefore) {
    await sleep(1000);
    quietSeconds++;
  }
  // A large full fit waits for a longer pause than a partial fit does, so one may follow. A second one counts as waste.
  if (validations().length > fitsBefore) {
    report.note(`one more fit ended ${quietSeconds} s after the first one that had all examples`);
    before = Object.values(services).map(cpuSeconds);
    await sleep(IDLE_SECONDS * 1000);
  }
  Object.entries(services).forEach(([name, service], i) => {
    report.atMost(`${name}: peak MiB`, peakMb(service), 1024);
    report.atMost(`${name}: per cent of a core when idle`, (100 * (cpuSeconds(service) - before[i])) / IDLE_SECONDS, 1);
  });
}

/** With two replicas of each stage, on a new pipeline that tokenises as the plain count does. */
export function live(report: Report): Promise<void> {
  return withRig(report, CLASSIC, async (rig) => {
    for (const stage of STAGE_NAMES) {
      for (const replica of [1, 2]) rig.services[`${stage} ${replica}`] = rig.cli.start(stage);
    }
    const replicas = Object.values(rig.services);
    await until('the replicas share the partitions', () =>
      replicas.every(({ partitions }) => partitions && partitions.length <= 2),
    );
    await Promise.all(replicas.map((service) => service.ready()));
    const cold = await flow(rig, WARM_UP_SECONDS);
    const coldDelay = quantile(delaysOf(cold), 0.99).toFixed(2);
    report.note(`p99 in the first ${WARM_UP_SECONDS} s of a new broker and new processes: ${coldDelay} s`);
    const warm = await latency(rig);
    await idle(rig);
    compareSnapshots(report, { ...warm, reviews: [...cold.reviews, ...warm.reviews] });
  });
}
