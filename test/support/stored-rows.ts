import { trainerDisk } from '../../src/config/disk-plan';
import type { Scope } from '../../src/formats/scope';
import { digestOf } from '../../src/learn/examples/hashes';
import { ALL_SPLITS } from '../../src/learn/examples/batch';
import { rowsPassing } from '../../src/learn/examples/sampling';
import { joinExcerpts, unpackSegment } from '../../src/learn/examples/segment';
import { exampleMaker } from '../../src/learn/examples/maker';
import { Checkpoint } from '../../src/stages/train/checkpoint';
import { RowLog } from '../../src/stages/train/log/row-log';
import { fileKey } from '../../src/store/files';
import type { StoreReader } from '../../src/store/store';
import { isExtra } from '../../src/text/extras';
import { splitTerms } from '../../src/text/joined-terms';
import type { PlainReview } from './reference';
import { inputsOf, settingsWith } from './stages';

async function readLog(store: StoreReader, scope: Scope | undefined, diskMb = 4096) {
  const log = new RowLog(store, trainerDisk(diskMb), 1, scope);
  await log.restore((await new Checkpoint(store).restore()).head?.quota ?? Infinity);
  const source = log.snapshot('all');
  const segments = [];
  for await (const content of source.segments()) {
    const segment = unpackSegment(content);
    segments.push(
      joinExcerpts([{ segment, rows: rowsPassing(segment, { splits: ALL_SPLITS, shares: source.shares }) }]),
    );
  }
  return { segments, census: log.census.rows };
}

/** The number and the checksum of the examples that a fit would get from a trainer's store, and its own count. */
export async function rowsThatCount(store: StoreReader, scope: Scope | undefined, diskMb?: number) {
  const { segments, census } = await readLog(store, scope, diskMb);
  return { rows: segments.reduce((sum, { labels }) => sum + labels.length, 0), census, digest: digestOf(segments) };
}

/** Those examples themselves, each with the terms of its fields. */
export async function examplesThatCount(store: StoreReader, scope: Scope | undefined) {
  return (await readLog(store, scope)).segments.flatMap(({ terms, categories, labels, fields, ends, tokens }) => {
    const names = splitTerms(terms);
    const termsIn = (cell: number) =>
      Array.from(tokens.subarray(ends[cell - 1] ?? 0, ends[cell]), (term) => names[term]);
    return Array.from(labels, (label, row) => ({
      category: categories[label],
      fields: Array.from({ length: fields }, (_, field) =>
        termsIn(row * fields + field).filter((term) => !isExtra(term)),
      ),
    }));
  });
}

/** What `rowsThatCount` must give for these reviews. */
export const expectedRows = (reviews: PlainReview[]) => ({
  rows: reviews.length,
  census: reviews.length,
  digest: digestOf([exampleMaker(settingsWith())(inputsOf(reviews))]),
});

/** The number and the checksum of the examples that a trainer's store holds. */
export async function storedRows(store: StoreReader) {
  const slots: number[] = [];
  for await (const entries of store.scan('segment/')) {
    for (const { value } of entries) if (value.length > 1) slots.push(JSON.parse(value.toString()).slot);
  }
  const contents = await store.getMany(slots.map((slot) => fileKey(`rows-${slot}`)));
  const segments = contents.map((content) => unpackSegment(content!));
  return { rows: segments.reduce((sum, { labels }) => sum + labels.length, 0), digest: digestOf(segments) };
}
