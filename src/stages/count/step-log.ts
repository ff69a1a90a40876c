import { ByteReader, ByteWriter } from '../../binary/bytes';
import { firstStepOf, type Window } from '../../formats/window';
import { range, total } from '../../learn/indices';
import { cut, PART_BYTES, readParts } from '../../store/parts';
import type { Change, StoreReader } from '../../store/store';
import type { DeltaPart, ReviewCounts } from '../messages';
import { mergeCounts } from './merge';

/*
 * For each step of the window, a shard keeps two lists of entries: the counts that were added, and those that were
 * taken back. When the step leaves, its entries are undone one at a time, those that took back first. The counts are
 * therefore at all times those of some set of reviews, and a commit may come between any two entries.
 *
 * Small entries share most of their terms, so they are merged. A step then takes room for its vocabulary, and not for
 * each commit.
 */

const INDEX_PREFIX = 'step/';
/** The last entries of a list are merged when there are so many, unless the first is over a fifth of them all. */
const MERGED_ENTRIES = 16;
const LARGEST_SHARE = 0.2;
const MERGED_BYTES = 8 << 20;

/** The size of each entry of a step. */
interface StepIndex {
  added: number[];
  removed: number[];
}

type List = Pick<DeltaPart, 'step' | 'removes'>;

function encode({ categories, documents, rows }: ReviewCounts): Buffer {
  const head = Buffer.from(JSON.stringify({ categories, documents }));
  const out = new ByteWriter(head.length + rows.length + 8);
  out.varint(head.length);
  out.bytes(head);
  out.bytes(rows);
  return out.written();
}

function decode(entry: Buffer): ReviewCounts {
  const reader = new ByteReader(entry);
  const head = JSON.parse(reader.take(reader.varint()).toString()) as Omit<ReviewCounts, 'rows'>;
  return { ...head, rows: entry.subarray(reader.at) };
}

function keysOf({ step, removes }: List, entry: number, bytes: number): string[] {
  return Array.from(range(Math.ceil(bytes / PART_BYTES)), (part) => `w${step}${removes ? '-' : '+'}${entry}/${part}`);
}

/** What each step of a window or a trend has brought to one shard, so that it can be taken back when the step leaves. */
export class StepLog {
  /** The size of what the next commit has to write. */
  unwrittenBytes = 0;
  private unwritten = new Map<string, Buffer | null>();
  private readonly changedSteps = new Set<number>();

  private constructor(
    private readonly store: StoreReader,
    private readonly window: Window,
    private readonly steps: Map<number, StepIndex>,
    /** The newest step that has had a review. It never goes back. */
    public newest: number | undefined,
  ) {}

  static async open(store: StoreReader, window: Window): Promise<StepLog> {
    const steps = new Map<number, StepIndex>();
    for await (const entries of store.scan(INDEX_PREFIX)) {
      for (const { key, value } of entries) {
        steps.set(Number(key.toString().slice(INDEX_PREFIX.length)), JSON.parse(value.toString()) as StepIndex);
      }
    }
    return new StepLog(store, window, steps, steps.size > 0 ? Math.max(...steps.keys()) : undefined);
  }

  /** Whether steps that have left the window are still counted. */
  get hasExpired(): boolean {
    return this.expiredStep() !== undefined;
  }

  /** Moves the window to a delta's newest step. Keeps the parts that are within it, and returns them. */
  async admit(parts: DeltaPart[]): Promise<DeltaPart[]> {
    for (const { step } of parts) this.newest = Math.max(this.newest ?? step, step);
    const within = parts.filter(({ step }) => step >= firstStepOf(this.window, this.newest));
    for (const part of within) {
      this.push(part, part);
      while (this.canMerge(part)) await this.merge(part);
    }
    return within;
  }

  /** Drops an entry of a step that has left, and returns the part that undoes it. It needs `hasExpired`. */
  async takeExpired(): Promise<DeltaPart> {
    const step = this.expiredStep()!;
    const index = this.steps.get(step)!;
    const removes = index.removed.length > 0;
    const counts = await this.pop({ step, removes });
    if (index.added.length === 0) this.steps.delete(step);
    return { ...counts, step, removes: !removes };
  }

  takeChanges(): Change[] {
    for (const step of this.changedSteps) {
      const index = this.steps.get(step);
      this.write(INDEX_PREFIX + step, index ? Buffer.from(JSON.stringify(index)) : null);
    }
    const changes = [...this.unwritten].map(([key, value]) => ({ key: Buffer.from(key), value }));
    this.changedSteps.clear();
    this.unwritten = new Map();
    this.unwrittenBytes = 0;
    return changes;
  }

  private expiredStep(): number | undefined {
    const first = firstStepOf(this.window, this.newest);
    for (const step of this.steps.keys()) if (step < first) return step;
    return undefined;
  }

  private sizesOf({ step, removes }: List): number[] {
    if (!this.steps.has(step)) this.steps.set(step, { added: [], removed: [] });
    return this.steps.get(step)![removes ? 'removed' : 'added'];
  }

  private write(key: string, value: Buffer | null): void {
    this.unwrittenBytes += (value?.length ?? 0) - (this.unwritten.get(key)?.length ?? 0);
    this.unwritten.set(key, value);
  }

  private push(list: List, counts: ReviewCounts): void {
    const entry = encode(counts);
    const keys = keysOf(list, this.sizesOf(list).push(entry.length) - 1, entry.length);
    cut(entry).forEach((part, i) => this.write(keys[i], part));
    this.changedSteps.add(list.step);
  }

  private async pop(list: List): Promise<ReviewCounts> {
    const sizes = this.sizesOf(list);
    const bytes = sizes.pop()!;
    const keys = keysOf(list, sizes.length, bytes);
    const entry = this.unwritten.has(keys[0])
      ? Buffer.concat(keys.map((key) => this.unwritten.get(key)!))
      : await readParts(
          this.store,
          keys.map((key) => Buffer.from(key)),
          'the log of the window',
        );
    for (const key of keys) this.write(key, null);
    this.changedSteps.add(list.step);
    return decode(entry);
  }

  private canMerge(list: List): boolean {
    const last = this.sizesOf(list).slice(-MERGED_ENTRIES);
    return last.length === MERGED_ENTRIES && total(last) <= MERGED_BYTES && last[0] <= LARGEST_SHARE * total(last);
  }

  private async merge(list: List): Promise<void> {
    const entries: ReviewCounts[] = [];
    while (entries.length < MERGED_ENTRIES) entries.push(await this.pop(list));
    this.push(list, mergeCounts(entries));
  }
}
