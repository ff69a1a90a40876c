import { setImmediate } from 'node:timers/promises';
import type { TrainerDisk } from '../../../config/disk-plan';
import { hasRemovals, type Scope } from '../../../formats/scope';
import type { ExampleBatch } from '../../../learn/examples/batch';
import { range, total } from '../../../learn/indices';
import { FLOOD_COPIES } from '../../../learn/examples/floods';
import { rowsInSample, type RowSource, type Shares } from '../../../learn/examples/sampling';
import {
  type Excerpt,
  hidingRows,
  joinExcerpts,
  packExcerpt,
  packSegment,
  type Segment,
  unpackSegment,
} from '../../../learn/examples/segment';
import { CopyCounter, prioritiesOf } from '../../../learn/examples/priorities';
import { PART_BYTES } from '../../../store/parts';
import type { Change, StoreReader } from '../../../store/store';
import { Census } from './census';
import { Losses } from './losses';
import { Removals } from './removals';
import { SegmentStore, type StoredSegment } from './segment-store';
import { talliesOf } from '../../../learn/examples/tallies';

/** Small neighbours are merged into a segment of up to this size: a few if they fill half of it, or else many. */
const MERGED_BYTES = PART_BYTES / 2;
const FEWEST_MERGED = 4;
const MERGED_SEGMENTS = 32;
/** A batch is not rewritten to lose less than this share of its examples. */
const LEAST_LOSS = 0.1;
/** If thinning all segments would free less than this share of the budget, the sample is too large. */
const LEAST_FREED = 0.1;
/** One commit rewrites at most this much, and so many times what it adds. */
const REWRITE_BYTES = 4 << 20;
const REWRITE_FACTOR = 4;
/** Removed examples are purged once they are this share of those that count, or so many, or else after this long. */
const PURGED_SHARE = 0.25;
const MOST_REMOVED_IDS = 250_000;
const PURGE_MS = 3_600_000;
const NOT_STORED = { newestStep: undefined, hashes: undefined, leftOut: undefined };

/** Stored examples, for as long as a fit reads them. */
export interface RowSnapshot extends RowSource {
  /** The examples in its segments. */
  rows: number;
  /** False if it is known that no text has many copies. */
  mayHaveFloods: boolean;
  /** The segments of the log from this number on, also if the snapshot is of the fresh ones. */
  newestFirst(fromNumber: number): AsyncIterable<Buffer>;
  release(): void;
}

const amountOf = (segments: StoredSegment[]): { rows: number; bytes: number } => ({
  rows: total(segments.map(({ rows }) => rows)),
  bytes: total(segments.map(({ bytes }) => bytes)),
});

/**
 * All examples that a trainer keeps, as segments in the order in which they came. Past the disk's budget it keeps a
 * sample, and rewrites the segments of which most examples have left it. Examples that are removed are
 * hidden from fits at once, and purged from the segments later.
 */
export class RowLog {
  readonly census: Census;
  private readonly store: SegmentStore;
  /** The number of the next segment. One that is merged from several has that of the oldest. */
  nextNumber = 0;
  private readonly copies = new CopyCounter();
  private isRestored = false;
  /** The first segment that came after the last snapshot. No merge crosses it. */
  private boundary = 0;
  private isBeingRead = false;
  private readonly losses = new Losses();
  private readonly removals?: Removals;
  /** The purge that is under way has yet to rewrite the segments between these numbers. */
  private purge?: { after: number; before: number; keptBytes: number; end(): void };
  private purgedAt = Date.now();

  constructor(
    private readonly reader: StoreReader,
    private readonly disk: TrainerDisk,
    private readonly seed: number,
    scope?: Scope,
    embeddingWidth = 0,
  ) {
    this.removals = hasRemovals(scope) ? new Removals(scope?.window) : undefined;
    this.census = new Census(disk.sampleBytes, embeddingWidth);
    this.store = new SegmentStore(reader);
  }

  async restore(quota: number): Promise<void> {
    await this.census.restore(this.reader, quota);
    await this.store.restore();
    await this.removals?.restore(this.reader);
    this.nextNumber = 1 + (this.store.segments.at(-1)?.number ?? -1);
    this.isRestored = this.nextNumber > 0;
  }

  get unwrittenBytes(): number {
    return this.store.unwrittenBytes;
  }

  /** How many examples have been taken back or have left the window, in all. */
  get removedRows(): number {
    return this.removals?.state.total ?? 0;
  }

