import { crc32 } from '@node-rs/crc32';
import { ByteWriter } from '../../../bytes';
import { checkScopeOfFiles } from '../../../config/scope';
import { UsageError } from '../../../errors';
import { recycleBlock } from '../../../formats/bytes/blocks';
import { firstRawRecord, parseChunk, transferablesOf } from '../../../formats/chunk';
import { valueAt } from '../../../formats/field-paths';
import type { ReadOptions } from '../../../formats/options';
import type { Rejection, Review } from '../../../formats/review';
import type { Scope } from '../../../formats/scope';
import type { RereadableSource, Source } from '../../../formats/source';
import { openSources } from '../../../formats/sources';
import type { Text } from '../../../text/scanner';
import { summarise, type InputMonitor } from '../../input-monitor';
import type { Session } from '../client/connection/session';
import { Pace } from '../client/pace';
import type { Compression } from '../client/protocol/compression';
import type { Deployment } from '../deployment/deployment';
import { adoptTopicIds } from '../deployment/notes';
import { writeReview } from '../records/review-record';
import { ScannedReviewWriter } from '../records/scanned-review';
import { stamped } from '../records/scoped-decoder';
import { checkRegistered } from '../schemas/subjects';
import type { Encoded } from './encoded-reviews';
import { familyOf, hashOf, realPathOf, SourceSearch, type SourceFacts } from './source-identity';
import { SourceIngest, type Ingested } from './source-ingest';
import { SOURCE_PACE, SourceWriter } from './source-writer';

/** What is read of a file before it is known which source it is, is kept up to this size. Else it is read again. */
const KEPT_BYTES = 32 << 20;

export interface IngestOptions {
  compression: Compression;
  /** Makes the files new sources, whatever they hold. */
  sourceId?: string;
  /** Ends the ingest after the transaction under way. */
  signal?: AbortSignal;
}

type Chunks = AsyncGenerator<Encoded, void>;

/**
 * Gives the search the chunks that it needs. Returns those that may have to be sent, unless they were too many to keep.
 */
async function runSearch(search: SourceSearch, first: Encoded, rest: Chunks): Promise<Encoded[] | undefined> {
  let kept: Encoded[] | undefined = [];
  let keptBytes = 0;
  for (let chunk: Encoded | void = first; chunk; chunk = (await rest.next()).value) {
    if (search.add(chunk)) {
      kept = [];
      keptBytes = 0;
    }
    keptBytes += chunk.bytes.length;
    if (keptBytes > KEPT_BYTES) kept = undefined;
    // The next chunk overwrites the bytes of this one.
    kept?.push({ ...chunk, bytes: Buffer.from(chunk.bytes) });
    if (!search.needsMore) break;
  }
  return kept;
}

/** A time that stood in an envelope is not among the fields that are sent. */
function keepsTime({ record }: Review<Text>, scope: Scope | undefined): boolean {
  return scope?.timeField === undefined || valueAt(record, scope.timeField) !== undefined;
}

/** One call of ingest. */
class Ingest {
  readonly total: Ingested = { added: 0, skipped: 0 };
  private readonly taken = new Set<string>();
  private readonly scannedWriter = new ScannedReviewWriter();
  private readonly pace = new Pace(SOURCE_PACE);
  private registered?: Promise<void>;
  /** Of the current file: the chunks that `monitor` has been told of, as it may be read twice, and its first record. */
  private file: { reported: number; firstRecord?: string } = { reported: 0 };

  constructor(
    private readonly session: Session,
    private readonly deployment: Deployment,
    private readonly read: ReadOptions,
    private readonly monitor: InputMonitor,
    private readonly options: IngestOptions,
  ) {}

  async run(paths: string[]): Promise<void> {
    for await (const source of openSources(paths, this.read)) {
      this.monitor.begin(source);
      this.file = { reported: 0 };
      await this.ingest(source);
      if (this.options.signal?.aborted) return;
    }
    this.monitor.finish();
  }

