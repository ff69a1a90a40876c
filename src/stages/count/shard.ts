import { kafkaJobShardMemory, type ShardMemory, shardMemory } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import { total } from '../../learn/indices';
import type { Change, StoreReader } from '../../store/store';
import type { Delta, ShardTop } from '../messages';
import type { Commit, CommitWish, Output } from '../stage';
import { featureShare } from './feature-share';
import { CandidateRanker, type Ranker, ScanningRanker, type ShardCounts } from './rankers';
import type { Wanted } from './ranking';
import { RisingRanker } from './rising/ranker';
import { StoredCounts } from './stored-counts';
import type { TermCache } from './term-cache';
import type { Totals } from './totals';

/** More unflushed terms than this would delay the next input, so they are flushed once it has rested for REST_MS. */
const LEFTOVER_ROWS = 16_384;
const REST_MS = 2000;
/** A job takes no more input while its next commit is so many times as large as it should be. */
const MOST_COMMIT_LOAD = 1.5;
export const RECENT_PREFIX = 'r/';

/**
 * A service ranks at every commit, and a job once. A service can go on from any commit of a job on Kafka. The store of
 * a local job only takes what memory cannot hold, and is never opened again.
 */
export type ShardUse = 'service' | 'job on Kafka' | 'local job';

export interface ShardOptions {
  use: ShardUse;
  budgetBytes(): number;
  onScan?(): void;
}

/** Owns the terms of one shard: it adds deltas to their counts, and ranks them. */
export class Shard implements ShardCounts {
  readonly wanted: Wanted;
  readonly totals: Totals;
  readonly cache: TermCache;
  /** With --trend. */
  readonly rising?: RisingRanker;
  private readonly ranker: Ranker;
  /** They share the memory. */
  private readonly counts: StoredCounts[];
  private inputAt = Date.now();
  private isStillTooLarge = false;

  private constructor(
    private readonly index: number,
    settings: PipelineSettings,
    private readonly options: ShardOptions,
    private readonly all: StoredCounts,
    private readonly recent?: StoredCounts,
  ) {
    const { top, direction, minCount, phrases, scope } = settings;
    this.totals = all.totals;
    this.cache = all.cache;
    this.counts = recent ? [all, recent] : [all];
    this.wanted = { top, features: featureShare(settings), direction, minCount, phrases };
    this.ranker = options.use === 'service' ? new CandidateRanker(this, options.onScan) : new ScanningRanker(this);
    this.rising = recent && new RisingRanker(all, recent, scope!.trend!, top, () => this.memory().risingBytes);
  }

  static async open(
    store: StoreReader,
    settings: PipelineSettings,
    index: number,
    options: ShardOptions,
  ): Promise<Shard> {
    const { window, trend } = settings.scope ?? {};
    const shared = { takesUnlabelled: trend !== undefined, isJournalled: options.use !== 'local job' };
    const all = await StoredCounts.open(store, { ...shared, span: window });
    const recent = trend && (await StoredCounts.open(store, { ...shared, span: trend, keyPrefix: RECENT_PREFIX }));
    return new Shard(index, settings, options, all, recent);
  }

  memory(): ShardMemory {
    const { use, budgetBytes } = this.options;
    return use === 'job on Kafka' ? kafkaJobShardMemory(budgetBytes()) : shardMemory(budgetBytes());
  }

  get commitWish(): CommitWish {
    if (this.isUndoingStep || this.isStillTooLarge) return 'urgent';
    if (this.isFull) return 'full';
    if (this.options.use !== 'service' || this.unwrittenRows <= LEFTOVER_ROWS) return 'usual';
    return Date.now() - this.inputAt >= REST_MS ? 'when-idle' : 'later';
  }

  async process(deltas: Delta[]): Promise<void> {
    for (const delta of deltas) {
      this.totals.advance(delta);
      await this.all.add(delta);
      await this.all.addParts(delta.parts ?? []);
      await this.recent?.addParts(delta.recent ?? []);
    }
    await this.expire();
    if (deltas.length > 0) this.inputAt = Date.now();
  }

  /** The best terms of all that has been processed, flushed or not. */
  async best(): Promise<ShardTop> {
    const ranking = await this.ranker.rank();
    const trends = await this.rising?.rank();
    const { offsets, replays, rejected } = this.totals.state;
    const reach = { offsets: [...offsets], replays, newestStep: this.all.newestStep };
    const extraLabels = this.totals.extraLabels.documents || undefined;
    return { shard: this.index, ...reach, rejected, terms: this.cache.terms, ...ranking.result(), trends, extraLabels };
  }

  async flush(): Promise<Commit> {
    await this.expire();
    await this.ranker.skip();
    await this.rising?.skip();
    return { outputs: [], changes: this.takeChanges() };
  }

  /** A flush whose output is the shard's ranking. There is none while a step is being undone. */
  async publish(): Promise<Commit> {
    await this.expire();
    if (this.isUndoingStep) return this.flush();
    return { outputs: [await this.rankingOutput()], changes: this.takeChanges() };
  }

  async rankingOutput(): Promise<Output> {
    return { topic: 'shard-tops', key: String(this.index), value: await this.best() };
  }

  private get unwrittenRows(): number {
    return total(this.counts.map(({ cache }) => cache.unwrittenRows));
  }

  private get isTooLarge(): boolean {
    return total(this.counts.map(({ cache }) => cache.table.bytes)) > this.memory().cacheBytes;
  }

  /** The size of the next commit, over what it should be. */
  private get commitLoad(): number {
    return total(this.counts.map(({ commitBytes }) => commitBytes)) / this.memory().commitBytes;
  }

  private get isFull(): boolean {
    return this.counts.some(({ cache }) => cache.dirty.length > 0) && (this.commitLoad > 1 || this.isTooLarge);
  }

  /** A step that has left may take several commits to undo. Until then the counts are of no span. */
  private get isUndoingStep(): boolean {
    return this.counts.some(({ hasExpired }) => hasExpired);
  }

  /** Undoes what has left the window or the trend, for as long as the memory allows. */
  private async expire(): Promise<void> {
    for (const counts of this.counts) while (counts.hasExpired && !this.isFull) await counts.undoExpired();
  }

  /** The changes of a commit. Once they are taken, terms are evicted if there are too many. */
  private takeChanges(): Change[] {
    const changes = this.all.takeChanges().concat(this.recent?.takeChanges() ?? []);
    const shareBytes = this.memory().cacheBytes / this.counts.length;
    for (const { cache } of this.counts) if (this.isTooLarge && cache.table.bytes > shareBytes) cache.evict();
    // A job's deltas are so large that one flush bucket for each does not keep up with them.
    const isBehind = this.isTooLarge || this.commitLoad > MOST_COMMIT_LOAD;
    this.isStillTooLarge = this.options.use !== 'service' && isBehind && this.unwrittenRows > 0;
    return changes;
  }
}
