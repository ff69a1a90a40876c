import type { ByteWriter } from '../binary/bytes';
import { startKernel } from '../binary/kernel';
import type { JoinedTerms } from './joined-terms';
import wasm from './scanner.wasm';

/** A string, or its UTF-8. */
export type Text = string | Buffer;

interface Kernel {
  memory: WebAssembly.Memory;
  input: WebAssembly.Global;
  values: WebAssembly.Global;
  fresh: WebAssembly.Global;
  freshEnd: WebAssembly.Global;
  terms: WebAssembly.Global;
  edges: WebAssembly.Global;
  keys: WebAssembly.Global;
  spelledBytes: WebAssembly.Global;
  bytesNeeded(): number;
  addSeparator(character: number): void;
  keepSingles(): void;
  takePlainPieces(shortest: number): void;
  reserve(bytes: number): void;
  scan(length: number): number;
  define(fresh: number, value: number): void;
  plainTerm(length: number): number;
  addTerm(length: number): number;
  spellingOf(term: number): number;
  spellAll(count: number, room: number): number;
  hasByte(length: number, byte: number): number;
  hash(length: number, seed: number): number;
}

const SPELLING_START = 4;
const SPELLED_AT_ONCE = 1024;

/**
 * Cuts texts at ASCII separators, lowers A to Z and looks up a value for each piece, without making a string of it. It
 * also keeps the bytes of the terms, which are numbered from 1.
 *
 * A plain piece is a term as it stands, and its value is that term. The others are numbered from 0 in order of first
 * sight, and until it is defined, the value of piece n is ~n.
 */
export class Scanner {
  /** Those of the last text, without the zeros. */
  values = new Int32Array(0);
  private readonly kernel: Kernel;
  private memory = Buffer.alloc(0);
  private input = Buffer.alloc(0);
  private freshBytes = Buffer.alloc(0);
  private capacity = 0;
  private length = 0;

  /** `separators` must match a space. */
  constructor(separators: RegExp, keepsSingles = false) {
    this.kernel = startKernel(wasm);
    if (keepsSingles) this.kernel.keepSingles();
    for (let code = 0; code < 128; code++) {
      if (separators.test(String.fromCharCode(code))) this.kernel.addSeparator(code);
    }
    this.reserve(1 << 16);
  }

  get bytes(): number {
    return this.kernel.bytesNeeded();
  }

  /** The number that the next term will get. */
  get terms(): number {
    return this.kernel.terms.value as number;
  }

  /** From now on, a new piece of so many letters from a to z, or more, is plain. */
  takePlainPieces(shortest: number): void {
    this.kernel.takePlainPieces(shortest);
  }

  load(text: Text): void {
    if (3 * text.length > this.capacity) this.reserve(6 * text.length);
    if (typeof text !== 'string') this.input.set(text);
    this.length = typeof text === 'string' ? this.input.write(text) : text.length;
  }

  /** The UTF-8 of the loaded text. `scan` lowers its A to Z. */
  get loaded(): Buffer {
    return this.input.subarray(0, this.length);
  }

  /** Whether the loaded text has one of these bytes. None of them may be a space. */
  hasAny(bytes: number[]): boolean {
    for (const byte of bytes) if (this.kernel.hasByte(this.length, byte)) return true;
    return false;
  }

  /** MurmurHash3 of the loaded text. Call it before `scan`, which changes the text. */
  hash(seed: number): number {
    return this.kernel.hash(this.length, seed);
  }

  /** Fills `values` from the loaded text. Returns how many there are, or ~ that if one of them is negative. */
  scan(): number {
    return this.withViews(this.kernel.scan(this.length));
  }

  /** The pieces that the last scan saw for the first time and that are not plain, in the order of their numbers. */
  fresh(): string[] {
    const end = this.kernel.freshEnd.value as number;
    return end ? this.freshBytes.toString('utf8', 0, end - 1).split(' ') : [];
  }

  /** Gives the i-th of those pieces its value for later scans. */
  define(i: number, value: number): void {
    this.kernel.define(i, value);
  }

  /** The term that a plain piece of this spelling is, or 0 if it would not be plain. It overwrites the fresh pieces. */
  plainTerm(term: string): number {
    return this.withViews(this.kernel.plainTerm(this.freshBytes.write(term)));
  }

  /** A new term. It overwrites the fresh pieces. */
  addTerm(term: string): number {
    return this.withViews(this.kernel.addTerm(this.freshBytes.write(term)));
  }

  spellingOf(term: number): string {
    const at = this.kernel.spellingOf(term);
    return this.memory.toString('utf8', at + SPELLING_START, this.endOfSpelling(at));
  }

  copySpelling(term: number, out: ByteWriter): void {
    const at = this.kernel.spellingOf(term);
    out.bytes(this.memory, at + SPELLING_START, this.endOfSpelling(at));
  }

  joinSpellings(terms: number[]): JoinedTerms {
    const { kernel, memory, capacity } = this;
    const listed = new Int32Array(memory.buffer, kernel.edges.value as number, SPELLED_AT_ONCE);
    const start = kernel.keys.value as number;
    let joined = '';
    for (let done = 0; done < terms.length;) {
      const some = terms.slice(done, done + listed.length);
      listed.set(some);
      // No term is longer than the capacity, and there is room for eight times that.
      done += kernel.spellAll(some.length, capacity);
      const end = start + (kernel.spelledBytes.value as number);
      joined += memory.toString('utf8', start, done < terms.length ? end : end - 1);
    }
    return joined;
  }

  private endOfSpelling(at: number): number {
    return at + SPELLING_START + this.memory.readUInt32LE(at);
  }

  private reserve(capacity: number): void {
    this.capacity = capacity;
    this.kernel.reserve(capacity);
    this.view();
  }

  /** Growing the memory detaches the views of it. */
  private withViews(result: number): number {
    if (this.values.length === 0) this.view();
    return result;
  }

  private view(): void {
    const { memory, input, values, fresh } = this.kernel;
    this.memory = Buffer.from(memory.buffer);
    this.freshBytes = Buffer.from(memory.buffer, fresh.value as number, this.capacity + 1);
    this.input = Buffer.from(memory.buffer, input.value as number, this.capacity);
    this.values = new Int32Array(memory.buffer, values.value as number, (this.capacity >> 1) + 1);
  }
}
