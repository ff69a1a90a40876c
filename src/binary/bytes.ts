import { Views } from './views';

/** The same array if it holds `length` items, else a larger copy. */
export function grown<T extends Int8Array | Int32Array | Uint32Array | Uint8Array | Float64Array>(
  array: T,
  length: number,
  factor = 2,
): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(
    Math.max(length, Math.ceil(factor * array.length)),
  );
  larger.set(array);
  return larger;
}

/** Buffers that are alone in their memory and have one user, who may hand them to another thread without a copy. */
export const disposable = new WeakSet<Uint8Array>();

/**
 * Large buffers of one size, kept for another use. A new one costs a page fault for every 4 KiB, and brings V8's next
 * full collection nearer.
 */
export class BufferPool {
  private readonly spare: ArrayBuffer[] = [];

  constructor(
    readonly bytes: number,
    private readonly mostSpare: number,
  ) {}

  /** It may hold anything. */
  take(): Buffer {
    const memory = this.spare.pop();
    return memory ? Buffer.from(memory) : Buffer.allocUnsafeSlow(this.bytes);
  }

  /** Nothing may use this memory afterwards. That of another size is left to the collector. */
  give(memory: ArrayBufferLike): void {
    if (memory.byteLength === this.bytes && this.spare.length < this.mostSpare) this.spare.push(memory as ArrayBuffer);
  }
}

/** Up to this many bytes, a loop copies faster than native code is called. */
const SHORT = 48;

/** Appends to a buffer that grows. Numbers are unsigned varints of up to 53 bits. */
export class ByteWriter {
  buffer: Buffer;
  length = 0;

  constructor(capacity = 1024) {
    this.buffer = Buffer.allocUnsafeSlow(capacity);
  }

  reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    this.moveTo(Buffer.allocUnsafeSlow(Math.max(this.length + bytes, Math.ceil(1.5 * this.buffer.length))));
  }

  /** Goes on in another buffer. */
  moveTo(larger: Buffer): void {
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }

  varint(value: number): void {
    this.reserve(8);
    let rest = value;
    while (rest > 127) {
      this.buffer[this.length++] = (rest & 127) | 128;
      rest = rest > 0x7fffffff ? Math.floor(rest / 128) : rest >> 7;
    }
    this.buffer[this.length++] = rest;
  }

  /** Appends values[start, end), each read as 32 unsigned bits. */
  varints(values: Int32Array | Uint16Array, start = 0, end = values.length): void {
    this.reserve(5 * (end - start));
    const { buffer } = this;
    let at = this.length;
    for (let i = start; i < end; i++) {
      let rest = values[i];
      for (; rest >>> 7; rest >>>= 7) buffer[at++] = rest | 128;
      buffer[at++] = rest;
    }
    this.length = at;
  }

  bytes(source: Uint8Array, start = 0, end = source.length): void {
    this.reserve(end - start);
    if (end - start > SHORT) {
      this.buffer.set(end - start === source.length ? source : source.subarray(start, end), this.length);
    } else for (let from = start, to = this.length; from < end;) this.buffer[to++] = source[from++];
    this.length += end - start;
  }

  /** Appends UTF-8, and returns its length. */
  text(text: string): number {
    this.reserve(3 * text.length);
    const { buffer, length } = this;
    let bytes = 0;
    if (text.length <= SHORT) {
      for (; bytes < text.length; bytes++) {
        const unit = text.charCodeAt(bytes);
        if (unit >= 128) break;
        buffer[length + bytes] = unit;
      }
    }
    if (bytes < text.length) bytes = buffer.write(text, length);
    this.length += bytes;
    return bytes;
  }

  /** What has been written, as a view. */
  written(): Buffer {
    return this.buffer.subarray(0, this.length);
  }
}

export class ByteReader<Bytes extends Uint8Array = Uint8Array> {
  private views?: Views;

  constructor(
    public buffer: Bytes,
    public at = 0,
  ) {}

  /** The next bytes, as a view. */
  take(length: number): Buffer {
    const start = this.at;
    this.at += length;
    this.views ??= new Views();
    return this.views.of(this.buffer, start, this.at);
  }

  /** Fills an array with what `ByteWriter.varints` wrote. */
  varints(values: Int32Array | Uint16Array): void {
    const { buffer } = this;
    let { at } = this;
    for (let i = 0; i < values.length; i++) {
      let byte = buffer[at++];
      let value = byte & 127;
      for (let shift = 7; byte > 127; shift += 7) {
        byte = buffer[at++];
        value |= (byte & 127) << shift;
      }
      values[i] = value;
    }
    this.at = at;
  }

  varint(): number {
    const { buffer } = this;
    let { at } = this;
    let byte = buffer[at++];
    let value = byte & 127;
    // Integer arithmetic for the first four bytes, which is nearly always all.
    for (let shift = 7; byte > 127 && shift < 28; shift += 7) {
      byte = buffer[at++];
      value |= (byte & 127) << shift;
    }
    for (let scale = 2 ** 28; byte > 127; scale *= 128) {
      byte = buffer[at++];
      value += (byte & 127) * scale;
    }
    this.at = at;
    return value;
  }
}
