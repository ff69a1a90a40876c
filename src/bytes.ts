/** The same array if it holds `length` items, else a larger copy. */
export function grown<T extends Int32Array | Uint32Array | Uint8Array | Float64Array>(array: T, length: number): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, 2 * array.length));
  larger.set(array);
  return larger;
}

/** Appends to a buffer that grows. Numbers are unsigned varints of up to 53 bits. */
export class ByteWriter {
  buffer: Buffer;
  length = 0;

  constructor(capacity = 1024) {
    this.buffer = Buffer.allocUnsafeSlow(capacity);
  }

  reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(Math.max(this.length + bytes, Math.ceil(1.5 * this.buffer.length)));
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

  bytes(source: Uint8Array, start = 0, end = source.length): void {
    this.reserve(end - start);
    // A native copy pays only beyond a few dozen bytes.
    if (end - start > 48) this.buffer.set(end - start === source.length ? source : source.subarray(start, end), this.length);
    else for (let from = start, to = this.length; from < end; ) this.buffer[to++] = source[from++];
    this.length += end - start;
  }

  /** Appends UTF-8, and returns its length. */
  text(text: string): number {
    this.reserve(3 * text.length);
    const bytes = this.buffer.write(text, this.length);
    this.length += bytes;
    return bytes;
  }

  /** What has been written, as a view. */
  written(): Buffer {
    return this.buffer.subarray(0, this.length);
  }
}

export class ByteReader {
  constructor(public buffer: Uint8Array, public at = 0) {}

  varint(): number {
    let byte = this.buffer[this.at++];
    let value = byte & 127;
    for (let scale = 128; byte > 127; scale *= 128) {
      byte = this.buffer[this.at++];
      value += (byte & 127) * scale;
    }
    return value;
  }
}