  private async ingest(source: RereadableSource): Promise<void> {
    const chunks = this.encode(source);
    const { value: first } = await chunks.next();
    if (!first) return;
    const facts = this.factsOf(source);
    const writer = await SourceWriter.open(this.session, this.deployment, familyOf(first, facts.sourceId), {
      compression: this.options.compression,
      pace: this.pace,
      beforeSend: () => this.checkRegistryOnce(),
    });
    const search = new SourceSearch(facts, first, writer.positions, this.taken);
    const kept = await runSearch(search, first, chunks);
    const resumption = search.conclude();
    if (resumption.isNew) this.checkCanBeNew(source);
    if (!kept && facts.isPipe) throw search.refusal();
    this.taken.add(resumption.key);

    const ingest = new SourceIngest(this.deployment, writer, resumption);
    try {
      for (const chunk of kept ?? []) await ingest.add(chunk);
      for await (const chunk of kept ? chunks : this.encode({ ...source, chunks: source.again })) {
        if (this.options.signal?.aborted) break;
        await ingest.add(chunk);
      }
    } finally {
      await ingest.settle();
    }
    this.total.added += ingest.ingested.added;
    this.total.skipped += ingest.ingested.skipped;
  }

  private checkRegistryOnce(): Promise<void> {
    this.registered ??= checkRegistered(this.deployment, 'reviews');
    return this.registered;
  }

  private factsOf(source: Source): SourceFacts {
    const { sourceId = '' } = this.options;
    const { textFields, categoryField, category } = this.read;
    return {
      name: source.name,
      path: realPathOf(source.path),
      isPipe: source.progress() === undefined,
      sourceId,
      firstRecord: hashOf(this.file.firstRecord ?? '', sourceId),
      fields: hashOf(JSON.stringify([textFields, categoryField, category])),
    };
  }

  private checkCanBeNew({ name }: Source): void {
    if (!this.deployment.manifest.positionsLost || this.options.sourceId) return;
    throw new UsageError(
      `${this.deployment.name('positions')} has lost its records, so it is not known whether ${name} was ingested before. ` +
        'If it was not, give it a new --source-id. "chistream reset --yes --all" empties the input.',
    );
  }

  /** The first chunk has a review, so that a source's identity does not depend on where a pipe pauses. */
  private async *encode(source: Source): Chunks {
    const { file } = this;
    const { scope } = this.read;
    const out = new ByteWriter(2 << 20);
    let before = { reviewsBefore: 0, digestBefore: 0 };
    let rejections: Rejection[] = [];
    let chunks = 0;
    for await (const chunk of source.chunks()) {
      const raw = file.firstRecord === undefined ? firstRawRecord(chunk) : undefined;
      if (raw !== undefined) file.firstRecord = hashOf(raw);
      out.length = 0;
      const ends: number[] = [];
      const parsed = parseChunk(chunk, this.scannedWriter.flat, (review, isScanned) => {
        this.deployment.codec.writeHeader('reviews', out, 'first');
        if (isScanned) this.scannedWriter.write(out, review);
        else writeReview(out, keepsTime(review, scope) ? review : stamped(review), source.textFields);
        ends.push(out.length);
      });
      chunks++;
      if (chunks > file.reported) this.monitor.add(source, summarise(parsed));
      file.reported = Math.max(file.reported, chunks);
      rejections = rejections.concat(parsed.rejections);
      if (ends.length === 0 && (before.reviewsBefore === 0 || rejections.length === 0)) continue;
      const bytes = out.written();
      const digestAfter = crc32(bytes, before.digestBefore);
      const keys = scope?.upsert
        ? parsed.reviews.map(({ key, isDeletion }) => ({ key: Buffer.from(key!), isDeletion }))
        : undefined;
      transferablesOf(chunk).forEach(recycleBlock);
      yield { bytes, ends, keys, rejections, ...before, digestAfter };
      before = { reviewsBefore: before.reviewsBefore + ends.length, digestBefore: digestAfter };
      rejections = [];
    }
  }
}

/** Sends files to the reviews topic, but for what is already there. Once it has begun, it waits out outages. */
export async function ingestFiles(
  deployment: Deployment,
  paths: string[],
  read: ReadOptions,
  monitor: InputMonitor,
  options: IngestOptions,
): Promise<Ingested> {
  if (!deployment.hasOwnInput) {
    throw new UsageError(
      `"${deployment.access.prefix}" reads ${deployment.name('reviews')}, which chistream never writes to. ` +
        'Send the reviews with a producer of your own, or set up another --prefix for files.',
    );
  }
  checkScopeOfFiles(read.scope, { getTimestamps: true });
  const session = deployment.session();
  const ingest = new Ingest(session, deployment, deployment.fieldsWith(read), monitor, options);
  try {
    await adoptTopicIds(session, deployment);
    await ingest.run(paths);
  } finally {
    session.close();
  }
  return ingest.total;
}