  /** Whether `takeChanges` has work to do even without new examples. */
  get needsTidying(): boolean {
    return this.shouldThin || this.shouldPurge;
  }

  /** Whether removed examples take room that is needed. No more examples should come until they are purged. */
  get isCongested(): boolean {
    return this.unpurgedRows > 0 && (this.isOverBudget || this.removals!.size >= MOST_REMOVED_IDS);
  }

  /** What the segments hold that came after the last snapshot. */
  get freshAmount(): { rows: number; bytes: number } {
    return amountOf(this.fresh());
  }

  /** `hashes` are those of `exampleHashes`. */
  add(batch: ExampleBatch, hashes: Int32Array, hashedAs?: number): void {
    const all = range(hashes.length);
    const added = this.removals?.add(batch);
    this.census.add(added?.change ?? talliesOf(batch, all));
    if (batch.leftOut) this.census.addLeftOut(batch.leftOut);
    const segment: Segment = { ...batch, ...NOT_STORED, priorities: prioritiesOf(hashes, this.seed), hashedAs };
    const kept = rowsInSample(segment, this.census.shares, added?.rows);
    segment.copies = this.copies.count(segment.priorities, kept);
    const isStoredWhole = !added && kept.length > (1 - LEAST_LOSS) * all.length;
    for (const { content, rows } of packExcerpt({ segment, rows: isStoredWhole ? all : kept }, PART_BYTES)) {
      const stored = this.store.append(content, { number: this.nextNumber++, rows: rows.length, hashedAs });
      this.losses.note(stored, { segment, rows });
    }
  }

  /** All examples, or those that came after the last snapshot. Only one snapshot may be open at a time. */
  snapshot(which: 'all' | 'fresh'): RowSnapshot {
    const { store, census } = this;
    const segments = which === 'all' ? [...store.segments] : this.fresh();
    const isGone = this.removals?.test();
    const reversed = store.segments.toReversed();
    async function* read(wanted: StoredSegment[]): AsyncIterable<Buffer> {
      for (const segment of wanted) {
        const content = await store.read(segment);
        yield isGone ? hidingRows(content, isGone) : content;
      }
    }
    this.boundary = this.nextNumber;
    this.isBeingRead = true;
    return {
      tallies: census.tallies,
      shares: census.shares,
      ...amountOf(segments),
      // The counter may have forgotten some copies.
      mayHaveFloods: this.isRestored || this.copies.most > FLOOD_COPIES / 2,
      segments: () => read(segments),
      newestFirst: (fromNumber) => read(reversed.filter(({ number }) => number >= fromNumber)),
      release: () => {
        this.isBeingRead = false;
      },
    };
  }

  /** Tidies up, and hands over what has changed. Only a trainer that may be restored needs the `index`. */
  async takeChanges(): Promise<{ contents: Change[]; index: Change[] }> {
    const mostBytes = REWRITE_BYTES + (1 + REWRITE_FACTOR) * this.unwrittenBytes;
    for (let readBytes = 0; this.shouldPurge && readBytes < mostBytes;) readBytes += await this.purgeNext();
    while (this.shouldThin && this.unwrittenBytes < mostBytes && this.store.segments.some(({ rows }) => rows > 0)) {
      await this.thin(mostBytes);
    }
    for (const run of this.mergeableRuns()) if (this.unwrittenBytes < mostBytes) await this.merge(run);
    const { contents, index } = this.store.takeChanges();
    return { contents, index: [...index, ...this.census.takeChanges(), ...(this.removals?.takeChanges() ?? [])] };
  }

  private get isOverBudget(): boolean {
    return this.store.bytes > this.disk.storedBytes;
  }

  private get unpurgedRows(): number {
    return this.removedRows - (this.removals?.state.purged ?? 0);
  }

  /** Removed examples go first. Thinning would take them for a sign that the sample is too large, and cut it for good. */
  private get shouldThin(): boolean {
    return this.isOverBudget && this.unpurgedRows === 0;
  }

  /** A fit counts on finding the same examples each time that it reads them, so a purge waits for its end. */
  private get shouldPurge(): boolean {
    const { unpurgedRows } = this;
    if (unpurgedRows === 0 || this.isBeingRead) return false;
    const areMany = unpurgedRows >= PURGED_SHARE * this.census.rows || this.isCongested;
    return this.purge !== undefined || areMany || Date.now() - this.purgedAt >= PURGE_MS;
  }

