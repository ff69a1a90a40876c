import path from 'node:path';
import { ByteWriter } from '../../../binary/bytes';
import { recycleBlock } from '../../../formats/input/bytes/blocks';
import { transferablesOf } from '../../../formats/input/chunk';
import { mapAhead } from '../../../map-ahead';
import { spentOf } from '../../input-monitor';
import { Thread } from '../../thread';
import { ThreadPool } from '../../thread-pool';
import { ChunkEncoder, type EncodedChunk, type EncodeRequest } from './chunk-encoder';
import type { EncodeAnswer } from './encode-worker';

/** The thread that sends keeps up with no more than these. */
const MOST_THREADS = 3;
const CHUNKS_PER_THREAD = 4;

/** Encodes chunks on worker threads, or without any on this one. */
export class Encoders {
  private readonly pool?: ThreadPool<EncodeRequest, EncodeAnswer>;
  private readonly threads: number;
  private readonly local = new ChunkEncoder();

  constructor(threads: number) {
    this.threads = Math.min(threads, MOST_THREADS);
    const script = path.join(__dirname, 'encode-worker.js');
    if (threads > 0) this.pool = new ThreadPool(this.threads, CHUNKS_PER_THREAD, () => new Thread(script, undefined));
  }

  /** In the order of the requests. Each chunk may overwrite the bytes of the one before. */
  encode(requests: AsyncGenerator<EncodeRequest, void>): AsyncIterable<EncodedChunk> {
    const { pool } = this;
    if (!pool) return this.encodeHere(requests);
    return mapAhead(requests, 1 + CHUNKS_PER_THREAD * this.threads, async (request) => {
      // Decoded rows would take longer to copy than to encode, and their values would lose their classes.
      if (!('bytes' in request.chunk)) return this.local.encode(request, new ByteWriter());
      const answer = await pool.idlest().ask(request, transferablesOf(request.chunk));
      answer.spent.forEach(recycleBlock);
      return answer;
    });
  }

  async close(): Promise<void> {
    await this.pool?.close();
  }

  private async *encodeHere(requests: AsyncIterable<EncodeRequest>): AsyncIterable<EncodedChunk> {
    const out = new ByteWriter(2 << 20);
    for await (const request of requests) {
      const encoded = this.local.encode(request, out);
      spentOf(request.chunk, encoded.summary).forEach(recycleBlock);
      yield encoded;
    }
  }
}
