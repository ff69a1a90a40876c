import { open } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { BufferPool } from '../../../binary/bytes';

/**
 * Input as a run of blocks. Each block is alone in its ArrayBuffer, so it can be handed to another thread without a
 * copy, and the bytes in front of it are free for `prepend`. An empty block says that a pipe has paused.
 */
export type Blocks = AsyncIterable<Buffer>;

const BLOCK_BYTES = 1 << 20;
const HEADROOM = 1 << 14;

const SPARE_BLOCKS = 8;
const pool = new BufferPool(HEADROOM + BLOCK_BYTES, SPARE_BLOCKS);

const newBlock = (size = BLOCK_BYTES): Buffer =>
  (size === BLOCK_BYTES ? pool.take() : Buffer.allocUnsafeSlow(HEADROOM + size)).subarray(HEADROOM);

/** Gives back the memory of a block that nothing uses any more. */
export const recycleBlock = (memory: ArrayBuffer): void => pool.give(memory);

/**
 * Puts the unfinished record of the previous block in front of this one. The block is copied only if that record is
 * long.
 */
export function prepend(rest: Buffer, block: Buffer): Buffer {
  const fits = rest.length <= block.byteOffset;
  const length = rest.length + block.length;
  const joined = fits ? Buffer.from(block.buffer, block.byteOffset - rest.length, length) : newBlock(length);
  joined.set(rest);
  if (!fits) joined.set(block, rest.length);
  return joined;
}

/** A copy of some bytes as a block. */
export function blockOf(bytes: Uint8Array): Buffer {
  const block = newBlock(bytes.length);
  block.set(bytes);
  return block;
}

/** Whether there are only spaces, line ends and other control characters. */
export function isBlank(block: Buffer): boolean {
  for (let at = 0; at < block.length; at++) if (block[at] > 32 || block[at] < 9) return false;
  return true;
}

/** The blocks of a file. The next one is read while the caller works. */
export async function* fileBlocks(path: string): Blocks {
  const file = await open(path);
  const read = async (): Promise<Buffer> => {
    const block = newBlock();
    let filled = 0;
    while (filled < block.length) {
      const { bytesRead } = await file.read(block, filled, block.length - filled);
      if (bytesRead === 0) break;
      filled += bytesRead;
    }
    return block.subarray(0, filled);
  };
  try {
    for (let block = await read(); block.length;) {
      const next = read();
      // Its failure is raised by the await below, which a caller that stops early never reaches.
      next.catch(() => undefined);
      yield block;
      block = await next;
    }
  } finally {
    await file.close();
  }
}

/**
 * Copies pieces of any size into full blocks. An empty piece is a pause, at which the unfinished block is passed on.
 */
export async function* regroup(pieces: AsyncIterable<Buffer>): Blocks {
  let block = newBlock();
  let filled = 0;
  for await (const piece of pieces) {
    if (piece.length === 0 && filled > 0) {
      yield blockOf(block.subarray(0, filled));
      yield newBlock(0);
      filled = 0;
    }
    for (let at = 0; at < piece.length;) {
      const copied = piece.copy(block, filled, at);
      at += copied;
      filled += copied;
      if (filled < block.length) continue;
      yield block;
      block = newBlock();
      filled = 0;
    }
  }
  if (filled) yield block.subarray(0, filled);
}

/** The first block of a pipe gets longer to fill, because the format is found from it. */
const FIRST_WAIT_MS = 1500;
const WAIT_MS = 100;

/** The pieces of a pipe, with a pause soon after each line: its writer may be a person or `tail -f`. */
export async function* withPauses(pipe: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const pieces = pipe[Symbol.asyncIterator]();
  let wait = FIRST_WAIT_MS;
  let due: Promise<undefined> | undefined;
  for (let next = pieces.next(); ;) {
    const piece = await (due ? Promise.race([due, next]) : next);
    if (piece?.done) return;
    if (piece?.value.includes('\n')) {
      due ??= sleep(wait, undefined, { ref: false });
      wait = WAIT_MS;
    }
    yield piece?.value ?? Buffer.alloc(0);
    if (piece) next = pieces.next();
    else due = undefined;
  }
}

export interface Peeked {
  /** The first block; empty for an empty input. */
  beginning: Buffer;
  /** Whether the first bytes are all that there is. */
  whole: boolean;
  /** All blocks, starting with the first bytes. */
  blocks: Blocks;
}

/** Looks at the start of an input without using it up. */
export async function peek(blocks: Blocks): Promise<Peeked> {
  const iterator = blocks[Symbol.asyncIterator]();
  const first = await iterator.next();
  const second = await iterator.next();
  async function* again(): Blocks {
    try {
      if (!first.done) yield first.value;
      for (let next = second; !next.done; next = await iterator.next()) yield next.value;
    } finally {
      await iterator.return?.();
    }
  }
  return { beginning: first.done ? Buffer.alloc(0) : first.value, whole: second.done === true, blocks: again() };
}
