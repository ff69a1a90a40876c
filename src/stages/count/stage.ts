import { shardMemory, type ShardMemory } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { StoreReader } from '../../store/store';
import type { Delta, ReviewCounts, ShardTop } from '../messages';
import type { Commit, Output, Stage } from '../stage';
import { Cells } from '../term-counts';
import { offerAll, rank } from './candidates';
import { featureShare } from './feature-share';
import { Ranking, type RankingCutoffs, type Wanted } from './ranking';
import { StepLog } from './step-log';
import { ENTRY_COPIES, TermCache, WRITTEN_ROW_BYTES } from './term-cache';
import { Totals } from './totals';

/** Candidates for each term that a ranking returns: how many are wanted, and how many are allowed on any budget. */
const WANTED_FACTOR = 6;
const CAPACITY_FACTOR = 24;
const LEAST_RETURNED = 42;
/**
 * Scores that fell below the thresholds tend to fall further. So after a scan, nothing is pruned for this many rankings
 * unless memory runs out.
 */
const WARY_RANKINGS = 64;
/**
 * More unflushed terms than this would delay the next input, so they are flushed once the input has rested for REST_MS.
 */
const LEFTOVER_ROWS = 16_384;
const REST_MS = 2000;

export interface CountOptions {
  /** `shardMemory` divides it. */
  budgetBytes(): number;
  /** Told when a ranking had to read every term. */
  onScan?(): void;
  /**
   * False for a job in one process. Its store is never opened again and only its last ranking is read, so it keeps no
   * journal and no candidates. By default true.
   */
  durable?: boolean;
  /** Whether nobody waits for the ranking of the next input, so that leftovers need not be flushed ahead of it. */
  inputEnds?: boolean;
}

/** Owns the terms of one shard: adds deltas to their counts, and publishes the best of them. */
export class CountStage implements Stage<Delta> {
  private cutoffs?: RankingCutoffs[];
  private waryRankings = 0;
  private isStillTooLarge = false;
  private inputAt = Date.now();

  private constructor(
    private readonly settings: PipelineSettings,
    private readonly shard: number,
    readonly totals: Totals,
    readonly cache: TermCache,
    private readonly steps: StepLog | undefined,
    private readonly options: CountOptions,
  ) {}

  static async open(
    store: StoreReader,
    settings: PipelineSettings,
    shard: number,
    options: CountOptions,
  ): Promise<CountStage> {
    const totals = await Totals.open(store);
    const cache = await TermCache.open(store, totals.state);
    const window = settings.scope?.window;
    return new CountStage(settings, shard, totals, cache, window && (await StepLog.open(store, window)), options);
  }

  get full(): boolean {
    const { dirty, table } = this.cache;
    const memory = this.memory;
    const commitBytes = this.cache.commitBytes + ENTRY_COPIES * (this.steps?.unwrittenBytes ?? 0);
    return dirty.length > 0 && (commitBytes > memory.commitBytes || table.bytes > memory.cacheBytes);
  }

  /**
   * A step that has left the window may take several commits to undo. So may flushing enough terms to fit in memory. No
   * ranking is published until then.
   */
  get urgent(): boolean {
    return this.isStillTooLarge || (this.steps?.hasExpired ?? false);
  }

  get idleWork(): 'none' | 'later' | 'now' {
    if (this.options.inputEnds || this.cache.unwrittenRows <= LEFTOVER_ROWS) return 'none';
    return Date.now() - this.inputAt >= REST_MS ? 'now' : 'later';
  }

  async process(deltas: Delta[]): Promise<void> {
    for (const delta of deltas) {
      const { parts = [] } = delta;
      this.totals.advance(delta);
      await this.count(delta);
      for (const part of this.steps ? await this.steps.admit(parts) : parts) await this.count(part, part.removes);
    }
    await this.expire();
    if (deltas.length) this.inputAt = Date.now();
  }

  async flush(): Promise<Commit> {
    const { cache, totals } = this;
    await this.expire();
    const value = this.options.durable === false ? undefined : await this.rank();
    const changes = cache.takeChanges().concat(totals.takeChanges(), this.steps?.takeChanges() ?? []);
    if (cache.table.bytes > this.memory.cacheBytes) cache.evict();
    // A job's deltas are so large that one flush bucket for each does not keep up with them.
    const isTooLarge = cache.table.bytes > this.memory.cacheBytes && cache.unwrittenRows > 0;
    this.isStillTooLarge = isTooLarge && this.options.durable === false;
    return { outputs: value && !this.urgent ? [this.outputOf(value)] : [], changes };
  }

  /** The best terms of all that has been processed, flushed or not. It reads every term, so it is for a job's end. */
  async best(): Promise<ShardTop> {
    const sizes = this.totals.sizes();
    const ranking = new Ranking(sizes, this.wanted);
    await offerAll(ranking, this.cache, new Cells(sizes.length));
    return this.shardTopOf(ranking);
  }

  async finalOutputs(): Promise<Output[]> {
    return [this.outputOf(await this.best())];
  }

  private get wanted(): Wanted {
    const { top, direction, minCount } = this.settings;
    return { top, features: featureShare(this.settings), direction, minCount };
  }

  private get memory(): ShardMemory {
    return shardMemory(this.options.budgetBytes(), this.options.inputEnds);
  }

  private async count(counts: ReviewCounts, removes = false): Promise<void> {
    const addition = { termCounts: counts.rows, renumber: this.totals.add(counts, removes), removes };
    await (this.options.durable === false ? this.cache.apply(addition) : this.cache.add(addition));
  }

  /** Undoes what has left the window, for as long as the memory allows. */
  private async expire(): Promise<void> {
    while (this.steps?.hasExpired && !this.full) {
      const part = await this.steps.takeExpired();
      await this.count(part, part.removes);
    }
  }

  private async rank(): Promise<ShardTop> {
    const { cache, totals, wanted } = this;
    const sizes = totals.sizes();
    const returned = Math.max(LEAST_RETURNED, wanted.top * sizes.length + wanted.features);
    const capacity = Math.max(CAPACITY_FACTOR * returned, this.memory.cacheBytes / WRITTEN_ROW_BYTES);
    const { ranking, thresholds, scanned } = await rank({
      cache,
      thresholds: totals.state.floors,
      minCount: wanted.minCount,
      cells: new Cells(sizes.length),
      newRanking: (earlier) => new Ranking(sizes, wanted, earlier),
      earlier: this.cutoffs,
      wanted: this.waryRankings > 0 ? capacity : WANTED_FACTOR * returned,
      capacity,
    });
    this.cutoffs = ranking.cutoffs();
    this.waryRankings = scanned ? WARY_RANKINGS : this.waryRankings - 1;
    if (scanned) this.options.onScan?.();
    Object.assign(totals.state, { floors: thresholds, terms: cache.terms });
    return this.shardTopOf(ranking);
  }

  private shardTopOf(ranking: Ranking): ShardTop {
    const { offsets, replays, rejected } = this.totals.state;
    const { shard, cache, steps } = this;
    const reach = { offsets: [...offsets], replays, newestStep: steps?.newest };
    return { shard, ...reach, rejected, terms: cache.terms, ...ranking.result() };
  }

  private outputOf(value: ShardTop): Output {
    return { topic: 'shard-tops', key: String(this.shard), value };
  }
}
