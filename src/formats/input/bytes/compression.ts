import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { Failure, InputError, messageOf } from '../../../errors';
import { regroup, type Blocks } from './blocks';
import { isZstdMagic, LongWindow, unzstd } from './zstd';

export type Compression = 'gzip' | 'zstd';

export function compressionOf(beginning: Buffer): Compression | undefined {
  if (beginning.length < 4) return undefined;
  if (beginning[0] === 0x1f && beginning[1] === 0x8b) return 'gzip';
  return isZstdMagic(beginning.readUInt32LE()) ? 'zstd' : undefined;
}

/**
 * What to throw when a library could not read a file of this `kind`. Our own errors and the system's stay as they are.
 */
export function asDamage(error: unknown, file: string, kind: string): unknown {
  if (error instanceof Failure || (error as NodeJS.ErrnoException).syscall) return error;
  return new InputError(
    `${file} is a cut-off or damaged ${kind} file (${messageOf(error)}). Download or export it again.`,
    { cause: error },
  );
}

/** A failure on either side reaches the reader of the returned stream, so the callback has nothing to do. */
const gunzip = (blocks: Blocks): AsyncIterable<Buffer> =>
  pipeline(blocks, createGunzip({ chunkSize: 1 << 20 }), () => undefined);

function adviceOnWindow(file: string, error: LongWindow, wholeFrameBytes: number): InputError {
  const command = `zstd -dc --long=${Math.min(Math.ceil(Math.log2(error.windowBytes)), 31)} FILE | chistream ... -`;
  return new InputError(
    `${file} needs more memory than the ${Math.floor(wholeFrameBytes / 2 ** 20)} MiB that --memory leaves for it: ` +
      `${error.message}. Pipe it in: ${command}`,
    { cause: error },
  );
}

/** `wholeFrameBytes` is as for `unzstd`. */
export async function* decompress(
  blocks: Blocks,
  compression: Compression,
  file: string,
  wholeFrameBytes: number,
): Blocks {
  try {
    yield* regroup(compression === 'gzip' ? gunzip(blocks) : unzstd(blocks, wholeFrameBytes));
  } catch (error) {
    throw error instanceof LongWindow
      ? adviceOnWindow(file, error, wholeFrameBytes)
      : asDamage(error, file, compression);
  }
}
