// Whether a windowed model follows a change in what the categories mean.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Cluster } from '../test/cluster/cluster';
import { shuffled } from '../test/learn/support';
import { DAY_MS, flagsOf } from '../test/support/changes';
import { jsonLines, scratchFile, succeed } from '../test/support/cli';
import { TestPipeline } from '../test/support/kafka';
import { readJson, type PlainReview } from '../test/support/reference';
import { shared } from '../test/support/shared';
import { chistream } from './measure';
import type { Report } from './report';

const CHANGED_CATEGORIES = 4;
const DAYS = 10;
const WINDOW = flagsOf({ days: DAYS });

function reviewsOf(name: string): PlainReview[] {
  const lines = gunzipSync(readFileSync(shared(`data/amazon-24/${name}.jsonl.gz`))).toString();
  return lines
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line) as PlainReview);
}

const fileOf = (records: object[]): string => scratchFile('reviews.jsonl', jsonLines(records));

/** Two halves of ten days each. In the later one and in the test file, four categories have passed their names on. */
function makeFiles(): { earlier: string; later: string; test: string; rows: [number, number] } {
  const reviews = shuffled(reviewsOf('train'));
  const changed = [...new Set(reviews.map(({ category }) => category))].sort().slice(0, CHANGED_CATEGORIES);
  const renamed = <T extends PlainReview>(review: T): T => {
    const index = changed.indexOf(review.category);
    return index < 0 ? review : { ...review, category: changed[(index + 1) % changed.length] };
  };
  const timed = reviews.map((review, i) => ({
    ...review,
    time: new Date((2 * DAYS * DAY_MS * i) / reviews.length).toISOString(),
  }));
  const half = Math.ceil(reviews.length / 2);
  return {
    earlier: fileOf(timed.slice(0, half)),
    later: fileOf(timed.slice(half).map(renamed)),
    test: fileOf(reviewsOf('test').map(renamed)),
    rows: [half, reviews.length - half],
  };
}

/** The F1 of a train service that has fitted a model to each of these files in turn. */
async function serviceF1(cluster: Cluster, files: [string, number][], flags: string[], test: string): Promise<number> {
  const pipeline = new TestPipeline(cluster.brokers, cluster.registry);
  try {
    await pipeline.run(['setup', ...flags]);
    pipeline.startCounting();
    const train = pipeline.start('train');
    let sent = 0;
    for (const [file, rows] of files) {
      await pipeline.run(['ingest', file]);
      sent += rows;
      await train.until(`it has validated ${sent} rows`, () =>
        train.logged('validated').some(({ validation }) => validation.rows === sent),
      );
    }
    return JSON.parse((await succeed(['evaluate', '--model-dir', await pipeline.snapshot(), test])).stdout).weightedF1;
  } finally {
    await pipeline.stop();
  }
}

export async function drift(report: Report): Promise<void> {
  const { earlier, later, test, rows } = makeFiles();
  const runF1 = async (...args: string[]): Promise<number> =>
    readJson((await chistream(['run', ...args, '--test', test])).out, 'summary.json').test.weightedF1;
  const compare = (what: string, windowed: number, alone: number): void => {
    const figures = `${windowed.toFixed(4)} with the window, ${alone.toFixed(4)} from the later half alone`;
    report.atMost(`${what}: weighted F1 ${figures}; the distance`, Math.abs(windowed - alone), 0.005);
  };
  report.note(`run, without a window: weighted F1 ${(await runF1(earlier, later)).toFixed(4)}`);
  compare('run', await runF1(earlier, later, ...WINDOW), await runF1(later));
  const cluster = await Cluster.start();
  try {
    const halves: [string, number][] = [
      [earlier, rows[0]],
      [later, rows[1]],
    ];
    const windowed = await serviceF1(cluster, halves, WINDOW, test);
    compare('the train service', windowed, await serviceF1(cluster, halves.slice(1), [], test));
  } finally {
    await cluster.stop();
  }
}
