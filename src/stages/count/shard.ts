import { kafkaJobShardMemory, type ShardMemory, shardMemory } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { Change, StoreReader } from '../../store/store';
import type { Delta, ReviewCounts, ShardTop } from '../messages';
import type { Commit, CommitWish, Output } from '../stage';
import { featureShare } from './feature-share';
import { CandidateRanker, type Ranker, ScanningRanker, type ShardCounts } from './rankers';
import type { Wanted } from './ranking';
import { StepLog } from './step-log';
import { ENTRY_COPIES, TermCache } from './term-cache';
import { Totals } from './totals';

/** More unflushed terms than this would delay the next input, so they are flushed once it has rested for REST_MS. */
const LEFTOVER_ROWS = 16_384;
const REST_MS = 2000;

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
  private readonly ranker: Ranker;
  private inputAt = Date.now();
  private isStillTooLarge = false;

  private constructor(
    private readonly index: number,
    settings: PipelineSettings,
    private readonly options: ShardOptions,
    readonly totals: Totals,
    readonly cache: TermCache,
    /** Only a window has steps. */
    private readonly steps?: StepLog,
  ) {
    const { top, direction, minCount } = settings;
    this.wanted = { top, features: featureShare(settings), direction, minCount };
    this.ranker = options.use === 'service' ? new CandidateRanker(this, options.onScan) : new ScanningRanker(this);
  }

  static async open(
    store: StoreReader,
    settings: PipelineSettings,
    index: number,
    options: ShardOptions,
  ): Promise<Shard> {
    const totals = await Totals.open(store);
    const cache = await TermCache.open(store, totals.state, { isJournalled: options.use !== 'local job' });
    const window = settings.scope?.window;
    return new Shard(index, settings, options, totals, cache, window && (await StepLog.open(store, window)));
  }

  memory(): ShardMemory {
    const { use, budgetBytes } = this.options;
    return use === 'job on Kafka' ? kafkaJobShardMemory(budgetBytes()) : shardMemory(budgetBytes());
  }

  get commitWish(): CommitWish {
    if (this.isUndoingStep || this.isStillTooLarge) return 'urgent';
    if (this.isFull) return 'full';
    if (this.options.use !== 'service' || this.cache.unwrittenRows <= LEFTOVER_ROWS) return 'usual';
    return Date.now() - this.inputAt >= REST_MS ? 'when-idle' : 'later';
  }

  async process(deltas: Delta[]): Promise<void> {
    for (const delta of deltas) {
      const { parts = [] } = delta;
      this.totals.advance(delta);
      await this.count(delta);
      for (const part of this.steps ? await this.steps.admit(parts) : parts) await this.count(part, part.removes);
    }
    await this.expire();
    if (deltas.length > 0) this.inputAt = Date.now();
  }

  /** The best terms of all that has been processed, flushed or not. */
  async best(): Promise<ShardTop> {
    const ranking = await this.ranker.rank();
    const { offsets, replays, rejected } = this.totals.state;
    const reach = { offsets: [...offsets], replays, newestStep: this.steps?.newest };
    return { shard: this.index, ...reach, rejected, terms: this.cache.terms, ...ranking.result() };
  }

  async flush(): Promise<Commit> {
    await this.expire();
    await this.ranker.skip();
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

  private get isFull(): boolean {
    const { dirty, table } = this.cache;
    const memory = this.memory();
    const commitBytes = this.cache.commitBytes + ENTRY_COPIES * (this.steps?.unwrittenBytes ?? 0);
    return dirty.length > 0 && (commitBytes > memory.commitBytes || table.bytes > memory.cacheBytes);
  }

  /** A step that has left the window may take several commits to undo. Until then the counts are of no window. */
  private get isUndoingStep(): boolean {
    return this.steps?.hasExpired ?? false;
  }

  /** Undoes what has left the window, for as long as the memory allows. */
  private async expire(): Promise<void> {
    while (this.steps?.hasExpired && !this.isFull) {
      const part = await this.steps.takeExpired();
      await this.count(part, part.removes);
    }
  }

  /** The changes of a commit. Once they are taken, terms are evicted if there are too many. */
  private takeChanges(): Change[] {
    const { cache, totals, steps } = this;
    const isTooLarge = (): boolean => cache.table.bytes > this.memory().cacheBytes;
    totals.state.terms = cache.terms;
    const changes = cache.takeChanges().concat(totals.takeChanges(), steps?.takeChanges() ?? []);
    if (isTooLarge()) cache.evict();
    // A job's deltas are so large that one flush bucket for each does not keep up with them.
    this.isStillTooLarge = this.options.use !== 'service' && isTooLarge() && cache.unwrittenRows > 0;
    return changes;
  }

  private count(counts: ReviewCounts, removes = false): Promise<void> {
    return this.cache.add({ termCounts: counts.rows, renumber: this.totals.add(counts, removes), removes });
  }
}
