import { closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { messageOf, UsageError } from '../errors';

export const SUMMARY_FILE = 'summary.json';
export const REPORT_FILE = 'report.html';
export const REJECTED_FILE = 'rejected.jsonl';

/** Everything that run, grid and snapshot may write. */
export const RUN_FILES = {
  topTerms: 'top-terms.txt',
  selectedTerms: 'selected-terms.txt',
  summary: SUMMARY_FILE,
  rejected: REJECTED_FILE,
  report: REPORT_FILE,
  snapshot: 'snapshot.json',
  validations: 'validations.json',
  model: 'model.bin',
  grid: 'grid.json',
};

const FLUSH_AT = 1 << 20;

export function makeFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new UsageError(`cannot make the folder ${folder} (${messageOf(error)}). Choose another with --out.`, {
      cause: error,
    });
  }
}

/** Writes a line for each item, without holding the whole file in memory. */
export function writeLines<T>(file: string, items: Iterable<T>, lineOf: (item: T, index: number) => string): void {
  const descriptor = openSync(file, 'w');
  try {
    let pending = '';
    let index = 0;
    for (const item of items) {
      pending += `${lineOf(item, index++)}\n`;
      if (pending.length < FLUSH_AT) continue;
      writeFileSync(descriptor, pending);
      pending = '';
    }
    writeFileSync(descriptor, pending);
  } finally {
    closeSync(descriptor);
  }
}

export function writeJsonLines<T>(
  file: string,
  items: Iterable<T>,
  recordOf: (item: T, index: number) => unknown = (item) => item,
): void {
  writeLines(file, items, (item, index) => JSON.stringify(recordOf(item, index)));
}

export const writeJson = (file: string, content: unknown): void =>
  writeFileSync(file, `${JSON.stringify(content, null, 2)}\n`);
