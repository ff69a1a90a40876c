import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { unzstd } from '../../../../formats/input/bytes/zstd';

/** In the order of their codes in a batch's attributes. */
export const CODECS = ['none', 'gzip', 'snappy', 'lz4', 'zstd'] as const;
export type Compression = 'none' | 'lz4';

const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

/** Java writes snappy in blocks behind a header; librdkafka writes one bare block. */
async function unsnappy(data: Buffer): Promise<Buffer> {
  const { uncompressSync } = await import('snappy');
  if (!data.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return uncompressSync(data) as Buffer;
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < data.length; at += 4 + data.readUInt32BE(at)) {
    blocks.push(uncompressSync(data.subarray(at + 4, at + 4 + data.readUInt32BE(at))) as Buffer);
  }
  return Buffer.concat(blocks);
}

export async function decompress(code: number, data: Buffer): Promise<Buffer> {
  switch (CODECS[code]) {
    case 'none':
      return data;
    case 'gzip':
      return gunzipSync(data);
    case 'snappy':
      return unsnappy(data);
    case 'lz4':
      return (await import('lz4-napi')).decompressFrameSync(data);
    case 'zstd':
      return buffer(unzstd([data]));
    default:
      throw new Error(`unknown compression code ${code}`);
  }
}

export async function compress(compression: Compression, data: Buffer): Promise<Buffer> {
  return compression === 'none' ? data : (await import('lz4-napi')).compressFrame(data);
}
