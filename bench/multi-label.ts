// Several labels for one text, beside scikit-learn, from sorted input and from the service.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { scratch, succeed } from '../test/support/cli';
import { readJson } from '../test/support/reference';
import { shared } from '../test/support/shared';
import { fileOf, parseLines } from './labelled-sets';
import { chistream, medians, peer } from './measure';
import type { Report } from './report';
import { withRig } from './rig';

const SETS = {
  reuters: ['reuters/train.jsonl.gz', 'reuters/test.jsonl.gz'],
  cooking: ['cooking/train.txt', 'cooking/test.txt'],
};

function recordsIn(file: string): { text: string; topics: string[] }[] {
  if (file.endsWith('.gz')) return parseLines(gunzipSync(readFileSync(file)).toString());
  return readFileSync(file, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => ({ text: line.replace(/__label__\S+ /g, ''), topics: line.match(/(?<=__label__)\S+/g)! }));
}

async function scoreOfService(report: Report, file: string, test: string): Promise<number> {
  const out = scratch();
  await withRig(report, ['--multi-label'], async ({ cli }) => {
    await cli.run(['ingest', file]);
    for (const stage of ['tokenize', 'count', 'compact', 'train']) cli.start(stage, ['--state-dir', scratch()]);
    await cli.run(['snapshot', '--wait-for-model', '--out', out]);
  });
  return JSON.parse((await succeed(['evaluate', '--model-dir', out, test])).stdout).microF1;
}

export async function multiLabel(report: Report, rounds: number): Promise<void> {
  for (const [name, files] of Object.entries(SETS)) {
    const [train, test] = files.map((file) => shared('data', file));
    const run = (file: string) => chistream(['run', file, '--multi-label', '--test', test]);
    const [ours, theirs] = await medians(rounds, [() => run(train), () => peer('multi_label.py', [train, test])]);
    report.processes({ [`chistream, ${name}`]: ours, LinearSVC: theirs });
    const [microF1, , , macroF1, precision] = theirs.stdout.match(/-?\d\.\d+/g)!.map(Number);
    const scores = readJson(ours.out, 'summary.json').test;
    report.atLeast('micro F1', scores.microF1, microF1);
    report.atLeast('macro F1', scores.macroF1, macroF1);
    report.note(`precision at 1: ${scores.precisionAt1.toFixed(3)}, against ${precision}`);
    if (name === 'reuters') {
      report.atMost('processor time, over that of LinearSVC', ours.cpuSeconds / theirs.cpuSeconds, 1 / 3);
    }

    const sorted = fileOf(recordsIn(train).sort((a, b) => a.topics.join().localeCompare(b.topics.join())));
    const fromSorted = readJson((await run(sorted)).out, 'summary.json').test.microF1;
    report.atMost('the gap to sorted input', Math.abs(fromSorted - scores.microF1), 0.005);
    const fromService = await scoreOfService(report, sorted, test);
    report.atMost(`the gap to the service's ${fromService.toFixed(3)}`, Math.abs(fromService - scores.microF1), 0.005);
  }
}
