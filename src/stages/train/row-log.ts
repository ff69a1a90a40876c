import { setImmediate } from 'node:timers/promises';
import type { TrainerDisk } from '../../config/disk-plan';
import type { ExampleBatch } from '../../learn/examples';
import { total } from '../../learn/indices';
import { rowsInSample, type RowSource } from '../../learn/rows/sampling';
import { joinExcerpts, packExcerpt, packSegment, unpackSegment, type Excerpt } from '../../learn/rows/segment';
import { Tickets } from '../../learn/rows/tickets';
import { PART_BYTES } from '../../store/parts';
import type { Change, StoreReader } from '../../store/store';
import { Census } from './census';
import { SegmentStore, type StoredSegment } from './segment-store';

/** Small neighbours are merged into a segment of up to this size: a few if they fill half of it, or else many. */
const MERGED_BYTES = PART_BYTES / 2;
const FEWEST_MERGED = 4;
const MERGED_SEGMENTS = 32;
/** A segment is not rewritten to lose less than this share of its examples. */
const LEAST_LOSS = 0.05;
/** A round through all segments that frees less than this share of the budget shows that the sample is too large. */
const LEAST_FREED = 0.1;
/** One commit rewrites at most this much, and so many times what it adds. */
const REWRITE_BYTES = 4 << 20;
const REWRITE_FACTOR = 4;

/** Stored examples, for as long as a fit reads them. */
export interface RowSnapshot extends RowSource {
  /** The examples in its segments. */
  rows: number;
  release(): void;
}

/**
 * All examples that a trainer keeps, as segments in the order in which they came. Past the disk's budget it keeps a
 * sample, and rewrites its segments in turn without the examples that have left it.
 */
export class RowLog {
  readonly census: Census;
  private readonly store: SegmentStore;
  private readonly tickets: Tickets;
  private nextNumber = 0;
  /** The first segment that came after the last snapshot. No merge crosses it. */
  private boundary = 0;
  private isBeingRead = false;
  /** The number of the segment that was thinned last, and what this round has freed. */
  private thinned = -1;
  private freedBytes = 0;

  constructor(
    private readonly reader: StoreReader,
    private readonly disk: TrainerDisk,
    seed: number,
  ) {
    this.census = new Census(disk.sampleBytes);
    this.store = new SegmentStore(reader);
    this.tickets = new Tickets(seed);
  }

  async restore(quota: number): Promise<void> {
    await this.census.restore(this.reader, quota);
    await this.store.restore();
    this.nextNumber = 1 + (this.store.segments.at(-1)?.number ?? -1);
  }

  get unwrittenBytes(): number {
    return this.store.unwrittenBytes;
  }

  get isOverBudget(): boolean {
    return this.store.bytes > this.disk.storedBytes;
  }

  /** The size of the segments that came after the last snapshot. */
  get freshBytes(): number {
    return total(this.fresh().map(({ bytes }) => bytes));
  }

  /** `hashes` are those of `exampleHashes`. */
  add(batch: ExampleBatch, hashes: Int32Array, hashedAs?: number): void {
    this.census.add(batch);
    const segment = { ...batch, tickets: this.tickets.draw(hashes), hashedAs };
    for (const { content, rows } of packExcerpt(
      { segment, rows: rowsInSample(segment, this.census.shares) },
      PART_BYTES,
    )) {
      this.store.append(content, { number: this.nextNumber++, rows, hashedAs });
    }
  }

  /** All examples, or those that came after the last snapshot. Only one snapshot may be open at a time. */
  snapshot(which: 'all' | 'fresh'): RowSnapshot {
    const { store, census } = this;
    const segments = which === 'all' ? [...store.segments] : this.fresh();
    this.boundary = this.nextNumber;
    this.isBeingRead = true;
    return {
      tallies: census.tallies,
      shares: census.shares,
      bytes: total(segments.map(({ bytes }) => bytes)),
      rows: total(segments.map(({ rows }) => rows)),
      async *segments() {
        for (const segment of segments) yield await store.read(segment);
      },
      release: () => {
        this.isBeingRead = false;
      },
    };
  }

  /** Tidies up, and hands over what has changed. Only a trainer that may be restored needs the `index`. */
  async takeChanges(): Promise<{ contents: Change[]; index: Change[] }> {
    const mostBytes = REWRITE_BYTES + (1 + REWRITE_FACTOR) * this.unwrittenBytes;
    while (this.isOverBudget && this.unwrittenBytes < mostBytes && this.store.segments.some(({ rows }) => rows > 0)) {
      await this.thinNext();
    }
    for (const run of this.mergeableRuns()) if (this.unwrittenBytes < mostBytes) await this.merge(run);
    const { contents, index } = this.store.takeChanges();
    return { contents, index: [...index, ...this.census.takeChanges()] };
  }

  private fresh(): StoredSegment[] {
    return this.store.segments.filter(({ number }) => number >= this.boundary);
  }

  private async keptOf(stored: StoredSegment): Promise<Excerpt> {
    const segment = unpackSegment(await this.store.read(stored));
    await setImmediate();
    return { segment, rows: rowsInSample(segment, this.census.shares) };
  }

  /** It keeps the segment's place, so a fit that is reading the log misses no other example. */
  private async thinNext(): Promise<void> {
    const next = this.store.segments.find(({ number }) => number > this.thinned);
    this.thinned = next?.number ?? -1;
    if (!next) {
      if (this.freedBytes < LEAST_FREED * this.disk.storedBytes) this.census.tighten();
      this.freedBytes = 0;
      return;
    }
    const kept = await this.keptOf(next);
    if (kept.rows.length >= (1 - LEAST_LOSS) * next.rows) return;
    const content = packSegment(joinExcerpts([kept]));
    this.freedBytes += next.bytes - content.length;
    this.store.replace(next, content, kept.rows.length);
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
    const merged = joinExcerpts(excerpts);
    this.store.replace(run[0], packSegment(merged), merged.labels.length);
    this.store.remove(run.slice(1));
  }
}
