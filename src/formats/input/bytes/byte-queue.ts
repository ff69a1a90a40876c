/** Reads a stream in portions of the caller's choice, for formats that say how long each of their parts is. */
export class ByteQueue {
  private readonly pieces: AsyncIterator<Buffer> | Iterator<Buffer>;
  private held: Buffer = Buffer.alloc(0);

  constructor(pieces: AsyncIterable<Buffer> | Iterable<Buffer>) {
    this.pieces = Symbol.asyncIterator in pieces ? pieces[Symbol.asyncIterator]() : pieces[Symbol.iterator]();
  }

  async isAtEnd(): Promise<boolean> {
    while (this.held.length === 0) {
      const next = await this.pieces.next();
      if (next.done) return true;
      this.held = next.value;
    }
    return false;
  }

  /** Throws if the stream ends before. */
  async take(length: number): Promise<Buffer> {
    const parts: Buffer[] = [];
    await this.pass(length, (part) => parts.push(part));
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  }

  skip(length: number): Promise<void> {
    return this.pass(length, () => undefined);
  }

  private async pass(length: number, onPart: (part: Buffer) => void): Promise<void> {
    for (let left = length; left > 0;) {
      if (await this.isAtEnd()) throw new Error('it ends too early');
      const part = this.held.subarray(0, left);
      this.held = this.held.subarray(part.length);
      left -= part.length;
      onPart(part);
    }
  }
}
