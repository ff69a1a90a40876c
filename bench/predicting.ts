// How fast a model is applied: to a file, and to a topic.
import { strictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { BIN, jsonLines, scratch, scratchFile } from '../test/support/cli';
import { recordsOf } from '../test/support/predictions';
import { shared } from '../test/support/shared';
import { createTopic, sendJson } from '../test/support/topics';
import { chistream, linesOf, measure, medians, python } from './measure';
import type { Report } from './report';
import { peakMb, withRig } from './rig';

const TRAIN = shared('data/amazon-24/train.jsonl.gz');
const PEER = path.join(__dirname, 'fasttext_peer.py');
const POLL_MS = 200;
const RECORDS_PER_TRANSACTION = 5000;

function reviews(): { reviewText: string; category: string }[] {
  const lines = gunzipSync(readFileSync(TRAIN)).toString().trimEnd().split('\n');
  return lines.map((line) => JSON.parse(line));
}

export async function predict(report: Report, rounds: number): Promise<void> {
  const file = scratchFile('reviews.jsonl', jsonLines(reviews()));
  const theirModel = path.join(scratch(), 'fasttext.bin');
  const answers = path.join(scratch(), 'answers.jsonl');
  const { out } = await chistream(['run', file]);
  await python([PEER, 'train', file, theirModel]);
  const ours = (...flags: string[]) =>
    measure('sh', ['-c', '"$@" > "$0"', answers, process.execPath, BIN, 'predict', '--model-dir', out, file, ...flags]);
  const [all, one, brief, theirs] = await medians(rounds, [
    () => ours(),
    () => ours('--threads', '1'),
    () => ours('--top', '1', '--no-explain'),
    () => python([PEER, 'predict', file, theirModel]),
  ]);
  const [{ reviews: count, seconds }] = linesOf(theirs);
  strictEqual(readFileSync(answers, 'utf8').split('\n').length - 1, count);
  report.processes({
    'predict': all,
    'predict --threads 1': one,
    'predict --top 1 --no-explain': brief,
    'fastText, from Python': theirs,
  });
  report.note(
    `${Math.round(count / all.seconds)} reviews a second, and ${Math.round(count / one.seconds)} on one thread`,
  );
  report.atLeast('times as fast as fastText, both as whole processes', theirs.seconds / all.seconds, 1);
  report.atLeast('the same with --top 1 --no-explain', theirs.seconds / brief.seconds, 2);
  report.atLeast(`times as fast as its ${seconds.toFixed(2)} s of predicting alone`, seconds / all.seconds, 1);
}

/** From the start of one replica until it has committed a backlog of keyless JSON records. */
export function classify(report: Report): Promise<void> {
  return withRig(report, [], async ({ cli }) => {
    await cli.run(['run', TRAIN, '--out', scratch()]);
    const unlabelled = reviews().map(({ reviewText }) => ({ text: reviewText }));
    const records = [...unlabelled, ...unlabelled, ...unlabelled];
    await createTopic('unlabelled', {}, 1, cli.brokers);
    for (let at = 0; at < records.length; at += RECORDS_PER_TRANSACTION) {
      await sendJson('unlabelled', records.slice(at, at + RECORDS_PER_TRANSACTION), cli.brokers);
    }
    const started = performance.now();
    const service = cli.start('classify', ['--from', 'unlabelled', '--to', 'predictions']);
    while ((await service.metric('chistream_predictions_total')) < records.length) await sleep(POLL_MS);
    const seconds = (performance.now() - started) / 1000;
    strictEqual((await recordsOf('predictions', cli.brokers)).length, records.length);
    report.atLeast(
      `reviews a second, at a peak of ${peakMb(service).toFixed(0)} MiB`,
      records.length / seconds,
      10_000,
    );
  });
}
