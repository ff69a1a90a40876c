import wasm from './scanner.wasm';

interface Kernel {
  memory: WebAssembly.Memory;
  input: WebAssembly.Global;
  ids: WebAssembly.Global;
  fresh: WebAssembly.Global;
  freshEnd: WebAssembly.Global;
  addSeparator(character: number): void;
  reserve(bytes: number): void;
  scan(length: number): number;
  hash(length: number, seed: number): number;
}

/** Cuts texts at ASCII separators, lowers A to Z and numbers the distinct pieces, without making a string of each. */
export class Scanner {
  /** The pieces of the last text, by number. Numbers count up from 0 in order of first sight. */
  ids = new Int32Array(0);
  private readonly kernel = new WebAssembly.Instance(new WebAssembly.Module(wasm)).exports as unknown as Kernel;
  private input = Buffer.alloc(0);
  private capacity = 0;
  private length = 0;

  /** `separators` must match a space. */
  constructor(separators: RegExp) {
    for (let code = 0; code < 128; code++) if (separators.test(String.fromCharCode(code))) this.kernel.addSeparator(code);
    this.reserve(1 << 16);
  }

  get bytes(): number {
    return this.kernel.memory.buffer.byteLength;
  }

  load(text: string): void {
    if (3 * text.length > this.capacity) this.reserve(6 * text.length);
    this.length = this.input.write(text);
  }

  /** MurmurHash3 of the loaded text. Call it before `scan`, which changes the text. */
  hash(seed: number): number {
    return this.kernel.hash(this.length, seed);
  }

  /** Fills `ids` from the loaded text, and returns how many there are. */
  scan(): number {
    const count = this.kernel.scan(this.length);
    // Growing the memory detaches the views of it.
    if (this.ids.length === 0) this.view();
    return count;
  }

  /** The pieces that the last scan saw for the first time, in the order of their numbers. */
  fresh(): string[] {
    const { memory, fresh, freshEnd } = this.kernel;
    return Buffer.from(memory.buffer, fresh.value as number, freshEnd.value as number).toString().split(' ').slice(0, -1);
  }

  private reserve(capacity: number): void {
    this.capacity = capacity;
    this.kernel.reserve(capacity);
    this.view();
  }

  private view(): void {
    const { memory, input, ids } = this.kernel;
    this.input = Buffer.from(memory.buffer, input.value as number, this.capacity);
    this.ids = new Int32Array(memory.buffer, ids.value as number, (this.capacity >> 1) + 1);
  }
}
