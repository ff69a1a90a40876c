import { trainerDisk } from '../../src/config/disk-plan';
import type { Scope } from '../../src/formats/scope';
import { digestOf } from '../../src/learn/example-hashes';
import { rowsPassing } from '../../src/learn/rows/sampling';
import { joinExcerpts, unpackSegment } from '../../src/learn/rows/segment';
import { exampleMaker } from '../../src/stages/example-maker';
import { RowLog } from '../../src/stages/train/row-log';
import { fileKey } from '../../src/store/files';
import type { StoreReader } from '../../src/store/store';
import type { PlainReview } from './reference';
import { inputsOf, settingsWith } from './stages';

/** The number and the checksum of the examples that a fit would get from a trainer's store, and its own count. */
export async function rowsThatCount(store: StoreReader, scope: Scope) {
  const log = new RowLog(store, trainerDisk(4096), 1, scope);
  await log.restore(Infinity);
  const source = log.snapshot('all');
  const segments = [];
  for await (const content of source.segments()) {
    const segment = unpackSegment(content);
    segments.push(
      joinExcerpts([{ segment, rows: rowsPassing(segment, { splits: [0, 1, 2], shares: source.shares }) }]),
    );
  }
  const rows = segments.reduce((sum, { labels }) => sum + labels.length, 0);
  return { rows, census: log.census.rows, digest: digestOf(segments) };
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
