import { reserve, startKernel } from '../../kernel';
import kernelBytes from './counting.wasm';

interface Kernel {
  memory: WebAssembly.Memory;
  linkBigrams(chains: number, entries: number, count: number, shift: number): void;
  appendBigrams(
    sequence: number,
    length: number,
    offset: number,
    chains: number,
    entries: number,
    shift: number,
  ): number;
  countColumns(sequence: number, length: number, counts: number, columns: number, frequencies: number): number;
}

/** Documents per category and column, and per category. */
export interface ClassCounts {
  documents: Int32Array[];
  sizes: number[];
}

/** The hash table of the bigrams begins the kernel's memory. */
const CHAINS_AT = 0;

/** Counts the terms and bigrams of one example at a time. */
export class ColumnCounter {
  /** The different columns of the last example, and how often it has each. */
  columns: Int32Array = new Int32Array(0);
  frequencies: Int32Array = new Int32Array(0);
  private sequence: Int32Array = new Int32Array(0);
  private readonly kernel = startKernel<Kernel>(kernelBytes);
  private readonly shift: number;
  // The parts of the kernel's memory, in their order.
  private readonly entriesAt: number;
  private readonly countsAt: number;
  private readonly sequenceAt: number;

  /** Bigram b is column `bigrams[2b]` followed by `bigrams[2b + 1]`. Its own column is `terms` + b. */
  constructor(
    private readonly terms: number,
    private readonly bigrams: Int32Array,
  ) {
    const { kernel } = this;
    const count = bigrams.length / 2;
    this.shift = Math.clz32(4 * count + 1);
    this.entriesAt = CHAINS_AT + 4 * 2 ** (32 - this.shift);
    this.countsAt = this.entriesAt + 4 * 3 * (count + 1);
    this.sequenceAt = this.countsAt + 4 * (1 + terms + count);
    reserve(kernel.memory, this.sequenceAt);
    const entries = new Int32Array(kernel.memory.buffer, this.entriesAt);
    bigrams.forEach((column, i) => {
      entries[3 * ((i >> 1) + 1) + (i & 1)] = column;
    });
    kernel.linkBigrams(CHAINS_AT, this.entriesAt, count, this.shift);
  }

  /** Counts tokens[start, end), and returns the number of its columns. `columnOf` has -1 for a term without one. */
  count(tokens: Int32Array, start: number, end: number, columnOf: Int32Array): number {
    let length = end - start;
    if (this.sequence.length < 2 * length) this.makeRoom(4 * length);
    const { kernel, sequence, sequenceAt } = this;
    for (let i = 0; i < length; i++) sequence[i] = columnOf[tokens[start + i]];
    if (this.bigrams.length > 0) {
      length = kernel.appendBigrams(sequenceAt, length, this.terms, CHAINS_AT, this.entriesAt, this.shift);
    }
    const arrayBytes = 4 * sequence.length;
    return kernel.countColumns(sequenceAt, length, this.countsAt, sequenceAt + arrayBytes, sequenceAt + 2 * arrayBytes);
  }

  private makeRoom(length: number): void {
    const { memory } = this.kernel;
    reserve(memory, this.sequenceAt + 3 * 4 * length);
    [this.sequence, this.columns, this.frequencies] = [0, 1, 2].map(
      (i) => new Int32Array(memory.buffer, this.sequenceAt + i * 4 * length, length),
    );
  }
}
