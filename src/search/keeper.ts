import { newestTimeIn, RowReader, type TextBlock } from '../formats/texts/block';
import { UNDATED } from '../formats/texts/wanted';
import { firstTimeOf, type Window } from '../formats/window';
import { total } from '../learn/indices';
import { evictionFor } from './eviction';
import { HeldBlock } from './held-block';
import type { Searched } from './search';

/** Once it is full, it keeps rows of this share of its memory, and frees dropped ones until it has no more than that. */
const KEPT_SHARE = 0.66;
const HELD_SHARE = 0.78;
/** At the end no more will come, and only the blocks' own memory needs room. */
const FINAL_SHARE = 0.95;
/** Neighbours are joined up to this size. */
const JOINED_BYTES = 1 << 19;

/**
 * Keeps reviews as they were written, within a budget: all if they fit, and else those that `evictionFor` chooses. It
 * applies corrections, deletions and the window as tokenize does, so each review that it has is one that counts.
 */
export class TextKeeper {
  /** An older review than this can be kept only in the sample. */
  newestFrom = UNDATED;
  private blocks: HeldBlock[] = [];
  private readonly byKey = new Map<string, { held: HeldBlock; row: number }>();
  private bytes = 0;
  private newestTime = -Infinity;
  /** The rows before this time have been dropped. */
  private expiredBefore = -Infinity;
  /** The newest time of a review that it has lost. It is Infinity for one without a time. */
  private lostUntil?: number;

  constructor(
    private readonly budgetBytes: number,
    private readonly window?: Window,
  ) {}

  /** Whether it has lost no review that may still count. */
  get hasAll(): boolean {
    return this.lostUntil === undefined || this.lostUntil < firstTimeOf(this.window, this.newestTime);
  }

  add(block: TextBlock): void {
    if (block.ends.length === 0) return;
    const held = new HeldBlock(block);
    this.newestTime = Math.max(this.newestTime, newestTimeIn(block));
    this.register(held);
    this.expireIn(held);
    this.blocks.push(held);
    this.bytes += held.bytes;
    this.joinLast();
    if (this.bytes > this.budgetBytes) this.shrink(this.budgetBytes, KEPT_SHARE, HELD_SHARE);
  }

  /** The texts of the review that has this key, if it is kept. */
  textsOf(key: string): Buffer[] | undefined {
    this.expire();
    const place = this.byKey.get(key);
    return place && new RowReader(place.held.block).textsOf(place.row);
  }

  /** For a review that may count, and whose text cannot be had. */
  noteLoss(time: number): void {
    this.lostUntil = Math.max(this.lostUntil ?? -Infinity, Number.isNaN(time) ? Infinity : time);
  }

  /** What it keeps now. Later changes leave that as it is. */
  contents(): Searched[] {
    this.expire();
    return this.blocks.map(({ block, kept }) => ({ block, counts: kept.slice() }));
  }

  /** Hands over blocks of no more than this size in all, with none but the kept rows. */
  finish(bytes: number): TextBlock[] {
    this.shrink(bytes, FINAL_SHARE, 0);
    this.byKey.clear();
    return this.blocks.splice(0).map(({ block }) => block);
  }

  private register(held: HeldBlock): void {
    held.block.keys?.forEach((key, row) => {
      const earlier = this.byKey.get(key);
      if (earlier) this.drop(earlier.held, earlier.row);
      if (held.kept[row]) this.byKey.set(key, { held, row });
    });
  }

  private drop(held: HeldBlock, row: number): void {
    held.drop(row);
    if (held.block.keys) this.byKey.delete(held.block.keys[row]);
  }

  private evict(held: HeldBlock, rows: Uint8Array): void {
    for (let row = rows.indexOf(1); row >= 0 && row < rows.length; row++) {
      if (rows[row] === 0) continue;
      this.noteLoss(held.block.times[row]);
      this.drop(held, row);
    }
  }

  private expire(): void {
    const firstTime = firstTimeOf(this.window, this.newestTime);
    if (firstTime <= this.expiredBefore) return;
    this.expiredBefore = firstTime;
    for (const held of this.blocks) this.expireIn(held);
  }

  private expireIn(held: HeldBlock): void {
    const { times } = held.block;
    for (let row = 0; row < times.length; row++) {
      if (times[row] < this.expiredBefore && held.kept[row]) this.drop(held, row);
    }
  }

  private joined(some: HeldBlock[]): HeldBlock {
    const held = HeldBlock.join(some);
    held.block.keys?.forEach((key, row) => this.byKey.set(key, { held, row }));
    this.bytes += held.bytes - total(some.map(({ bytes }) => bytes));
    return held;
  }

  /** A stream brings a few reviews at a time. Each is copied only as often as its block doubles. */
  private joinLast(): void {
    const { blocks } = this;
    while (blocks.length > 1) {
      const [before, last] = blocks.slice(-2);
      if (before.bytes > 2 * last.bytes || before.bytes + last.bytes > JOINED_BYTES) return;
      blocks.splice(-2, 2, this.joined([before, last]));
    }
  }

  private shrink(bytes: number, keptShare: number, heldShare: number): void {
    this.expire();
    const keptBytes = (): number => total(this.blocks.map((held) => held.keptBytes));
    if (keptBytes() <= bytes) this.compact(heldShare * bytes);
    for (let share = keptShare; this.bytes > bytes; share *= keptShare) {
      const { rows, newestFrom } = evictionFor(this.blocks, share * bytes);
      this.blocks.forEach((held, i) => this.evict(held, rows[i]));
      this.newestFrom = newestFrom;
      this.compact(heldShare * bytes);
    }
  }

  /** Rewrites the blocks that have dropped the largest share, until all take no more than `bytes` or none has dropped any. */
  private compact(bytes: number): void {
    const rewritten = new Set<HeldBlock>();
    let excess = this.bytes - bytes;
    for (const held of this.blocks.toSorted((a, b) => b.droppedBytes / b.bytes - a.droppedBytes / a.bytes)) {
      if (excess <= 0 || held.droppedBytes === 0) break;
      rewritten.add(held);
      excess -= held.droppedBytes;
    }
    const runs: HeldBlock[][] = [];
    let runBytes = Infinity;
    for (const held of this.blocks) {
      const mayJoin = rewritten.has(held) || held.keptBytes < JOINED_BYTES / 4;
      if (mayJoin && runBytes + held.keptBytes <= JOINED_BYTES) runs.at(-1)!.push(held);
      else {
        runs.push([held]);
        runBytes = mayJoin ? 0 : Infinity;
      }
      runBytes += held.keptBytes;
    }
    const all = runs.map((run) => (run.length > 1 || rewritten.has(run[0]) ? this.joined(run) : run[0]));
    this.blocks = all.filter(({ kept }) => kept.length > 0);
    this.bytes = total(this.blocks.map((held) => held.bytes));
  }
}
