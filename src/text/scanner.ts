import wasm from './scanner.wasm';

/** A string, or its UTF-8. */
export type Text = string | Buffer;

interface Kernel {
  memory: WebAssembly.Memory;
  input: WebAssembly.Global;
  values: WebAssembly.Global;
  fresh: WebAssembly.Global;
  freshEnd: WebAssembly.Global;
  addSeparator(character: number): void;
  keepSingles(): void;
  reserve(bytes: number): void;
  scan(length: number): number;
  define(fresh: number, value: number): void;
  hash(length: number, seed: number): number;
}

/**
 * Cuts texts at ASCII separators, lowers A to Z and looks up a value for each piece, without making a string of it.
 * Pieces are numbered from 0 in order of first sight, and until it is defined, the value of piece n is ~n.
 */
export class Scanner {
  /** Those of the last text, without the zeros. */
  values = new Int32Array(0);
  private readonly kernel = new WebAssembly.Instance(new WebAssembly.Module(wasm)).exports as unknown as Kernel;
  private input = Buffer.alloc(0);
  private freshBytes = Buffer.alloc(0);
  private capacity = 0;
  private length = 0;

  /** `separators` must match a space. */
  constructor(separators: RegExp, keepsSingles = false) {
    if (keepsSingles) this.kernel.keepSingles();
    for (let code = 0; code < 128; code++) {
      if (separators.test(String.fromCharCode(code))) this.kernel.addSeparator(code);
    }
    this.reserve(1 << 16);
  }

  get bytes(): number {
    return this.kernel.memory.buffer.byteLength;
  }

  load(text: Text): void {
    if (3 * text.length > this.capacity) this.reserve(6 * text.length);
    if (typeof text !== 'string') this.input.set(text);
    this.length = typeof text === 'string' ? this.input.write(text) : text.length;
  }

  /** MurmurHash3 of the loaded text. Call it before `scan`, which changes the text. */
  hash(seed: number): number {
    return this.kernel.hash(this.length, seed);
  }

  /** Fills `values` from the loaded text. Returns how many there are, or ~ that if one of them is negative. */
  scan(): number {
    const count = this.kernel.scan(this.length);
    // Growing the memory detaches the views of it.
    if (this.values.length === 0) this.view();
    return count;
  }

  /** The pieces that the last scan saw for the first time, in the order of their numbers. */
  fresh(): string[] {
    const end = this.kernel.freshEnd.value as number;
    return end ? this.freshBytes.toString('utf8', 0, end - 1).split(' ') : [];
  }

  /** Gives the i-th of those pieces its value for later scans. */
  define(i: number, value: number): void {
    this.kernel.define(i, value);
  }

  private reserve(capacity: number): void {
    this.capacity = capacity;
    this.kernel.reserve(capacity);
    this.view();
  }

  private view(): void {
    const { memory, input, values, fresh } = this.kernel;
    this.freshBytes = Buffer.from(memory.buffer, fresh.value as number, this.capacity + 1);
    this.input = Buffer.from(memory.buffer, input.value as number, this.capacity);
    this.values = new Int32Array(memory.buffer, values.value as number, (this.capacity >> 1) + 1);
  }
}
