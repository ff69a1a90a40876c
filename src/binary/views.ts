type ViewConstructor = new (memory: ArrayBufferLike, offset: number, length: number) => Buffer;

/** What `subarray` makes its result with. */
const View = (Buffer as unknown as { [Symbol.species]: ViewConstructor })[Symbol.species];

/**
 * Cuts many views from one array. `subarray` asks the array for its memory each time, and so takes four times as long.
 * It keeps the last array alive.
 */
export class Views {
  private array?: Uint8Array;
  private memory!: ArrayBufferLike;
  private offset = 0;

  /** The same as `subarray`, for positions that are not negative. */
  of(array: Uint8Array, start: number, end: number): Buffer {
    if (array !== this.array) {
      this.array = array;
      this.memory = array.buffer;
      this.offset = array.byteOffset;
    }
    const from = Math.min(start, array.length);
    const to = Math.min(end, array.length);
    return new View(this.memory, this.offset + from, Math.max(0, to - from));
  }
}
