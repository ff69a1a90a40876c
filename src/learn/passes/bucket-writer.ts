import type { ByteWriter } from '../../binary/bytes';
import { reserve, startKernel } from '../../binary/kernel';
import kernelBytes from './bucket-writer.wasm';
import { writeHead, type RowHead } from './buckets';

interface Kernel {
  memory: WebAssembly.Memory;
  countColumns(columns: number, count: number, counts: number): void;
  writeEntries(columns: number, frequencies: number, count: number, out: number): number;
}

/** Row r has columns[starts[r], starts[r + 1]). */
export interface CountedRows {
  heads: (RowHead & { embedding?: Int8Array; otherLabels?: number[] })[];
  starts: number[];
  columns: Int32Array;
  frequencies: Int32Array;
}

/** An entry takes up to seven bytes, and the kernel writes past the last. */
const ENTRY_BYTES = 8;
const PADDING_BYTES = 8;

/** Writes examples as a bucket has them, and counts their columns. */
export class BucketWriter {
  private readonly kernel = startKernel<Kernel>(kernelBytes);
  private readonly seenLabels = new Set<number>();

  /**
   * The counts begin the kernel's memory. Those of a category that never comes take none. Rows that have `otherLabels` are
   * also counted in the last of the `classes`, which stands for all of them.
   */
  constructor(
    private readonly classes: number,
    private readonly width: number,
  ) {}

  /** With `isPooled`, all categories are counted in the first of the classes. */
  count(rows: CountedRows, isPooled = false): void {
    const { heads, starts } = rows;
    const { columnsAt } = this.loadColumns(rows, 0);
    const countIn = (label: number, row: number): void => {
      this.seenLabels.add(label);
      this.kernel.countColumns(columnsAt + 4 * starts[row], starts[row + 1] - starts[row], 4 * label * this.width);
    };
    heads.forEach(({ label, otherLabels }, row) => {
      countIn(isPooled ? 0 : label, row);
      if (!otherLabels) return;
      for (const other of otherLabels) countIn(isPooled ? 0 : other, row);
      countIn(this.classes - 1, row);
    });
  }

  /** Appends each row to the writer that `outOf` gives for it, and returns the bytes that they took. */
  write(rows: CountedRows, outOf: (row: number) => ByteWriter): number {
    const { kernel } = this;
    const { heads, starts, frequencies } = rows;
    const entries = starts[heads.length];
    const { columnsAt, end: frequenciesAt } = this.loadColumns(rows, (4 + ENTRY_BYTES) * entries + PADDING_BYTES);
    const outAt = frequenciesAt + 4 * entries;
    const { buffer } = kernel.memory;
    new Int32Array(buffer, frequenciesAt).set(frequencies.subarray(0, entries));
    let written = 0;
    heads.forEach((head, row) => {
      const first = 4 * starts[row];
      const end = kernel.writeEntries(columnsAt + first, frequenciesAt + first, starts[row + 1] - starts[row], outAt);
      const length = (end >>> 0) - outAt;
      const out = outOf(row);
      const { embedding, otherLabels } = head;
      const labelBytes = otherLabels && new Uint8Array(Uint16Array.of(...otherLabels, otherLabels.length).buffer);
      const before = out.length;
      writeHead(out, head, length + (embedding?.length ?? 0) + (labelBytes?.length ?? 0));
      out.bytes(new Uint8Array(buffer, outAt, length));
      if (embedding) out.bytes(new Uint8Array(embedding.buffer, embedding.byteOffset, embedding.length));
      if (labelBytes) out.bytes(labelBytes);
      written += out.length - before;
    });
    return written;
  }

  /** Adds to [label * width + column] the rows that have been counted with both. */
  addCountsTo(documents: Int32Array): void {
    for (const label of this.seenLabels) {
      const counts = new Int32Array(this.kernel.memory.buffer, 4 * label * this.width, this.width);
      const sums = documents.subarray(label * this.width);
      for (let i = 0; i < counts.length; i++) if (counts[i] > 0) sums[i] += counts[i];
    }
  }

  /** Puts the columns after the counts, with room for so many bytes after them. */
  private loadColumns({ starts, columns }: CountedRows, roomBytes: number): { columnsAt: number; end: number } {
    const { memory } = this.kernel;
    const used = columns.subarray(0, starts.at(-1));
    const columnsAt = 4 * this.classes * this.width;
    const end = columnsAt + used.byteLength;
    reserve(memory, end + roomBytes);
    new Int32Array(memory.buffer, columnsAt).set(used);
    return { columnsAt, end };
  }
}
