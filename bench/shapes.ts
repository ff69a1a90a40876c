// Inputs that are unlike the dump: whether `run` keeps its budget on them, and still learns.
import { appendFileSync } from 'node:fs';
import path from 'node:path';
import { LIMITS } from '../src/limits';
import { jsonLines, scratch, scratchFile } from '../test/support/cli';
import { readJson } from '../test/support/reference';
import { manyCategories, wordOf } from '../test/support/shapes';
import { generatedDump } from './dump';
import { chistream } from './measure';
import type { Report } from './report';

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

export async function shapes(report: Report): Promise<void> {
  async function within(name: string, file: string, megabytes: number): Promise<string> {
    const { seconds, peakMb, out } = await chistream(['run', file, '--memory', String(megabytes)]);
    report.atMost(`${name}, in ${seconds} s: peak MiB of ${megabytes}`, peakMb, MOST_OVER_BUDGET * megabytes);
    return out;
  }
  const categories = (count: number, textsEach: number): string =>
    scratchFile('categories.jsonl', jsonLines(manyCategories(count, textsEach)));

  await within('300,000 reviews', await generatedDump(300_000), SMALL_MB);
  await within('twelve million one-off words', oneOffWords(), DEFAULT_MB);
  await within(`${LIMITS.categories} categories of 30 texts`, categories(LIMITS.categories, 30), DEFAULT_MB);
  const out = await within('4,000 categories of ten texts', categories(4000, 10), DEFAULT_MB);
  report.atLeast('their weighted F1', readJson(out, 'summary.json').test.weightedF1, 0.97);
}
