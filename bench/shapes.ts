// Inputs that are unlike the dump: whether `run` and the services keep their budgets on them, and still learn.
import { appendFileSync } from 'node:fs';
import path from 'node:path';
import { LEAST_KAFKA_RUN_MB } from '../src/config/memory-plan';
import { LIMITS } from '../src/limits';
import { jsonLines, scratch, scratchFile } from '../test/support/cli';
import { readJson } from '../test/support/reference';
import { manyCategories, wordOf } from '../test/support/shapes';
import { generatedDump } from './dump';
import { chistream } from './measure';
import type { Report } from './report';
import { LONG_MS, peakMb as peakMbOf, withRig } from './rig';

const DEFAULT_MB = 768;
const SMALL_MB = 256;
/** What the manual promises. */
const MOST_OVER_BUDGET = 4 / 3;

/** Twelve million words that each occur once. */
function oneOffWords(): string {
  const file = path.join(scratch(), 'one-off.jsonl');
  const wordsEach = 60;
  for (let first = 0; first < 200_000; first += 10_000) {
    const records = Array.from({ length: 10_000 }, (_, i) => ({
      category: `c${i % 10}`,
      text: Array.from({ length: wordsEach }, (_, word) => wordOf((first + i) * wordsEach + word)).join(' '),
    }));
    appendFileSync(file, jsonLines(records));
  }
  return file;
}

const categories = (count: number, textsEach: number): string =>
  scratchFile('categories.jsonl', jsonLines(manyCategories(count, textsEach)));

interface Shape {
  name: string;
  megabytes: number;
  makeFile(): string | Promise<string>;
  leastF1?: number;
}

const SHAPES: Shape[] = [
  { name: '300,000 reviews', megabytes: SMALL_MB, makeFile: () => generatedDump(300_000) },
  { name: 'twelve million one-off words', megabytes: DEFAULT_MB, makeFile: oneOffWords },
  { name: '4,096 categories of 30 texts', megabytes: DEFAULT_MB, makeFile: () => categories(LIMITS.categories, 30) },
  { name: '4,000 categories of ten texts', megabytes: DEFAULT_MB, makeFile: () => categories(4000, 10), leastF1: 0.97 },
];

/** BENCH_SHAPE picks those whose names have it. */
const chosenShapes = (): Shape[] => SHAPES.filter(({ name }) => name.includes(process.env.BENCH_SHAPE ?? ''));

function checkPeak(report: Report, { name, megabytes }: Shape, what: string, peak: number): void {
  report.atMost(`${name}, ${what}: peak MiB of ${megabytes}`, peak, MOST_OVER_BUDGET * megabytes);
}

async function checkRun(report: Report, shape: Shape, flags: string[] = []): Promise<void> {
  const { seconds, peakMb, out } = await chistream([
    'run',
    await shape.makeFile(),
    '--memory',
    String(shape.megabytes),
    ...flags,
  ]);
  checkPeak(report, shape, `in ${seconds} s`, peakMb);
  if (shape.leastF1) report.atLeast('their weighted F1', readJson(out, 'summary.json').test.weightedF1, shape.leastF1);
}

export async function shapes(report: Report): Promise<void> {
  for (const shape of chosenShapes()) await checkRun(report, shape);
}

export async function shapesOverKafka(report: Report): Promise<void> {
  for (const shape of chosenShapes()) {
    const megabytes = Math.max(shape.megabytes, LEAST_KAFKA_RUN_MB);
    await withRig(report, [], ({ cli }) => checkRun(report, { ...shape, megabytes }, cli.flags));
  }
}

export async function shapesInServices(report: Report): Promise<void> {
  for (const shape of chosenShapes()) {
    await withRig(report, [], async ({ cli }) => {
      const budget = ['--memory', String(shape.megabytes)];
      const services = { ...cli.startCounting(budget), train: cli.start('train', budget), serve: cli.start('serve') };
      await cli.run(['ingest', await shape.makeFile()]);
      await cli.run(['snapshot', '--out', scratch(), '--wait-for-model', '--timeout', String(LONG_MS / 1000)]);
      for (const [name, service] of Object.entries(services)) {
        // serve has no budget of its own.
        checkPeak(report, name === 'serve' ? { ...shape, megabytes: DEFAULT_MB } : shape, name, peakMbOf(service));
      }
    });
  }
}
