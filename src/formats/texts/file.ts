import { crc32 } from '@node-rs/crc32';
import { pack, unpack } from '../../binary/packing';
import { checkVersion, ResultError } from '../../errors';
import type { Analysis } from '../../text/analysis';
import type { TextBlock } from './block';

/*
 * texts.bin is a line that names it, its version in four bytes, and then parts, each after its length and its CRC-32.
 * The first part is the head, and each other one a block.
 */

const MAGIC = Buffer.from('chistream texts\n');
const VERSION = 1;
const PART_HEAD_BYTES = 8;

/** What a search must know of the texts. */
export interface TextSettings {
  analysis: Analysis;
  stepMs: number;
}

export interface StoredTexts extends TextSettings {
  /** Whether they are all reviews that count. */
  complete: boolean;
  blocks: TextBlock[];
}

function* framed(value: object): Iterable<Buffer> {
  const part = pack(value);
  const head = Buffer.alloc(PART_HEAD_BYTES);
  head.writeUInt32LE(part.length);
  head.writeUInt32LE(crc32(part), 4);
  yield* [head, part];
}

/** The content of the file, a piece at a time. */
export function* encodeTexts({ blocks, ...head }: StoredTexts): Iterable<Buffer> {
  const version = Buffer.alloc(4);
  version.writeUInt32LE(VERSION);
  yield* [MAGIC, version, ...framed({ ...head, blocks: blocks.length })];
  for (const { bytes, ...columns } of blocks) {
    // A Buffer would turn itself into JSON.
    yield* framed({ ...columns, keys: undefined, bytes: new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length) });
  }
}

/** `read` gives the next bytes of the file, or fewer at its end. */
export async function decodeTexts(read: (bytes: number) => Promise<Buffer>, file: string): Promise<StoredTexts> {
  const damaged = (): ResultError => new ResultError(`${file} is damaged, or is not chistream's. Run the job again.`);
  const exactly = async (bytes: number): Promise<Buffer> => {
    const content = await read(bytes);
    if (content.length < bytes) throw damaged();
    return content;
  };
  const nextPart = async <T>(): Promise<T> => {
    const head = await exactly(PART_HEAD_BYTES);
    const part = await exactly(head.readUInt32LE());
    if (part.length === 0 || crc32(part) !== head.readUInt32LE(4)) throw damaged();
    return unpack<T>(part);
  };
  if (!(await exactly(MAGIC.length)).equals(MAGIC)) throw damaged();
  checkVersion(file, (await exactly(4)).readUInt32LE(), VERSION);
  const head = await nextPart<Omit<StoredTexts, 'blocks'> & { blocks: number }>();
  const blocks: TextBlock[] = [];
  while (blocks.length < head.blocks) blocks.push(await nextPart());
  return { ...head, blocks };
}
