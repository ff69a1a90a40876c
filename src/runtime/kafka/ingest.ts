import { createHash } from 'node:crypto';
import { ByteWriter } from '../../bytes';
import { UsageError } from '../../errors';
import { parseChunk } from '../../formats/chunk';
import { FlatJson } from '../../formats/json/flat';
import { openSources, type ReadOptions, type Source } from '../../formats/source';
import { summarise, type Reading } from '../reading';
import type { Compression } from './client/compression';
import type { Session } from './client/session';
import { WIRE_HEADER_BYTES } from './codec';
import { openRegistry, type Pipeline } from './pipeline';
import { SourceWriter } from './positions';
import { writeReview } from './review-record';
import { Differs, SourceIngest, type Encoded, type Ingested } from './source-ingest';

const NOTICE_MS = 5000;

export interface IngestOptions {
  compression: Compression;
  /** Makes the files new sources, whatever they hold. */
  sourceId?: string;
  /** Ends the ingest after the transaction under way. */
  signal?: AbortSignal;
}

function keyOf(...parts: (string | Buffer)[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part).update('\0');
  return hash.digest('hex').slice(0, 32);
}

/** A source is known by its first record, not its name, so it may be moved, packed or appended to. */
class Ingest {
  readonly total: Ingested = { added: 0, skipped: 0 };
  /** How often each first record has come up. A file given twice in one call counts twice, as it does without a broker. */
  private readonly seen = new Map<string, number>();
  /** The chunks of the current file that `reading` has been told of. A file may be read twice. */
  private reported = 0;
  private readonly flat = new FlatJson(true);

  constructor(
    private readonly session: Session,
    private readonly pipeline: Pipeline,
    private readonly reading: Reading,
    private readonly options: IngestOptions,
  ) {}

  async run(paths: string[], read: ReadOptions): Promise<void> {
    for await (const source of openSources(paths, read)) {
      this.reading.begin(source);
      this.reported = 0;
      try {
        await this.send(source, this.options.sourceId ?? '', true);
      } catch (error) {
        if (!(error instanceof Differs)) throw error;
        await this.sendUnderItsName(source, read, error);
      }
      if (this.options.signal?.aborted) return;
    }
    this.reading.finish();
  }

  private async sendUnderItsName({ name, path }: Source, read: ReadOptions, { earlier }: Differs): Promise<void> {
    const refusal = new UsageError(
      `${name} starts like ${earlier}, which is already ingested, but differs from it or is read with other flags. ` +
        'Sending it could count reviews twice. To send it as a new source all the same, give it a --source-id.',
    );
    if (name === earlier || path === '-') throw refusal;
    for await (const source of openSources([path], read)) {
      await this.send({ ...source, name }, `${this.options.sourceId ?? ''}/${name}`, false).catch((error: unknown) => {
        throw error instanceof Differs ? refusal : error;
      });
    }
  }

  private async send(source: Source, sourceId: string, countOccurrence: boolean): Promise<void> {
    let ingest: SourceIngest | undefined;
    try {
      for await (const encoded of this.encode(source)) {
        if (!ingest) {
          const first = keyOf(encoded.ends.length ? encoded.bytes.subarray(WIRE_HEADER_BYTES, encoded.ends[0]) : encoded.rejections[0].raw);
          if (countOccurrence) this.seen.set(first, (this.seen.get(first) ?? 0) + 1);
          const key = keyOf(first, sourceId, String(this.seen.get(first)));
          ingest = new SourceIngest(this.pipeline, await SourceWriter.open(this.session, this.pipeline, key, this.options.compression), key, source.name);
        }
        await ingest.add(encoded);
        if (this.options.signal?.aborted) return;
      }
      await ingest?.finish();
    } finally {
      await ingest?.settle();
    }
    this.total.added += ingest?.ingested.added ?? 0;
    this.total.skipped += ingest?.ingested.skipped ?? 0;
  }

  private async *encode(source: Source): AsyncIterable<Encoded> {
    const out = new ByteWriter(2 << 20);
    let chunks = 0;
    for await (const chunk of source.chunks()) {
      const parsed = parseChunk(chunk, this.flat);
      const { reviews, rejections } = parsed;
      if (++chunks > this.reported) this.reading.add(source, summarise(parsed));
      this.reported = Math.max(this.reported, chunks);
      out.length = 0;
      const ends = reviews.map((review) => {
        this.pipeline.codec.writeHeader('reviews', out);
        writeReview(out, review, source.textFields);
        return out.length;
      });
      if (ends.length || rejections.length) yield { bytes: out.written(), ends, rejections };
    }
  }
}

/** Sends files to the reviews topic, but for what is already there. Once it has begun, it waits out outages. */
export async function ingestFiles(pipeline: Pipeline, paths: string[], read: ReadOptions, reading: Reading, options: IngestOptions): Promise<Ingested> {
  // Other consumers could not read records whose schema the registry lacks.
  await (await openRegistry(pipeline.access)).check(pipeline.codec.schemaIds.reviews);
  let toldAt = 0;
  const onRetry = (error: Error): void => {
    if (session.reachable || Date.now() - toldAt < NOTICE_MS) return;
    toldAt = Date.now();
    process.stderr.write(`waiting for the broker: ${error.message}\n`);
  };
  const session = pipeline.session({ onRetry });
  const ingest = new Ingest(session, pipeline, reading, options);
  await ingest.run(paths, pipeline.fieldsWith(read)).finally(() => session.close());
  return ingest.total;
}
