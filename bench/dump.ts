import { readdirSync } from 'node:fs';
import path from 'node:path';
import { scratch } from '../test/support/cli';
import { shared } from '../test/support/shared';
import { measure } from './measure';

/** The shell command that writes a generated dump, sorted by category, to stdout. */
export const generator = (reviews: number, ...flags: string[]): string =>
  `python3 '${shared('peers/make_dump.py')}' ${[reviews, ...flags].join(' ')}`;

export async function generatedDump(reviews: number, ...flags: string[]): Promise<string> {
  const file = path.join(scratch(), 'dump.jsonl');
  await measure('sh', ['-c', `${generator(reviews, ...flags)} > "$0"`, file]);
  return file;
}

export const USUAL_REVIEWS = 2_000_000;
let usual: Promise<string> | undefined;

/** The work of the headline figures. It is generated once for all benchmarks of a call, unless BENCH_DUMP names it. */
export function usualDump(): Promise<string> {
  usual ??= process.env.BENCH_DUMP ? Promise.resolve(process.env.BENCH_DUMP) : generatedDump(USUAL_REVIEWS);
  return usual;
}

/** The same reviews as people download them: a gzip file for each category, which only its name tells. */
export async function packedByCategory(dump: string): Promise<string> {
  const folder = scratch();
  const split = String.raw`{
    at = index($0, ", \"category\": \"")
    print substr($0, 1, at - 1) "}" > (folder "/" substr($0, at + 15, length($0) - at - 16) ".json")
  }`;
  await measure('awk', ['-v', `folder=${folder}`, split, dump]);
  const files = readdirSync(folder).map((name) => path.join(folder, name));
  await Promise.all(files.map((file) => measure('gzip', ['--fast', file])));
  return folder;
}
