import { reserve, startKernel } from '../binary/kernel';
import wasm from './term-scratch.wasm';
import { newTokens, type Tokens } from './tokens';

interface Kernel {
  memory: WebAssembly.Memory;
  PORTION: WebAssembly.Global;
  portion: WebAssembly.Global;
  fresh: WebAssembly.Global;
  scratch: WebAssembly.Global;
  renumber(length: number, known: number): number;
  beginDocuments(): void;
  countDocuments(length: number): number;
}

/** In a list of documents, this follows each. No term has this number. */
export const END_OF_DOCUMENT = 0;

let kernel: Kernel | undefined;

/**
 * Two numbers for each of so many terms, for work that needs no hashing. All instances of a thread share their memory,
 * so a small batch costs little, however large its vocabulary. Only the newest may be used.
 */
export class TermScratch {
  /** Whoever writes to them must make them zeros again. */
  readonly zeros: Int32Array;
  private readonly kernel: Kernel;
  private readonly portion: Int32Array;
  private readonly fresh: Int32Array;

  constructor(terms: number) {
    kernel ??= startKernel<Kernel>(wasm);
    this.kernel = kernel;
    const { memory, PORTION, portion, fresh, scratch } = kernel;
    reserve(memory, (scratch.value as number) + 8 * terms);
    this.zeros = new Int32Array(memory.buffer, scratch.value as number, 2 * terms);
    this.portion = new Int32Array(memory.buffer, portion.value as number, PORTION.value as number);
    this.fresh = new Int32Array(memory.buffer, fresh.value as number, PORTION.value as number);
  }

  /**
   * Numbers the terms of these tokens from 0, in order of first sight. `used` has their old numbers in that order. It
   * overwrites what it is given.
   */
  renumber(tokens: Int32Array): { tokens: Tokens; used: number[] } {
    const { kernel, portion, fresh, zeros } = this;
    const used: number[] = [];
    for (let from = 0; from < tokens.length; from += portion.length) {
      const part = tokens.subarray(from, from + portion.length);
      portion.set(part);
      const count = kernel.renumber(part.length, used.length);
      for (let i = 0; i < count; i++) used.push(fresh[i]);
      part.set(portion.subarray(0, part.length));
    }
    for (const term of used) zeros[2 * term] = 0;
    const result = newTokens(tokens.length, used.length);
    result.set(tokens);
    return { tokens: result, used };
  }

  /**
   * `cells` are pairs of a term and a number of documents. Returns them with further documents added. `spans` are pairs
   * of a start and an end in `list`, between which lie whole documents.
   */
  addDocuments(cells: Int32Array, list: Int32Array, spans: number[]): Int32Array {
    const { kernel, portion, fresh, zeros: counters } = this;
    const terms: number[] = [];
    for (let at = 0; at < cells.length; at += 2) {
      terms.push(cells[at]);
      counters[2 * cells[at]] = cells[at + 1];
    }
    // As if it had been listed already.
    counters[2 * END_OF_DOCUMENT] = 1;
    kernel.beginDocuments();
    for (let span = 0; span < spans.length; span += 2) {
      for (let from = spans[span], end = spans[span + 1]; from < end; from += portion.length) {
        const to = Math.min(end, from + portion.length);
        portion.set(list.subarray(from, to));
        const count = kernel.countDocuments(to - from);
        for (let i = 0; i < count; i++) terms.push(fresh[i]);
      }
    }
    counters.fill(0, 2 * END_OF_DOCUMENT, 2 * END_OF_DOCUMENT + 2);
    return takeCells(terms, counters);
  }
}

function takeCells(terms: number[], counters: Int32Array): Int32Array {
  const cells = new Int32Array(2 * terms.length);
  for (let i = 0; i < terms.length; i++) {
    const term = terms[i];
    cells[2 * i] = term;
    cells[2 * i + 1] = counters[2 * term];
    counters[2 * term] = 0;
    counters[2 * term + 1] = 0;
  }
  return cells;
}
