import type { Transform } from 'node:stream';
import { ByteQueue } from './byte-queue';

/*
 * The reference library does the decoding, and verifies checksums. This file only follows the frames and blocks of RFC
 * 8878, because the binding cannot pause, does not notice a stream that is cut off, and streams no long windows.
 */

const FRAME_MAGIC = 0xfd2fb528;
const isSkippable = (magic: number): boolean => magic >>> 4 === 0x184d2a5;

/** pzstd begins with a skippable frame. */
export const isZstdMagic = (magic: number): boolean => magic === FRAME_MAGIC || isSkippable(magic);

/** The longest window that the binding streams. */
const STREAMED_WINDOW_BYTES = 2 ** 27;
const MOST_BLOCK_BYTES = 2 ** 17;
const BLOCKS_AT_ONCE = 8;
const RLE_BLOCK = 1;
const COMPRESSED_BLOCK = 2;

/** A frame whose window is too long to stream, and whose content is too large to hold. */
export class LongWindow extends Error {
  constructor(readonly windowBytes: number) {
    super(`a frame has a window of ${Math.ceil(windowBytes / 2 ** 20)} MiB`);
  }
}

interface FrameHeader {
  bytes: Buffer;
  windowBytes: number;
  contentBytes?: number;
  hasChecksum: boolean;
}

interface Block {
  /** With its header, and after the last block the frame's checksum. */
  parts: Buffer[];
  /** It unpacks to no more than this. */
  mostBytes: number;
}

async function readHeader(queue: ByteQueue, magic: Buffer): Promise<FrameHeader> {
  const [descriptor] = await queue.take(1);
  const isSingleSegment = (descriptor & 0x20) !== 0;
  const dictionaryIdLength = [0, 1, 2, 4][descriptor & 3];
  const sizeLength = [isSingleSegment ? 1 : 0, 2, 4, 8][descriptor >> 6];
  const fields = await queue.take((isSingleSegment ? 0 : 1) + dictionaryIdLength + sizeLength);
  const size = fields.subarray(fields.length - sizeLength).reduceRight((sum, byte) => 256 * sum + byte, 0);
  const contentBytes = sizeLength === 0 ? undefined : size + (sizeLength === 2 ? 256 : 0);
  return {
    bytes: Buffer.concat([magic, Buffer.of(descriptor), fields]),
    windowBytes: isSingleSegment ? contentBytes! : 2 ** (10 + (fields[0] >> 3)) * (1 + (fields[0] & 7) / 8),
    contentBytes,
    hasChecksum: (descriptor & 4) !== 0,
  };
}

async function* readBlocks(queue: ByteQueue, { hasChecksum }: FrameHeader): AsyncIterable<Block> {
  for (let isLast = false; !isLast;) {
    const header = await queue.take(3);
    const bits = header.readUIntLE(0, 3);
    const type = (bits >> 1) & 3;
    const size = bits >> 3;
    isLast = (bits & 1) === 1;
    const body = await queue.take((type === RLE_BLOCK ? 1 : size) + (isLast && hasChecksum ? 4 : 0));
    yield { parts: [header, body], mostBytes: type === COMPRESSED_BLOCK ? MOST_BLOCK_BYTES : size };
  }
}

/** Returns the function that gives a decoder some bytes, and returns what they unpack to. */
function feederOf(decoder: Transform): (parts: Buffer[]) => Promise<Buffer[]> {
  const unpacked: Buffer[] = [];
  decoder.on('data', (piece: Buffer) => unpacked.push(piece));
  // The write's callback gets the same error.
  decoder.on('error', () => undefined);
  return async (parts) => {
    await new Promise<void>((resolve, reject) =>
      decoder.write(Buffer.concat(parts), (error) => (error ? reject(error) : resolve())),
    );
    // What the stream still holds comes out as 'data' too.
    while (decoder.readableLength > 0) decoder.read();
    return unpacked.splice(0);
  };
}

async function wholeFrame(queue: ByteQueue, header: FrameHeader, mostBytes: number): Promise<Buffer> {
  if ((header.contentBytes ?? 0) > mostBytes) throw new LongWindow(header.windowBytes);
  const parts = [header.bytes];
  let bytes = 0;
  for await (const block of readBlocks(queue, header)) {
    // Even an empty block takes some memory here.
    bytes += Math.max(block.mostBytes, 512);
    if (bytes > mostBytes + MOST_BLOCK_BYTES) throw new LongWindow(header.windowBytes);
    parts.push(...block.parts);
  }
  return Buffer.concat(parts);
}

/**
 * Unpacks any number of frames. One with a window of over 128 MiB is unpacked at once, if it holds no more than
 * `wholeFrameBytes`. Only the main thread may allow that, as the binding has one context for it in the process.
 */
export async function* unzstd(
  packed: AsyncIterable<Buffer> | Iterable<Buffer>,
  wholeFrameBytes = 0,
): AsyncIterable<Buffer> {
  const { Decompressor, decompress } = await import('@cloudpss/zstd/napi');
  const feed = feederOf(new Decompressor());
  const queue = new ByteQueue(packed);
  while (!(await queue.isAtEnd())) {
    const magic = await queue.take(4);
    if (!isZstdMagic(magic.readUInt32LE())) throw new Error('other data follows a frame');
    if (isSkippable(magic.readUInt32LE())) {
      await queue.skip((await queue.take(4)).readUInt32LE());
      continue;
    }
    const header = await readHeader(queue, magic);
    if (header.windowBytes > STREAMED_WINDOW_BYTES) {
      const { buffer, byteOffset, length } = decompress(await wholeFrame(queue, header, wholeFrameBytes));
      yield Buffer.from(buffer, byteOffset, length);
      continue;
    }
    const parts = [header.bytes];
    for await (const block of readBlocks(queue, header)) {
      parts.push(...block.parts);
      if (parts.length > 2 * BLOCKS_AT_ONCE) yield* await feed(parts.splice(0));
    }
    if (parts.length > 0) yield* await feed(parts);
  }
}