  private fresh(): StoredSegment[] {
    return this.store.segments.filter(({ number }) => number >= this.boundary);
  }

  private async keptOf(stored: StoredSegment): Promise<Excerpt> {
    const segment = unpackSegment(await this.store.read(stored));
    await setImmediate();
    const rows = rowsInSample(segment, this.census.shares);
    const isGone = this.isBeingRead ? undefined : this.removals?.test();
    return { segment, rows: isGone ? rows.filter((row) => !isGone(segment, row)) : rows };
  }

  /** Returns how much it has read. */
  private async purgeNext(): Promise<number> {
    this.purge ??= { after: -1, before: this.nextNumber, keptBytes: 0, end: this.removals!.beginPurge() };
    const { purge } = this;
    const next = this.store.after(purge.after);
    if (!next || next.number >= purge.before) {
      // A purge thins too. While removals keep coming, nothing else does.
      if (purge.keptBytes > this.disk.storedBytes) this.census.tighten();
      purge.end();
      this.purge = undefined;
      this.purgedAt = Date.now();
      return 0;
    }
    const { bytes, rows } = next;
    const kept = await this.keptOf(next);
    if (kept.rows.length === 0) this.store.remove([next]);
    else if (kept.rows.length < rows) this.rewrite(next, [kept]);
    if (kept.rows.length > 0) purge.keptBytes += next.bytes;
    purge.after = next.number;
    return bytes;
  }

  /** It keeps the segment's place, so a fit that is reading the log misses no other example. */
  private rewrite(stored: StoredSegment, excerpts: Excerpt[]): void {
    const segment = joinExcerpts(excerpts);
    this.store.replace(stored, packSegment(segment), segment.labels.length);
    this.losses.note(stored, { segment, rows: range(segment.labels.length) });
  }

  private async lossOf(stored: StoredSegment, shares: Shares): Promise<number> {
    const known = this.losses.of(stored, shares);
    if (known !== undefined) return known;
    const { segment } = await this.keptOf(stored);
    this.losses.note(stored, { segment, rows: range(segment.labels.length) });
    return this.losses.of(stored, shares)!;
  }

  /** Those that have lost most go first, because they free the most room for the least writing. */
  private async thin(mostBytes: number): Promise<void> {
    const { shares } = this.census;
    const losing: { stored: StoredSegment; loss: number }[] = [];
    for (const stored of this.store.segments) {
      const loss = await this.lossOf(stored, shares);
      if (loss > 0) losing.push({ stored, loss });
    }
    if (total(losing.map(({ stored, loss }) => loss * stored.bytes)) < LEAST_FREED * this.disk.storedBytes) {
      this.census.tighten();
      return;
    }
    for (const { stored } of losing.sort((a, b) => b.loss - a.loss)) {
      if (!this.isOverBudget || this.unwrittenBytes >= mostBytes) return;
      this.rewrite(stored, [await this.keptOf(stored)]);
    }
  }

  /** Neighbours that are small enough to be one segment. Small commits and thinning leave many of those. */
  private mergeableRuns(): StoredSegment[][] {
    const runs: StoredSegment[][] = [];
    let bytes = 0;
    for (const segment of this.isBeingRead ? this.fresh() : this.store.segments) {
      const last = runs.at(-1)?.at(-1);
      const isAlike =
        last !== undefined &&
        last.hashedAs === segment.hashedAs &&
        last.number < this.boundary === segment.number < this.boundary;
      if (isAlike && bytes + segment.bytes <= MERGED_BYTES) {
        runs.at(-1)!.push(segment);
        bytes += segment.bytes;
      } else {
        runs.push([segment]);
        bytes = segment.bytes;
      }
    }
    // A short run waits for more, or else each commit would rewrite it.
    const isFull = (run: StoredSegment[]): boolean => 2 * total(run.map((segment) => segment.bytes)) > MERGED_BYTES;
    return runs.filter((run) => run.length >= MERGED_SEGMENTS || (run.length >= FEWEST_MERGED && isFull(run)));
  }

  private async merge(run: StoredSegment[]): Promise<void> {
    const excerpts: Excerpt[] = [];
    for (const stored of run) excerpts.push(await this.keptOf(stored));
    this.rewrite(run[0], excerpts);
    this.store.remove(run.slice(1));
  }
}
