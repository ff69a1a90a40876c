import { ok } from 'node:assert';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parseTopTerms } from '../src/formats/output/top-terms';
import { Cluster } from '../test/cluster/cluster';
import { scratch } from '../test/support/cli';
import { TestPipeline } from '../test/support/kafka';
import { readJson } from '../test/support/reference';
import { shared } from '../test/support/shared';
import { packedByCategory, USUAL_REVIEWS, usualDump } from './dump';
import { chistream, CLASSIC, measure, medians, peer, STOPWORDS, type Measured } from './measure';
import type { Report } from './report';

type Run = Awaited<ReturnType<typeof chistream>>;

/** The other programs keep none either. */
const NO_TEXTS = ['--keep-texts', '0'];

/** The same terms in the same order, and values to a relative 1e-9. */
function checkAgreement({ out }: { out: string }, { stdout }: Measured): void {
  const [ours, theirs] = [readFileSync(path.join(out, 'top-terms.txt'), 'utf8'), stdout].map((text) =>
    parseTopTerms(text, 'a result').categories.flatMap(({ name, terms }) => terms.map((term) => ({ name, ...term }))),
  );
  ok(ours.length > 0 && ours.length === theirs.length, 'the results differ in length');
  ours.forEach(({ name, term, chi2 }, i) =>
    ok(
      name === theirs[i].name && term === theirs[i].term && Math.abs(chi2 / theirs[i].chi2 - 1) < 1e-9,
      `the results differ at ${name} ${term}`,
    ),
  );
}

/** The release that BENCH_RELEASE names does the same work in turn, and must not be faster. */
export async function embedded(report: Report, rounds: number): Promise<void> {
  const file = await usualDump();
  const release = process.env.BENCH_RELEASE;
  const ofRelease = (...flags: string[]) =>
    release ? [() => chistream(['run', file, ...flags], scratch(), release)] : [];
  const [classic, words, duckdb, trained, ...released] = await medians<[Run, Run, Measured, Run, ...Run[]]>(rounds, [
    () => chistream(['run', file, '--no-train', ...CLASSIC, ...NO_TEXTS]),
    () => chistream(['run', file, '--no-train', ...NO_TEXTS]),
    () => peer('duckdb_counts.py', [file, '--stopwords', STOPWORDS]),
    () => chistream(['run', file, ...NO_TEXTS]),
    ...ofRelease(),
    ...ofRelease('--no-train', ...CLASSIC),
  ]);
  checkAgreement(classic, duckdb);
  report.processes({
    'chistream, classic tokeniser': classic,
    'chistream, default tokeniser': words,
    'DuckDB': duckdb,
    'chistream with training': trained,
  });
  report.atLeast('times as fast as DuckDB, with the same result', duckdb.seconds / classic.seconds, 6);
  report.atMost('time of the default tokeniser over that of the classic one', words.seconds / classic.seconds, 1.25);
  report.atMost("time with training over DuckDB's for counting alone", trained.seconds / duckdb.seconds, 1.3);
  report.atMost('peak MiB with training', trained.peakMb, 1100);
  report.atLeast('examples of the model', readJson(trained.out, 'summary.json').modelRows, USUAL_REVIEWS);
  if (!release) return;
  const [theirTraining, theirCounting] = released;
  report.processes({ 'the release, classic tokeniser': theirCounting, 'the release with training': theirTraining });
  report.atMost("time of counting over the release's", classic.seconds / theirCounting.seconds, 1);
  report.atMost("time with training over the release's", trained.seconds / theirTraining.seconds, 1);
}

export async function packed(report: Report, rounds: number): Promise<void> {
  const file = await usualDump();
  const folder = await packedByCategory(file);
  const [plain, gzipped, unpacking] = await medians(rounds, [
    () => chistream(['run', file, '--no-train']),
    () => chistream(['run', folder, '--no-train']),
    () => measure('sh', ['-c', 'gzip --test "$0"/*', folder]),
  ]);
  checkAgreement(gzipped, { ...plain, stdout: readFileSync(path.join(plain.out, 'top-terms.txt'), 'utf8') });
  report.processes({
    'one plain file': plain,
    'a gzip file for each category': gzipped,
    'gzip --test alone': unpacking,
  });
}

export async function kafka(report: Report, rounds: number): Promise<void> {
  const file = await usualDump();
  const cluster = await Cluster.start({ optimise: true });
  const overKafka = async (): ReturnType<typeof chistream> => {
    const pipeline = new TestPipeline(cluster.brokers, cluster.registry);
    return chistream(['run', file, '--no-train', ...CLASSIC, ...NO_TEXTS, ...pipeline.flags]).finally(() =>
      pipeline.run(['reset', '--yes', '--all']),
    );
  };
  const streams = (): Promise<Measured> =>
    measure('bash', [shared('peers/kafka-streams/run'), '--brokers', cluster.brokers, '--stopwords', STOPWORDS, file]);
  try {
    // The peer builds in its first run, and the broker warms up.
    await medians(1, [overKafka, streams]);
    const [ours, theirs] = await medians(rounds, [overKafka, streams]);
    checkAgreement(ours, theirs);
    report.processes({ 'chistream': ours, 'Kafka Streams, tuned': theirs });
    report.atLeast('times as fast as Kafka Streams, with the same result', theirs.seconds / ours.seconds, 2.25);
    report.note(
      `of the peer's time, ${/"cleanup_seconds":([\d.]+)/.exec(theirs.stderr)?.[1]} s is for closing and deleting its topics; chistream keeps its own`,
    );
  } finally {
    await cluster.stop();
  }
}
