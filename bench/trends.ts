// Rising terms: what they cost, whether they are right, and how soon a burst is served.
import { ok } from 'node:assert';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import type { Trends } from '../src/formats/results';
import { jsonLines, scratch, scratchFile } from '../test/support/cli';
import { shuffled } from '../test/support/random';
import { readJson } from '../test/support/reference';
import { shared } from '../test/support/shared';
import { checkTrends, risingIn } from '../test/support/trends';
import { generatedDump, usualDump } from './dump';
import { flow, RATE } from './live';
import { chistream, CLASSIC, measure, medians, peer, STOPWORDS } from './measure';
import type { Report } from './report';
import { withRig } from './rig';

const DUMP_TIME = ['--time-field', 'unixReviewTime'];
const DEFAULT_BUDGET_MB = 768;
const SHUFFLES = 40;
const PLANTED = 'overheatz';

interface Dated {
  time: string;
  text: string;
  category?: string;
}

const trendsOf = async (args: string[]): Promise<Trends> =>
  readJson((await chistream(['run', '--no-train', ...args])).out, 'trends.json');

function reutersStories(): Dated[] {
  return ['train', 'test', 'untagged']
    .flatMap((name) =>
      gunzipSync(readFileSync(shared(`data/reuters/${name}.jsonl.gz`)))
        .toString()
        .trim()
        .split('\n'),
    )
    .map((line) => JSON.parse(line))
    .map(({ time, text, topics }) => ({ time, text, category: topics[0] }));
}

async function cost(report: Report, rounds: number): Promise<void> {
  const dump = await usualDump();
  // In a file that is sorted by time, every review is recent for a while.
  const byTime = path.join(scratch(), 'by-time.jsonl');
  const sorting = String.raw`awk -F '"unixReviewTime": ' '{ print $NF + 0, $0 }' "$0" | LC_ALL=C sort -s -n -k1,1 | cut -d ' ' -f 2- > "$1"`;
  await measure('sh', ['-c', sorting, dump, byTime]);
  for (const [order, file] of Object.entries({ category: dump, time: byTime })) {
    const [plain, rising] = await medians(rounds, [
      () => chistream(['run', file, '--no-train']),
      () => chistream(['run', file, '--no-train', '--trend', '7d', ...DUMP_TIME]),
    ]);
    report.processes({ [`sorted by ${order}`]: plain, 'with --trend 7d': rising });
    report.atMost(`sorted by ${order}: processor time over that without`, rising.cpuSeconds / plain.cpuSeconds, 1.3);
    report.atMost(`sorted by ${order}: peak MiB`, rising.peakMb, DEFAULT_BUDGET_MB);
  }
  const phrases = await chistream(['run', dump, '--no-train', '--phrases', '--trend', '7d', ...DUMP_TIME]);
  report.processes({ [`with --phrases too: ${readJson(phrases.out, 'summary.json').terms} terms`]: phrases });
  report.atMost('with --phrases: peak MiB', phrases.peakMb, (DEFAULT_BUDGET_MB * 4) / 3);
}

/** The reference's lists for a dump with a planted word, from a file in two orders and over Kafka. */
async function agreement(report: Report): Promise<void> {
  const lines = readFileSync(await generatedDump(50_000), 'utf8')
    .trim()
    .split('\n');
  const reviews = lines.map((line) => JSON.parse(line)).toSorted((a, b) => b.unixReviewTime - a.unixReviewTime);
  for (const review of reviews.slice(0, 15)) review.reviewText += ` ${PLANTED}`;
  const stories = reutersStories();
  const collections = [
    { name: 'a generated dump', records: reviews, field: 'unixReviewTime', days: 30, first: PLANTED },
    { name: 'Reuters', records: stories, field: 'time', days: 7 },
  ];
  await withRig(report, [], async ({ cli }) => {
    for (const { name, records, field, days, first } of collections) {
      const files = [records, shuffled(records, 1)].map((each) => scratchFile('dated.jsonl', jsonLines(each)));
      const peerFlags = ['--stopwords', STOPWORDS, '--time-field', field, '--trend', String(days)];
      const wanted = JSON.parse((await peer('reference_trends.py', [files[0], ...peerFlags])).stdout);
      const flags = [...CLASSIC, '--time-field', field, '--trend', `${days}d`];
      await cli.run(['reset', '--yes', '--all']);
      for (const input of [[files[0]], [files[1]], [files[1], ...cli.flags]]) {
        checkTrends(await trendsOf([...input, ...flags]), wanted);
      }
      ok(first === undefined || wanted.lists[0].terms[0].term === first, 'the planted word is not first');
      report.note(`${name}: ${risingIn(wanted).length} listed terms of ${wanted.tests} tests equal the reference`);
    }
  });
}

async function falseAlarms(report: Report): Promise<void> {
  const stories = reutersStories();
  let alarms = 0;
  for (let seed = 1; seed <= SHUFFLES; seed++) {
    const times = shuffled(stories, seed).map(({ time }) => time);
    const file = scratchFile('shuffled.jsonl', jsonLines(stories.map((story, i) => ({ ...story, time: times[i] }))));
    if (risingIn(await trendsOf([file, '--time-field', 'time', '--trend', '7d'])).length > 0) alarms++;
  }
  report.atMost(`of ${SHUFFLES} runs on Reuters with the times shuffled, those that list anything`, alarms, 4);
}

export async function trend(report: Report, rounds: number): Promise<void> {
  await agreement(report);
  await falseAlarms(report);
  await cost(report, rounds);
}

const BURST_WORDS = ['alpha', 'bravo', 'delta', 'echo', 'golf', 'hotel', 'india', 'kilo', 'lima', 'oscar'];
const BURST_REVIEWS = 100;
/** No multiple of the step, so the bursts come at all points of one. */
const SECONDS_APART = 3;
const WARM_UP_SECONDS = 40;
const POLL_MS = 100;

function withBursts(line: string, before: number): string {
  const number = Math.floor(before / (RATE * SECONDS_APART));
  const place = before % (RATE * SECONDS_APART);
  return place >= 1 && place <= BURST_REVIEWS ? line.replace('": "', `": "${BURST_WORDS[number]} `) : line;
}

/** From when a burst is due at ingest's input until the API lists its word. */
export function burst(report: Report): Promise<void> {
  return withRig(report, ['--no-train', '--trend', '20s', '--window-step', '10s'], async (rig) => {
    rig.cli.startCounting();
    const serve = await rig.cli.start('serve').ready();
    await flow(rig, WARM_UP_SECONDS);
    const servedAt = new Map<string, number>();
    let isFlowing = true;
    const flowing = flow(rig, SECONDS_APART * BURST_WORDS.length, withBursts).finally(() => {
      isFlowing = false;
    });
    while (isFlowing) {
      const listed = risingIn(JSON.parse((await serve.get('/api/trends?category=')).text));
      for (const { term } of listed) if (!servedAt.has(term)) servedAt.set(term, performance.now());
      await sleep(POLL_MS);
    }
    const { begin } = await flowing;
    const delays = BURST_WORDS.map((word, i) => ((servedAt.get(word) ?? Infinity) - begin) / 1000 - SECONDS_APART * i);
    report.note(`seconds until each burst was served: ${delays.map((delay) => delay.toFixed(1)).join(' ')}`);
    report.atMost(`the longest of those, at ${RATE} reviews a second`, Math.max(...delays), 3);
  });
}
