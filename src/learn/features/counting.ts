import { reserve, startKernel } from '../../binary/kernel';
import type { Tokens } from '../../text/tokens';
import { total } from '../indices';
import kernelBytes from './counting.wasm';

interface Kernel {
  memory: WebAssembly.Memory;
  linkBigrams(chains: number, entries: number, count: number, shift: number): void;
  findBigrams(
    sequence: number,
    length: number,
    bigrams: number,
    offset: number,
    chains: number,
    entries: number,
    shift: number,
  ): void;
  countColumns(sequence: number, length: number, counts: number, columns: number, frequencies: number): number;
}

/** How many examples of one category have each of some columns, in rising order. None has any other. */
export interface ColumnCounts {
  columns: Int32Array;
  counts: Int32Array;
}

/** Some cells of a table. Column c has those from starts[c] up to starts[c + 1], and `labels` has each one's category. */
export interface Pattern {
  starts: Int32Array;
  labels: Uint16Array;
}

export const firstColumnsOf = ({ starts, labels }: Pattern, width: number): Pattern => ({
  starts: starts.subarray(0, width + 1),
  labels: labels.subarray(0, starts[width]),
});

/** Documents per category and column, and per category. */
export interface ClassCounts {
  width: number;
  documents: ColumnCounts[];
  sizes: number[];
  /** With --multi-label, the same of all examples together, which is then less than the sum. */
  ofAll?: { documents: Int32Array; size: number };
}

export const examplesIn = ({ sizes, ofAll }: ClassCounts): number => ofAll?.size ?? total(sizes);

/** Per column, the examples that have it. */
export function frequenciesIn({ width, documents, ofAll }: ClassCounts): Int32Array {
  if (ofAll) return ofAll.documents.slice();
  const frequencies = new Int32Array(width);
  for (const { columns, counts } of documents) {
    for (let i = 0; i < columns.length; i++) frequencies[columns[i]] += counts[i];
  }
  return frequencies;
}

/** The hash table of the bigrams begins the kernel's memory. */
const CHAINS_AT = 0;

/**
 * Counts the terms and bigrams of examples. Each step goes through all examples that have been added before the next
 * one begins. So with many examples, its table stays in the processor's cache.
 */
export class ColumnCounter {
  /** The different columns of each example that was counted last, one example after the other. */
  columns: Int32Array = new Int32Array(0);
  /** How often the example has each. */
  frequencies: Int32Array = new Int32Array(0);
  /** The columns of the terms that have been added, with a -1 after each example, and the place of each such -1. */
  private sequence: Int32Array = new Int32Array(0);
  private ends: number[] = [];
  private readonly kernel = startKernel<Kernel>(kernelBytes);
  private readonly shift: number;
  // The parts of the kernel's memory, in their order.
  private readonly entriesAt: number;
  private readonly countsAt: number;
  private readonly sequenceAt: number;
  private columnsAt = 0;
  private frequenciesAt = 0;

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

  /** The size of what has been added and not counted yet. */
  get addedTokens(): number {
    return this.ends.length > 0 ? this.ends[this.ends.length - 1] + 1 : 0;
  }

  /** Adds the example tokens[start, end). `columnOf` has -1 for a term without a column. */
  add(tokens: Tokens, start: number, end: number, columnOf: Int32Array): void {
    let at = this.addedTokens;
    if (at + end - start >= this.sequence.length) this.makeRoom(2 * (at + end - start + 1));
    const { sequence } = this;
    for (let i = start; i < end; i++) sequence[at++] = columnOf[tokens[i]];
    sequence[at] = -1;
    this.ends.push(at);
  }

  /** Counts the examples that have been added since the last call. Returns where each one's columns end. */
  count(): number[] {
    const { kernel, sequenceAt, ends } = this;
    const bigramsAt = sequenceAt + this.sequence.byteLength;
    const hasBigrams = this.bigrams.length > 0;
    if (hasBigrams) {
      kernel.findBigrams(sequenceAt, this.addedTokens, bigramsAt, this.terms, CHAINS_AT, this.entriesAt, this.shift);
    }
    for (let example = 0, start = 0, listed = 0; example < ends.length; example++) {
      const length = ends[example] - start;
      listed += this.countColumns(sequenceAt + 4 * start, length, listed);
      if (hasBigrams) listed += this.countColumns(bigramsAt + 4 * start, length, listed);
      start += length + 1;
      ends[example] = listed;
    }
    this.ends = [];
    return ends;
  }

  private countColumns(address: number, length: number, listed: number): number {
    const { kernel, countsAt, columnsAt, frequenciesAt } = this;
    return kernel.countColumns(address, length, countsAt, columnsAt + 4 * listed, frequenciesAt + 4 * listed);
  }

  /** The sequence stays where it is. Its bigrams follow it, and each of the two can give as many columns. */
  private makeRoom(tokens: number): void {
    const { memory } = this.kernel;
    this.columnsAt = this.sequenceAt + 2 * 4 * tokens;
    this.frequenciesAt = this.columnsAt + 2 * 4 * tokens;
    reserve(memory, this.frequenciesAt + 2 * 4 * tokens);
    this.sequence = new Int32Array(memory.buffer, this.sequenceAt, tokens);
    this.columns = new Int32Array(memory.buffer, this.columnsAt, 2 * tokens);
    this.frequencies = new Int32Array(memory.buffer, this.frequenciesAt, 2 * tokens);
  }
}
