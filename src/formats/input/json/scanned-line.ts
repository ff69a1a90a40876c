import { startKernel } from '../../../binary/kernel';
import { Views } from '../../../binary/views';
import wasm from './flat.wasm';

interface Kernel {
  memory: WebAssembly.Memory;
  keys: WebAssembly.Global;
  fields: WebAssembly.Global;
  found: WebAssembly.Global;
  allocate(bytes: number): number;
  setKeyCount(count: number): void;
  read(start: number, end: number): number;
  unescape(start: number, end: number, out: number): number;
}

// The kernel's numbers for each field, after that of its key.
const FIELD_START = 1;
const VALUE_START = 2;
const VALUE_END = 3;
const ESCAPED = 4;
const FIELD_SIZE = 5;
/** The kernel reads and writes 16 bytes at a time, and stops at a zero. */
const PADDING = 128;
const QUOTE = 34;
const ZERO = 48;
/** An integer of so many digits is exact in a double. */
const SAFE_DIGITS = 15;

/**
 * Checks lines of JSON and finds their fields, without making strings or objects. Fields are numbered from 0 in the
 * order of the line, and all that is said of them holds until the next `scan`.
 */
export class ScannedLine {
  /** The keys that are looked for. */
  keys: string[] = [];
  /** The lines. Positions are in these. */
  bytes: Buffer = Buffer.alloc(0);
  fieldCount = 0;
  /** The kernel's memory, and a place in it with room for all of the lines and a little more. */
  memory = Buffer.alloc(0);
  spare = 0;
  readonly exports: WebAssembly.Exports;
  private readonly kernel: Kernel;
  private readonly views = new Views();
  private fields = new Int32Array(0);
  private found = new Int32Array(0);
  private start = 0;
  private capacity = 0;
  /** Where the kernel has the lines. */
  private base = 0;

  /** Another kernel than the plain one must export all that this one does. */
  constructor(kernel: typeof wasm = wasm) {
    this.exports = startKernel(kernel);
    this.kernel = this.exports as unknown as Kernel;
  }

  /** Takes some lines of valid UTF-8, and up to 32 keys. */
  load(bytes: Buffer, keys: string[]): void {
    const { kernel } = this;
    const needed = Buffer.byteLength(keys.join('')) + 2 * (bytes.length + PADDING);
    if (needed > this.capacity) {
      this.capacity = 2 * needed;
      this.start = kernel.allocate(this.capacity);
    }
    const view = (global: WebAssembly.Global): Int32Array<ArrayBuffer> =>
      new Int32Array(kernel.memory.buffer, global.value as number);
    this.memory = Buffer.from(kernel.memory.buffer);
    this.fields = view(kernel.fields);
    this.found = view(kernel.found);
    const spellings = view(kernel.keys);
    this.base = this.start;
    keys.forEach((key, i) => {
      spellings[2 * i] = this.base;
      spellings[2 * i + 1] = this.memory.write(key, this.base);
      this.base += spellings[2 * i + 1];
    });
    kernel.setKeyCount(keys.length);
    this.memory.set(bytes, this.base);
    this.spare = this.base + bytes.length + PADDING;
    this.memory.fill(0, this.spare - PADDING, this.spare);
    this.bytes = bytes;
    this.keys = keys;
  }

  /** False unless the line is an object in the plainest of JSON, which has each of the keys at most once. */
  scan(start: number, end: number): boolean {
    this.fieldCount = this.kernel.read(this.base + start, this.base + end);
    return this.fieldCount > 0;
  }

  /** The field that has `keys[key]`, or -1. Of equal keys, only the first is found. */
  fieldOf(key: number): number {
    return this.found[key];
  }

  valueStart(field: number): number {
    return this.fields[FIELD_SIZE * field + VALUE_START] - this.base;
  }

  valueEnd(field: number): number {
    return this.fields[FIELD_SIZE * field + VALUE_END] - this.base;
  }

  /** The key, the colon and the value, as they stand. */
  source(field: number): string {
    return this.bytes.toString('utf8', this.fields[FIELD_SIZE * field + FIELD_START] - this.base, this.valueEnd(field));
  }

  isString(field: number): boolean {
    return this.bytes[this.valueStart(field)] === QUOTE;
  }

  /** For a string. */
  hasEscapes(field: number): boolean {
    return this.fields[FIELD_SIZE * field + ESCAPED] !== 0;
  }

  /** The value of a string without escapes, or of a number. Undefined for any other, and for the field -1. */
  scalar(field: number): string | number | undefined {
    if (field < 0) return undefined;
    const { bytes } = this;
    const start = this.valueStart(field);
    const end = this.valueEnd(field);
    if (this.isString(field)) return this.hasEscapes(field) ? undefined : bytes.toString('utf8', start + 1, end - 1);
    let integer = 0;
    let at = start;
    for (; at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9; at++) integer = 10 * integer + bytes[at] - ZERO;
    if (at === start || at - start > SAFE_DIGITS) return undefined;
    return at === end ? integer : Number(bytes.toString('latin1', start, end));
  }

  /** The UTF-8 of a string. */
  utf8(field: number): Buffer {
    const start = this.valueStart(field) + 1;
    const end = this.valueEnd(field) - 1;
    if (!this.hasEscapes(field)) return this.views.of(this.bytes, start, end);
    const spareEnd = this.kernel.unescape(this.base + start, this.base + end, this.spare);
    return Buffer.from(this.memory.subarray(this.spare, spareEnd));
  }
}
