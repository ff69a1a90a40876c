import { ByteWriter } from '../../binary/bytes';
import { labelsIn, stratumOf } from '../../text/label-sets';
import { ColumnCounter } from '../features/counting';
import { FieldTerms } from '../examples/field-terms';
import { readSequences } from '../examples/reading';
import type { RowFilter } from '../examples/sampling';
import { placeOf } from '../examples/priorities';
import { embeddingWidthOf } from '../examples/batch';
import { embeddingOf } from '../features/embedding';
import { BucketWriter, type CountedRows } from './bucket-writer';
import { bucketOfPlace } from './buckets';
import type { Routine } from './routine';

/** What a worker holds back for all buckets together, so that it appends in few large pieces. */
const BUFFER_BYTES = 12 << 20;
/** It counts the columns of about so many tokens at once. */
const COUNTED_TOKENS = 1 << 17;

/** The sums that the workers share. */
export interface ScatterSums {
  /** Per category and column, the examples that have it. With --multi-label, those of all examples follow. */
  documents: Int32Array;
  /** Per category, its examples, and those whose stratum it is. */
  sizes: Int32Array;
  strata: Int32Array;
  /** Per bucket. */
  rows: Int32Array;
  entries: Int32Array;
  otherLabels: Int32Array;
  bytes: Int32Array;
}

export interface ScatterSetup {
  filter: RowFilter;
  termIndex: Int32Array;
  /** The columns of single terms. */
  terms: number;
  bigrams: Int32Array;
  /** The number of each category. */
  labels: Map<string, number>;
  multiLabel?: true;
  /** Whether `sums.documents` has one table for all categories, as there is no room for one each. */
  isPooled: boolean;
  /** Where the buckets go. */
  folder: string;
  sums: ScatterSums;
}

/**
 * Counts the columns of each wanted example, and appends it to its bucket. It answers with the bytes that this took.
 */
export const scatterRows: Routine<ScatterSetup, Uint8Array, number> = {
  name: 'scatter rows',
  finishesInTurn: true,
  open({ filter, termIndex, terms: termColumns, bigrams, labels, multiLabel, isPooled, folder, sums }, scratch) {
    const terms = FieldTerms.over(termIndex);
    const counter = new ColumnCounter(termColumns, bigrams);
    // An atomic addition for each entry would take longer than all the rest, so each worker has counts of its own.
    const tables = (isPooled ? 1 : sums.sizes.length) + (multiLabel ? 1 : 0);
    const writer = new BucketWriter(tables, termColumns + bigrams.length / 2);
    const buckets = sums.rows.length;
    const buffers = Array.from({ length: buckets }, () => new ByteWriter(0));
    const flush = (bucket: number): void => {
      const buffer = buffers[bucket];
      if (buffer.length > 0) scratch.append(`${folder}/${bucket}`, buffer.written());
      Atomics.add(sums.bytes, bucket, buffer.length);
      buffer.length = 0;
    };
    /** Takes the examples that have been added to the counter, and returns the bytes that they took. */
    const writeRows = (heads: CountedRows['heads']): number => {
      const starts = [0, ...counter.count()];
      const rows = { heads, starts, columns: counter.columns, frequencies: counter.frequencies };
      writer.count(rows, isPooled);
      return writer.write(rows, (row) => {
        const bucket = bucketOfPlace(heads[row].place, buckets);
        if (buffers[bucket].length >= BUFFER_BYTES / buckets) flush(bucket);
        const { label, otherLabels } = heads[row];
        Atomics.add(sums.sizes, label, 1);
        Atomics.add(sums.strata, label, 1);
        if (otherLabels) {
          for (const other of otherLabels) Atomics.add(sums.sizes, other, 1);
          Atomics.add(sums.otherLabels, bucket, otherLabels.length);
        }
        Atomics.add(sums.rows, bucket, 1);
        Atomics.add(sums.entries, bucket, starts[row + 1] - starts[row]);
        return buffers[bucket];
      });
    };
    return {
      take(bytes) {
        const { segment, rows, starts, tokens, mapTerms } = readSequences(bytes, filter);
        const columnOf = mapTerms((...wanted) => terms.findAll(...wanted));
        const labelOf = segment.categories.map((name) => labels.get(stratumOf(name))!);
        // A fit that is continued learns no new label.
        const othersOf =
          multiLabel &&
          segment.categories.map((name, set) =>
            labelsIn(name)
              .flatMap((label) => labels.get(label) ?? [])
              .filter((label) => label !== labelOf[set]),
          );
        const added: CountedRows['heads'] = [];
        let written = 0;
        for (const row of rows) {
          counter.add(tokens, starts[row], starts[row + 1], columnOf);
          added.push({
            place: placeOf(segment.priorities[row], segment.copies?.[row]),
            label: labelOf[segment.labels[row]],
            otherLabels: othersOf?.[segment.labels[row]],
            embedding: segment.embeddings && embeddingOf(segment.embeddings, embeddingWidthOf(segment), row),
          });
          if (counter.addedTokens >= COUNTED_TOKENS) written += writeRows(added.splice(0));
        }
        return written + writeRows(added);
      },
      finish() {
        buffers.forEach((_, bucket) => flush(bucket));
        writer.addCountsTo(sums.documents);
      },
    };
  },
};
