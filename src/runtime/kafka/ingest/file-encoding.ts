import { crc32 } from '@node-rs/crc32';
import { firstRawRecord, type Chunk } from '../../../formats/input/chunk';
import type { Rejection } from '../../../formats/review';
import type { FileSource } from '../../../formats/input/source';
import type { InputMonitor } from '../../input-monitor';
import type { EncodeRequest } from './chunk-encoder';
import type { Encoded } from './encoded-reviews';
import type { Encoders } from './encoders';
import { hashOf } from './source-identity';

export type EncodedChunks = AsyncGenerator<Encoded, void>;

/** Turns one file into what is sent of it. It may be read twice, and the monitor is told of each chunk once. */
export class FileEncoding {
  /** The hash of its first record, once that has been read. */
  firstRecord?: string;
  private reported = 0;

  constructor(
    private readonly source: FileSource,
    private readonly format: Pick<EncodeRequest, 'header' | 'scope'>,
    private readonly encoders: Encoders,
    private readonly monitor: InputMonitor,
  ) {}

  /** The first chunk has a review, so that a source's identity does not depend on where a pipe pauses. */
  async *encode(chunks: AsyncIterable<Chunk>): EncodedChunks {
    let before = { reviewsBefore: 0, digestBefore: 0 };
    let rejections: Rejection[] = [];
    let read = 0;
    for await (const { bytes: view, ends, keys, summary } of this.encoders.encode(this.requestsFor(chunks))) {
      read++;
      if (read > this.reported) this.monitor.add(this.source, summary);
      this.reported = Math.max(this.reported, read);
      rejections = rejections.concat(summary.rejections);
      if (ends.length === 0 && (before.reviewsBefore === 0 || rejections.length === 0)) continue;
      const bytes = Buffer.from(view.buffer, view.byteOffset, view.length);
      const digestAfter = crc32(bytes, before.digestBefore);
      const isMostlyRejected = this.monitor.isMostlyRejected(this.source);
      yield { bytes, ends, keys, rejections, isMostlyRejected, ...before, digestAfter };
      before = { reviewsBefore: before.reviewsBefore + ends.length, digestBefore: digestAfter };
      rejections = [];
    }
  }

  private async *requestsFor(chunks: AsyncIterable<Chunk>): AsyncGenerator<EncodeRequest, void> {
    for await (const chunk of chunks) {
      const raw = this.firstRecord === undefined ? firstRawRecord(chunk) : undefined;
      if (raw !== undefined) this.firstRecord = hashOf(raw);
      yield { ...this.format, chunk, textFields: this.source.textFields };
    }
  }
}
