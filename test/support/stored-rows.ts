import { digestOf } from '../../src/learn/example-hashes';
import { unpackSegment } from '../../src/learn/rows/segment';
import { fileKey } from '../../src/store/files';
import type { StoreReader } from '../../src/store/store';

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
