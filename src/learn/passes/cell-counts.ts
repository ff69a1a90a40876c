import type { ColumnCounts, Pattern } from '../features/counting';
import { forEachSliced } from '../slices';
import { BucketReader } from './bucket-reader';
import type { Bucket, Trailer } from './buckets';
import type { Routine } from './routine';

/*
 * With thousands of categories, most have never seen most terms. A column then gets a cell only for the categories that
 * have it. One that is in as many examples as there are categories gets all, and so can also speak against a category.
 */

export interface CellSetup {
  buckets: Bucket[];
  trailer: Required<Pick<Trailer, 'embeddingWidth'>> & Trailer;
  classes: number;
  /** Per column, the sum of its counts in all categories. */
  frequencies: Int32Array;
}

/** Per cell of the pattern, the examples of its category that have its column. */
export interface CellCounts extends Pattern {
  counts: Int32Array;
}

/** The most cells that a column can need. */
export const cellsFor = (frequency: number, classes: number): number => Math.min(frequency, classes);

/** Where each column's room begins. A column for which there is none left gets no cells. An embedding's come last. */
function roomOfColumns({ frequencies, classes, trailer }: CellSetup, mostCells: number): Int32Array {
  const starts = new Int32Array(frequencies.length + trailer.embeddingWidth + 1);
  frequencies.forEach((frequency, column) => {
    const end = starts[column] + cellsFor(frequency, classes);
    starts[column + 1] = end <= mostCells ? end : starts[column];
  });
  for (let column = frequencies.length; column < starts.length - 1; column++) {
    starts[column + 1] = starts[column] + classes;
  }
  return starts;
}

/** In `slots`, a column with room for all classes has their counts, and any other the category of each occurrence. */
function compacted(room: Int32Array, slots: Int32Array, classes: number): CellCounts {
  const starts = new Int32Array(room.length);
  const labels = new Uint16Array(slots.length);
  const counts = new Int32Array(slots.length);
  let cells = 0;
  for (let column = 0; column < room.length - 1; column++) {
    const own = slots.subarray(room[column], room[column + 1]);
    if (own.length === classes) {
      counts.set(own, cells);
      for (let label = 0; label < classes; label++) labels[cells++] = label;
    } else {
      own.sort();
      for (let i = 0; i < own.length; i++) {
        if (i === 0 || own[i] !== own[i - 1]) labels[cells++] = own[i];
        counts[cells - 1]++;
      }
    }
    starts[column + 1] = cells;
  }
  return { starts, labels: labels.slice(0, cells), counts: counts.slice(0, cells) };
}

/** Finds the cells of the examples, up to a number, and counts them. */
export const countCells: Routine<CellSetup, number, CellCounts> = {
  name: 'count cells',
  open: (setup, scratch) => ({
    async take(mostCells) {
      const { buckets, trailer, classes, frequencies } = setup;
      const room = roomOfColumns(setup, mostCells);
      const slots = new Int32Array(room.at(-1)!);
      const next = room.slice();
      const reader = new BucketReader(frequencies.length, trailer);
      await forEachSliced(buckets.length, (i) => {
        const { matrix, labels, otherLabels } = reader.read(scratch.read(buckets[i].file, buckets[i].bytes));
        const note = (row: number, label: number): void => {
          for (let entry = matrix.starts[row]; entry < matrix.starts[row + 1]; entry++) {
            const column = matrix.columns[entry];
            const length = room[column + 1] - room[column];
            if (length === classes) slots[room[column] + label]++;
            else if (length > 0) slots[next[column]++] = label;
          }
        };
        labels.forEach((label, row) => {
          note(row, label);
          const others = otherLabels?.labels.subarray(otherLabels.starts[row], otherLabels.starts[row + 1]);
          for (const other of others ?? []) note(row, other);
        });
      });
      return compacted(room, slots, classes);
    },
  }),
};

/** The counts that are not zero, by category. */
export function byCategory({ starts, labels, counts }: CellCounts, classes: number): ColumnCounts[] {
  const lengths = new Int32Array(classes);
  for (let cell = 0; cell < counts.length; cell++) if (counts[cell] > 0) lengths[labels[cell]]++;
  const lists = Array.from(lengths, (length) => ({ columns: new Int32Array(length), counts: new Int32Array(length) }));
  const next = new Int32Array(classes);
  for (let column = 0; column < starts.length - 1; column++) {
    for (let cell = starts[column]; cell < starts[column + 1]; cell++) {
      if (counts[cell] === 0) continue;
      const label = labels[cell];
      lists[label].columns[next[label]] = column;
      lists[label].counts[next[label]++] = counts[cell];
    }
  }
  return lists;
}
