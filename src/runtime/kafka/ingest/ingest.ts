import { ByteWriter } from '../../../binary/bytes';
import { refuseUnusedTimeFlags } from '../../../config/filter';
import { checkScopeOfFiles } from '../../../config/scope';
import { UsageError } from '../../../errors';
import { filesAtOnce, joinsEarlier } from '../../../formats/input/interleave';
import type { ReadOptions } from '../../../formats/input/options';
import type { RereadableSource, FileSource } from '../../../formats/input/source';
import { groupSources, type SourceGroup } from '../../../formats/input/sources';
import type { InputMonitor } from '../../input-monitor';
import type { Session } from '../client/connection/session';
import { Pace } from '../client/pace';
import type { Compression } from '../client/protocol/compression';
import type { Deployment } from '../deployment/deployment';
import { adoptTopicIds } from '../deployment/notes';
import { WIRE_HEADER_BYTES } from '../records/codec';
import { checkRegistered } from '../schemas/subjects';
import type { Encoded } from './encoded-reviews';
import { Encoders } from './encoders';
import { FileEncoding, type EncodedChunks } from './file-encoding';
import { familyOf, hashOf, realPathOf, SourceSearch, type SourceFacts } from './source-identity';
import { SourceIngest, type Ingested } from './source-ingest';
import { SOURCE_PACE, SourceWriter } from './source-writer';

/** What is read of a file before it is known which source it is, is kept up to this size. Else it is read again. */
const KEPT_BYTES = 32 << 20;

export interface IngestOptions {
  compression: Compression;
  /** This one sends, and the others encode. */
  threads: number;
  /** Makes the files new sources, whatever they hold. */
  sourceId?: string;
  /** Ends the ingest after the transaction under way. */
  signal?: AbortSignal;
}

/**
 * Gives the search the chunks that it needs. Returns those that may have to be sent, unless they were too many to keep.
 */
async function runSearch(search: SourceSearch, first: Encoded, rest: EncodedChunks): Promise<Encoded[] | undefined> {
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

/** One call of ingest. */
class Ingest {
  readonly total: Ingested = { added: 0, skipped: 0 };
  private readonly taken = new Set<string>();
  private readonly pace = new Pace(SOURCE_PACE);
  /** By family, the file that came last. Their writers would fence each other, so each waits for the one before. */
  private readonly lastOfFamily = new Map<string, Promise<void>>();
  private readonly failures: unknown[] = [];
  private registered?: Promise<void>;

  constructor(
    private readonly session: Session,
    private readonly deployment: Deployment,
    private readonly read: ReadOptions,
    private readonly monitor: InputMonitor,
    private readonly encoders: Encoders,
    private readonly options: IngestOptions,
  ) {}

  /** Several gzip files are sent at once, so that each is unpacked on a thread of its own. */
  async run(paths: string[]): Promise<void> {
    const groups = groupSources(paths, this.read);
    const width = filesAtOnce(this.read, this.options.threads);
    const underWay = new Set<Promise<unknown>>();
    for (const [i, group] of groups.entries()) {
      while (underWay.size >= (joinsEarlier(groups, i) ? width : 1)) await Promise.race(underWay);
      if (this.mustStop) break;
      const sending: Promise<unknown> = this.ingestGroup(group)
        .catch((error: unknown) => this.failures.push(error))
        .finally(() => underWay.delete(sending));
      underWay.add(sending);
    }
    await Promise.all(underWay);
    if (this.failures.length > 0) throw this.failures[0];
    if (!this.mustStop) this.monitor.finish();
  }

  /** Each file then ends with the transaction that it has under way. */
  private get mustStop(): boolean {
    return this.failures.length > 0 || this.options.signal?.aborted === true;
  }

  private async ingestGroup({ sources }: SourceGroup): Promise<void> {
    const header = new ByteWriter(WIRE_HEADER_BYTES);
    this.deployment.codec.writeHeader('reviews', header, 'first');
    const format = { header: header.written(), scope: this.read.scope };
    for await (const source of sources) {
      this.monitor.begin(source);
      await this.ingest(source, new FileEncoding(source, format, this.encoders, this.monitor));
      if (this.mustStop) return;
    }
  }

  private async ingest(source: RereadableSource, encoding: FileEncoding): Promise<void> {
    const chunks = encoding.encode(source.chunks());
    const { value: first } = await chunks.next();
    if (!first) return;
    const facts = this.factsOf(source, encoding);
    const family = familyOf(first, facts.sourceId);
    const send = async (): Promise<void> => {
      const writer = await SourceWriter.open(this.session, this.deployment, family, {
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
      const rest = kept ? chunks : encoding.encode(source.again());
      await this.sendChunks(new SourceIngest(this.deployment, writer, resumption), kept ?? [], rest);
    };
    const sending = this.lastOfFamily.get(family)?.then(send) ?? send();
    this.lastOfFamily.set(family, sending);
    await sending;
  }

  private async sendChunks(ingest: SourceIngest, kept: Encoded[], rest: EncodedChunks): Promise<void> {
    try {
      for (const chunk of kept) await ingest.add(chunk);
      for await (const chunk of rest) {
        if (this.mustStop) break;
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

  private factsOf(source: FileSource, { firstRecord = '' }: FileEncoding): SourceFacts {
    const { sourceId = '' } = this.options;
    const { textFields, categoryField, category, where, timeFormat, timeZone, multiLabel, labelSeparator } = this.read;
    const ofEarlierRelease = hashOf(JSON.stringify([textFields, categoryField, category]));
    return {
      name: source.name,
      path: realPathOf(source.path),
      isPipe: source.progress() === undefined,
      sourceId,
      firstRecord: hashOf(firstRecord, sourceId),
      fields: hashOf(
        JSON.stringify([textFields, categoryField, category, where, timeFormat, timeZone, multiLabel, labelSeparator]),
      ),
      fieldsWithoutTypes: source.hasDeclaredTypes && !sourceId ? ofEarlierRelease : undefined,
    };
  }

  private checkCanBeNew({ name }: FileSource): void {
    if (!this.deployment.manifest.positionsLost || this.options.sourceId) return;
    throw new UsageError(
      `${this.deployment.name('positions')} has lost its records, so it is not known whether ${name} was ingested before. ` +
        'If it was not, give it a new --source-id. "chistream reset --yes --all" empties the input.',
    );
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
  // All records are sent, so that a reset can count them under other conditions.
  const { where } = deployment.settings.fields;
  const fields = { ...deployment.fieldsWith(read), where, keepsSkipped: where !== undefined, isSent: true };
  refuseUnusedTimeFlags(read, fields);
  const encoders = new Encoders(options.threads - 1);
  const ingest = new Ingest(session, deployment, fields, monitor, encoders, options);
  try {
    await adoptTopicIds(session, deployment);
    await ingest.run(paths);
  } finally {
    session.close();
    await encoders.close();
  }
  return ingest.total;
}
