import { inflateRawSync } from 'node:zlib';
import { crc32 } from '@node-rs/crc32';
import { InputError } from '../../../errors';
import { LIMITS } from '../../../limits';
import { avroSeriesReader } from '../../records/avro';
import { ByteQueue } from '../bytes/byte-queue';
import { asDamage } from '../bytes/compression';
import { unzstd } from '../bytes/zstd';
import { collect, type OpenFile } from '../open-file';
import type { ReadOptions } from '../options';
import { untypedFieldOf } from '../../scope';
import type { RowFile } from './row-file';

/*
 * avsc decodes the records. The blocks around them are read here, because its own stream takes a file that is cut off
 * for a whole one, and unpacks a block of any size.
 */

const MAGIC_BYTES = 4;
const SYNC_BYTES = 16;
const MOST_LONG_BYTES = 10;
const MOST_HEADER_ENTRIES = 1000;

type Codec = (packed: Buffer, refusal: string) => Promise<Buffer>;

const CODECS: Record<string, Codec> = {
  null: async (packed) => packed,
  async deflate(packed, refusal) {
    try {
      return inflateRawSync(packed, { maxOutputLength: LIMITS.avroBlockBytes });
    } catch (error) {
      throw error instanceof RangeError ? new InputError(refusal, { cause: error }) : error;
    }
  },
  async snappy(packed, refusal) {
    // The block begins with its length, seven bits a byte.
    const digits = packed.subarray(0, packed.findIndex((byte) => byte < 128) + 1);
    if (digits.reduceRight((sum, byte) => 128 * sum + (byte & 127), 0) > LIMITS.avroBlockBytes) {
      throw new InputError(refusal);
    }
    const block = (await import('snappy')).uncompressSync(packed.subarray(0, -4)) as Buffer;
    if (crc32(block) !== packed.readUInt32BE(packed.length - 4)) throw new Error('a checksum is wrong');
    return block;
  },
  zstandard: (packed, refusal) => collect(unzstd([packed]), LIMITS.avroBlockBytes, refusal),
};

async function readLong(queue: ByteQueue): Promise<number> {
  let zigzag = 0;
  for (let position = 0; position < MOST_LONG_BYTES; position++) {
    const [byte] = await queue.take(1);
    zigzag += (byte & 127) * 128 ** position;
    if (byte < 128) return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }
  throw new Error('a number does not end');
}

async function readBytes(queue: ByteQueue, refusal: string): Promise<Buffer> {
  const length = await readLong(queue);
  if (length < 0) throw new Error('a length is negative');
  if (length > LIMITS.avroBlockBytes) throw new InputError(refusal);
  return queue.take(length);
}

async function readHeader(queue: ByteQueue, refusal: string): Promise<{ schema: string; codec: string; sync: Buffer }> {
  await queue.skip(MAGIC_BYTES);
  const header = { schema: '', codec: 'null' };
  for (let count = await readLong(queue); count !== 0; count = await readLong(queue)) {
    if (Math.abs(count) > MOST_HEADER_ENTRIES) throw new Error('its header is too long');
    // A negative count is followed by the size of the entries.
    if (count < 0) await readLong(queue);
    for (let entry = 0; entry < Math.abs(count); entry++) {
      const key = (await readBytes(queue, refusal)).toString();
      const value = await readBytes(queue, refusal);
      if (key === 'avro.schema') header.schema = value.toString();
      if (key === 'avro.codec') header.codec = value.toString();
    }
  }
  return { ...header, sync: await queue.take(SYNC_BYTES) };
}

async function* rowsOf({ blocks, file, allowance }: OpenFile, untyped?: string): AsyncIterable<unknown[]> {
  const limit = `${LIMITS.avroBlockBytes / 2 ** 20} MiB`;
  const refusal = `${file.name} is damaged, or has a block of more than ${limit}. Export it again with smaller blocks.`;
  const queue = new ByteQueue(blocks);
  try {
    const { schema, codec, sync } = await readHeader(queue, refusal);
    if (!Object.hasOwn(CODECS, codec)) {
      const known = 'deflate, snappy or zstandard';
      throw new InputError(
        `${file.name} is packed with ${JSON.stringify(codec.slice(0, 20))}. Export it with ${known}.`,
      );
    }
    const readSeries = avroSeriesReader(schema, untyped);
    while (!(await queue.isAtEnd())) {
      const count = await readLong(queue);
      const block = await CODECS[codec](await readBytes(queue, refusal), refusal);
      if (!sync.equals(await queue.take(SYNC_BYTES))) throw new Error('a block lacks its marker');
      allowance.spend(block.length);
      for (const record of readSeries(block, count)) yield [record];
    }
  } catch (error) {
    throw asDamage(error, file.name, 'Avro');
  }
}

export const openAvro = (input: OpenFile, { scope }: ReadOptions): RowFile => ({
  format: 'Avro',
  rows: rowsOf(input, untypedFieldOf(scope)),
});
