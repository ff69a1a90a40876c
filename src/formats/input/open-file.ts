import { createReadStream } from 'node:fs';
import { InputError } from '../../errors';
import { LIMITS } from '../../limits';
import type { Allowance } from './bytes/allowance';
import { fileBlocks, peek, regroup, withPauses, type Blocks, type Peeked } from './bytes/blocks';
import { compressionOf, decompress, type Compression } from './bytes/compression';
import { STDIN, type InputFile } from './listing/files';
import { wholeFrameBytes, type ReadOptions } from './options';

/** A file's bytes, unpacked. */
export interface OpenFile extends Peeked {
  file: InputFile;
  compression?: Compression;
  allowance: Allowance;
  /** The share of the file that is read; undefined for a pipe. */
  progress(): number | undefined;
  close(): Promise<unknown>;
}

function storedBlocks({ path, size, content }: InputFile, allowance: Allowance): Blocks {
  if (content) return allowance.meter(regroup(content()));
  if (size !== undefined) return fileBlocks(path);
  return regroup(withPauses(path === STDIN ? process.stdin : createReadStream(path)));
}

export async function openFile(file: InputFile, options: ReadOptions, allowance: Allowance): Promise<OpenFile> {
  const { name, size } = file;
  let bytesRead = 0;
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const block of storedBlocks(file, allowance)) {
      bytesRead += block.length;
      if (size === undefined) allowance.packedBytes += block.length;
      yield block;
    }
  }
  const stored = counted();
  // Closing a pipe would wait for its writer.
  const close = async (): Promise<unknown> => size !== undefined && stored.return(undefined);
  const unpack = ({ blocks }: Peeked, compression: Compression): Promise<Peeked> =>
    peek(allowance.meter(decompress(blocks, compression, name, wholeFrameBytes(options))));
  try {
    let input = await peek(stored);
    const compression = compressionOf(input.beginning);
    if (compression) input = await unpack(input, compression);
    // A server that packs its answers leaves a download packed twice.
    const inner = compression && compressionOf(input.beginning);
    if (inner) input = await unpack(input, inner);
    const progress = (): number | undefined => (size ? Math.min(bytesRead / size, 1) : undefined);
    return { ...input, file, compression, allowance, progress, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** All of an input in one buffer. Past `mostBytes` it stops, and says `refusal`. */
export async function collect(pieces: AsyncIterable<Buffer>, mostBytes: number, refusal: string): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const piece of pieces) {
    size += piece.length;
    if (size > mostBytes) throw new InputError(refusal);
    parts.push(piece);
  }
  return Buffer.concat(parts);
}

/** For a format that has its index at the end: the path of a plain file, or else its bytes, held in memory. */
export async function seekable({ file, compression, blocks }: OpenFile, kind: string): Promise<string | Buffer> {
  if (file.size !== undefined && !file.content && !compression) return file.path;
  const limit = `${LIMITS.heldBytes / 2 ** 20} MiB`;
  const refusal = `${file.name} is ${kind} of more than ${limit}, piped or packed. Give it as a plain file.`;
  return collect(blocks, LIMITS.heldBytes, refusal);
}
