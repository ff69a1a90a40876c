import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Failure, messageOf, UsageError } from '../../errors';

export const SUMMARY_FILE = 'summary.json';
export const REPORT_FILE = 'report.html';
export const REJECTED_FILE = 'rejected.jsonl';

/** Everything that run, grid and snapshot may write. */
export const RUN_FILES = {
  topTerms: 'top-terms.txt',
  topTermsCsv: 'top-terms.csv',
  trends: 'trends.json',
  trendsCsv: 'trends.csv',
  selectedTerms: 'selected-terms.txt',
  summary: SUMMARY_FILE,
  rejected: REJECTED_FILE,
  report: REPORT_FILE,
  snapshot: 'snapshot.json',
  validations: 'validations.json',
  assessment: 'assessment.json',
  model: 'model.bin',
  texts: 'texts.bin',
  grid: 'grid.json',
};

export const LDA_FILES = {
  /** The version in this file stands for the whole folder. */
  model: 'lda-model.json',
  topics: 'topics.txt',
  vocabulary: 'vocabulary.jsonl',
  tf: 'tf.jsonl',
  tfidf: 'tfidf.jsonl',
  paperTopics: 'paper-topics.jsonl',
};

const PROFILE_FILES = ['tfidf-profiles.jsonl', 'topic-profiles.jsonl'];
const SAMPLE_FILES = ['train.txt', 'test.txt', ...PROFILE_FILES].map((name) => path.join('sample', name));
const RECOMMENDATION_FILES = ['tfidf-recommendations.jsonl', 'topic-recommendations.jsonl'];

/** The files that make up each kind of result. Only these reach the user's folder. */
export const RESULT_FILES = {
  run: Object.values(RUN_FILES),
  lda: [...Object.values(LDA_FILES), SUMMARY_FILE, REPORT_FILE, REJECTED_FILE],
  profiles: [...PROFILE_FILES, ...RECOMMENDATION_FILES, ...SAMPLE_FILES, 'problems.jsonl', SUMMARY_FILE],
};
export type ResultKind = keyof typeof RESULT_FILES;

const FLUSH_AT = 1 << 20;

const MAKE_ROOM = 'The disk is full: free some space or choose another folder.';
const REMEDIES: Record<string, string> = {
  ENOSPC: MAKE_ROOM,
  EDQUOT: MAKE_ROOM,
  EFBIG: 'It is larger than this system allows: raise "ulimit -f" or choose another folder.',
};

/** The system's own error for a write does not name the file. */
export class WriteFailure extends Failure {
  constructor(
    readonly file: string,
    cause: unknown,
  ) {
    const remedy = REMEDIES[(cause as NodeJS.ErrnoException).code!] ?? 'Check the folder and its permissions.';
    super(`cannot write ${file} (${messageOf(cause)}). ${remedy}`, { cause });
  }
}

/** With the flag 'a' it appends. */
export function writeOutput(file: string, content: string | Buffer, flag: 'w' | 'a' = 'w'): void {
  try {
    writeFileSync(file, content, { flag });
  } catch (error) {
    throw new WriteFailure(file, error);
  }
}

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
  writeOutput(file, '');
  let pending = '';
  let index = 0;
  for (const item of items) {
    pending += `${lineOf(item, index++)}\n`;
    if (pending.length < FLUSH_AT) continue;
    writeOutput(file, pending, 'a');
    pending = '';
  }
  writeOutput(file, pending, 'a');
}

export function writeJsonLines<T>(
  file: string,
  items: Iterable<T>,
  recordOf: (item: T, index: number) => unknown = (item) => item,
): void {
  writeLines(file, items, (item, index) => JSON.stringify(recordOf(item, index)));
}

export const writeJson = (file: string, content: unknown): void =>
  writeOutput(file, `${JSON.stringify(content, null, 2)}\n`);
