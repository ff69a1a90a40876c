// The public sets that have a training file and a test file, as plain records.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { jsonLines, scratchFile } from '../test/support/cli';
import { shuffled } from '../test/support/random';
import { shared } from '../test/support/shared';

export interface Labelled {
  text: string;
  category: string;
}

export type SetName = 'banking77' | 'trec6' | 'ag-news';

export const parseLines = <T>(text: string): T[] =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

export function recordsOf(name: SetName, part: 'train' | 'test'): Labelled[] {
  if (name !== 'ag-news') {
    return parseLines(gunzipSync(readFileSync(shared('data', name, `${part}.jsonl.gz`))).toString());
  }
  const file = shared('data/ag-news', part === 'train' ? 'train-subset.csv' : 'test.csv');
  const rows: string[][] = parse(readFileSync(file), { from: 2 });
  return rows.map(([category, title, description]) => ({ text: `${title} ${description}`.trim(), category }));
}

export const fileOf = (records: object[]): string => scratchFile('records.jsonl', jsonLines(records));

/** So many of each category, at random. */
export function draw<T extends Labelled>(records: T[], each: number, seed: number): T[] {
  const taken = new Map<string, number>();
  return shuffled(records, seed).filter(({ category }) => {
    taken.set(category, (taken.get(category) ?? 0) + 1);
    return taken.get(category)! <= each;
  });
}

export const SEEDS = [1, 2, 3, 4, 5];

export async function meanOverSeeds(measureWith: (seed: number) => Promise<number[]>): Promise<number[]> {
  const all: number[][] = [];
  for (const seed of SEEDS) all.push(await measureWith(seed));
  return all[0].map((_, i) => all.reduce((sum, figures) => sum + figures[i], 0) / all.length);
}
