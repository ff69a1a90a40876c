import { ByteWriter } from '../../../binary/bytes';
import { transferablesOf } from '../../../formats/input/chunk';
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
  return { ...encoded, bytes: new Uint8Array(encoded.bytes), spent: transferablesOf(request.chunk) };
}

answerRequests(encode, ({ bytes, spent }) => [bytes.buffer as ArrayBuffer, ...spent]);
