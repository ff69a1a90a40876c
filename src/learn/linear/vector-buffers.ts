import type { Transform } from '../features/transform';
import { total } from '../indices';
import type { RowsInMemory } from './solver';
import { BucketReader, type OtherLabels } from '../passes/bucket-reader';
import type { Bucket } from '../passes/buckets';
import type { Routine } from '../passes/routine';
import type { Workers } from '../passes/workers';

/** Shared memory for the vectors of one bucket. One worker fills it, and then each solver reads it. */
export interface BlockBuffer {
  starts: Int32Array;
  columns: Int32Array;
  values: Float32Array;
  labels: Int32Array;
  places: Int32Array;
  norms: Float64Array;
  otherLabels?: OtherLabels;
}

/** A bucket, and the number of the buffer that has its vectors. */
export interface Loaded {
  bucket: Bucket;
  buffer: number;
}

export function blockBuffer(
  workers: Workers,
  { rows, entries, otherLabels }: Pick<Bucket, 'rows' | 'entries' | 'otherLabels'>,
): BlockBuffer {
  return {
    starts: workers.shared(Int32Array, rows + 1),
    columns: workers.shared(Int32Array, entries),
    values: workers.shared(Float32Array, entries),
    labels: workers.shared(Int32Array, rows),
    places: workers.shared(Int32Array, rows),
    norms: workers.shared(Float64Array, rows),
    otherLabels:
      otherLabels > 0
        ? { starts: workers.shared(Int32Array, rows + 1), labels: workers.shared(Int32Array, otherLabels) }
        : undefined,
  };
}

export function blockIn(
  { starts, columns, values, labels, norms, otherLabels }: BlockBuffer,
  rows: number,
  width: number,
): RowsInMemory {
  return { matrix: { rows, width, starts, columns, values }, labels, norms, otherLabels };
}

/** Puts a bucket's vectors into a buffer, and answers with the sum of their squared lengths. */
export const loadBlocks: Routine<{ transform: Transform; buffers: BlockBuffer[] }, Loaded, number> = {
  name: 'load blocks',
  open({ transform, buffers }, scratch) {
    const readVectors = BucketReader.forVectors(transform);
    return {
      take({ bucket, buffer }) {
        const vectors = readVectors(scratch.read(bucket.file, bucket.bytes));
        const { matrix, labels, places } = vectors;
        const norms = vectors.norms();
        const { rows, starts, columns, values } = matrix;
        const target = buffers[buffer];
        target.starts.set(starts.subarray(0, rows + 1));
        target.columns.set(columns.subarray(0, starts[rows]));
        target.values.set(values.subarray(0, starts[rows]));
        target.labels.set(labels);
        target.places.set(places);
        target.norms.set(norms);
        target.otherLabels?.starts.set(vectors.otherLabels!.starts);
        target.otherLabels?.labels.set(vectors.otherLabels!.labels);
        return total(norms);
      },
    };
  },
};
