import { reserve, startKernel } from '../../binary/kernel';
import { withEmbeddings } from '../features/embedding';
import { squaredLengths, type Matrix } from '../features/matrix';
import { transformRows, type Transform } from '../features/transform';
import { damp } from '../features/weighting';
import kernelBytes from './bucket-reader.wasm';
import { endOfRow, HEADER_BYTES, labelAt, placeAt, sortedStarts, type Trailer } from './buckets';

interface Kernel {
  memory: WebAssembly.Memory;
  USUAL_FREQUENCIES: WebAssembly.Global;
  readEntries(from: number, to: number, columns: number, values: number): number;
  weighEntries(columns: number, values: number, count: number, weights: number, termColumns: number): number;
}

/** With --multi-label, the labels of row r beside its stratum are labels[starts[r], starts[r + 1]). */
export interface OtherLabels {
  starts: Int32Array;
  labels: Int32Array;
}

/** Examples in the order of their places. */
export interface PlacedRows {
  matrix: Matrix;
  labels: Int32Array;
  places: Int32Array;
  embeddings: Int8Array;
  otherLabels?: OtherLabels;
}

export interface PlacedVectors extends PlacedRows {
  /** Per row, its squared length. */
  norms(): Float64Array;
}

export type VectorPart = 'whole' | 'without the embedding';

/** The kernel reads and writes up to four numbers past the end of an array. */
const PADDING_BYTES = 16;

/** An array at such an address is copied into shared memory several times as fast. */
const aligned = (bytes: number): number => 8 * Math.ceil(bytes / 8);

/** Reads buckets. Each call overwrites the matrix of the one before. */
export class BucketReader {
  private readonly kernel: Kernel;
  private readonly weightsAt: number;

  /** The matrices have the `valueOf` each term frequency. */
  constructor(
    private readonly width: number,
    private readonly trailer: Trailer = {},
    valueOf = (frequency: number): number => frequency,
  ) {
    this.kernel = startKernel(kernelBytes, { 'bucket-reader.as': { valueOf } });
    const { memory, USUAL_FREQUENCIES } = this.kernel;
    const usual = Float32Array.from({ length: USUAL_FREQUENCIES.value as number }, (_, frequency) =>
      valueOf(frequency),
    );
    this.weightsAt = usual.byteLength;
    reserve(memory, this.weightsAt + 4 * width);
    new Float32Array(memory.buffer).set(usual);
  }

  /** Returns the function that reads a bucket, or its first rows, as the vectors that a classifier sees. */
  static forVectors(
    transform: Transform,
    part: VectorPart = 'whole',
  ): (bytes: Buffer, mostRows?: number) => PlacedVectors {
    const { weights, termColumns, sublinear, fieldCount, scales, projection, embedding, multiLabel } = transform;
    if (fieldCount > 1 || scales || projection || embedding) {
      const reader = new BucketReader(weights.length, { embeddingWidth: embedding?.width, multiLabel });
      return (bytes, mostRows) => {
        const rows = reader.read(bytes, mostRows);
        const ofTerms = transformRows(rows.matrix, transform);
        const matrix = embedding && part === 'whole' ? withEmbeddings(ofTerms, rows.embeddings, embedding) : ofTerms;
        return { ...rows, matrix, norms: () => squaredLengths(matrix) };
      };
    }
    // The usual case is three times as fast in the kernel.
    const reader = new BucketReader(weights.length, { multiLabel }, sublinear ? damp : undefined);
    const { kernel, weightsAt } = reader;
    new Float32Array(kernel.memory.buffer, weightsAt).set(weights);
    return (bytes, mostRows) => {
      const norms: number[] = [];
      const rows = reader.readRows(bytes, sortedStarts(bytes).subarray(0, mostRows), (columns, values, count) =>
        norms.push(kernel.weighEntries(columns, values, count, weightsAt, termColumns)),
      );
      return { ...rows, norms: () => new Float64Array(norms) };
    };
  }

  /** Reads at most `mostRows` examples. */
  read(bytes: Buffer, mostRows = Infinity): PlacedRows {
    return this.readRows(bytes, sortedStarts(bytes).subarray(0, mostRows));
  }

  /** `onRow` gets the addresses of each row's columns and values, and their number. */
  private readRows(
    bytes: Buffer,
    rowStarts: Int32Array,
    onRow?: (columns: number, values: number, count: number) => void,
  ): PlacedRows {
    const { kernel, width } = this;
    const { embeddingWidth = 0, multiLabel } = this.trailer;
    // An entry takes at least a byte. Room that is never filled takes no memory.
    const arrayBytes = aligned(4 * bytes.length + PADDING_BYTES);
    const columnsAt = aligned(this.weightsAt + 4 * width);
    const valuesAt = columnsAt + arrayBytes;
    const bytesAt = valuesAt + arrayBytes;
    reserve(kernel.memory, bytesAt + bytes.length + PADDING_BYTES);
    const { buffer } = kernel.memory;
    new Uint8Array(buffer, bytesAt).set(bytes);
    const starts = new Int32Array(rowStarts.length + 1);
    const embeddings = new Int8Array(rowStarts.length * embeddingWidth);
    const others = { starts: [0], labels: [] as number[] };
    rowStarts.forEach((start, row) => {
      let end = endOfRow(bytes, start);
      if (multiLabel) {
        const count = bytes.readUInt16LE(end - 2);
        end -= 2 * count + 2;
        for (let i = 0; i < count; i++) others.labels.push(bytes.readUInt16LE(end + 2 * i));
        others.starts.push(others.labels.length);
      }
      end -= embeddingWidth;
      if (embeddingWidth > 0) embeddings.set(bytes.subarray(end, end + embeddingWidth), row * embeddingWidth);
      const columns = columnsAt + 4 * starts[row];
      const values = valuesAt + 4 * starts[row];
      const count = kernel.readEntries(bytesAt + start + HEADER_BYTES, bytesAt + end, columns, values);
      onRow?.(columns, values, count);
      starts[row + 1] = starts[row] + count;
    });
    const entries = starts[rowStarts.length];
    return {
      matrix: {
        rows: rowStarts.length,
        width,
        starts,
        columns: new Int32Array(buffer, columnsAt, entries),
        values: new Float32Array(buffer, valuesAt, entries),
      },
      embeddings,
      otherLabels: multiLabel
        ? { starts: Int32Array.from(others.starts), labels: Int32Array.from(others.labels) }
        : undefined,
      labels: rowStarts.map((start) => labelAt(bytes, start)),
      places: rowStarts.map((start) => placeAt(bytes, start)),
    };
  }
}
