import { ByteWriter } from '../../../binary/bytes';
import { spentOf, transferablesOfSummary } from '../../input-monitor';
import { answerRequests } from '../../thread';
import { ChunkEncoder, type EncodedChunk, type EncodeRequest } from './chunk-encoder';

export interface EncodeAnswer extends EncodedChunk {
  /** The memory of the chunk, for another one. */
  spent: ArrayBuffer[];
}

const encoder = new ChunkEncoder();
const out = new ByteWriter();

async function encode(request: EncodeRequest): Promise<EncodeAnswer> {
  const encoded = encoder.encode(request, out);
  return { ...encoded, bytes: new Uint8Array(encoded.bytes), spent: spentOf(request.chunk, encoded.summary) };
}

answerRequests(encode, ({ bytes, spent, summary }) => [
  bytes.buffer as ArrayBuffer,
  ...spent,
  ...transferablesOfSummary(summary),
]);
