import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { ByteWriter } from '../../binary/bytes';
import { invariant } from '../../errors';
import { range } from '../../learn/indices';
import type { Change, Entry, StoreReader } from '../../store/store';
import { CellPacker, forEachTermCounts, slicesOf, type Cells } from '../term-counts';
import { FLUSH_BUCKETS, flushBucketOf, Journal, type Addition, type JournalIndex } from './journal';
import { TermTable } from './term-table';

/** Key prefixes in the store: for a term's cells, and for the mark that makes a term a candidate. */
export const TERM_PREFIX = 't';
const CANDIDATE_PREFIX = 'h';
const MARK = Buffer.from([1]);
const NO_CELLS = Buffer.alloc(0);

// The flags of a row of the table.
const DIRTY = 1;
const CANDIDATE = 2;
/** The store has the mark that makes this term a candidate. */
const MARKED = 4;
/** Changed again since it was read or since the last eviction. */
const REUSED = 8;
/** Some of its counts are in the journal alone. */
const UNWRITTEN = 16;

/** What a row costs while it is committed: its change, its changelog record and its write to the store. */
export const WRITTEN_ROW_BYTES = 600;
/** The journal's entry is copied as it grows, for the changelog and by the store. */
export const ENTRY_COPIES = 4;
/**
 * A large delta is added in slices. Their rows stay in the processor's cache, and the thread does other work between.
 */
const SLICE_BYTES = 1 << 15;
const ROWS_BETWEEN_YIELDS = 1 << 16;
/** Rows per request to the store. The requests cost more memory than the rows. */
const READ_ROWS = 8192;
/**
 * A mark too many does no harm. So when many candidates are pruned at once, their marks are removed over many commits.
 */
const UNMARKS_PER_COMMIT = 2048;

/** Some terms in UTF-8, and the packed cells of each. They may be views, which hold until the counts change. */
export interface PackedTerms {
  terms: Buffer[];
  cells: Buffer[];
}

/**
 * The term counts of one shard: a write-back cache over the store, with one row of a TermTable for each cached term.
 * The candidates and the terms with unflushed counts are never evicted.
 */
export class TermCache {
  /** Distinct terms that any document has, cached or not. */
  terms: number;
  /** Those of them that are cached. The table also has empty rows, of terms whose counts were all taken back. */
  private cachedTerms = 0;
  table = new TermTable();
  /** The rows that a ranking reads. */
  candidates: number[] = [];
  /** The rows changed since the last `takeChanges`. */
  dirty: number[] = [];
  /** Is called with -1 before a row's counts change, and with 1 afterwards. */
  watch?: (row: number, sign: -1 | 1) => void;
  /** Whether counts have been taken back since the last `takeChanges`. */
  hasFallen = false;
  /** Rows that have become candidates, and rows that have been pruned. Their marks may not say so yet. */
  private admitted: number[] = [];
  private pruned: number[] = [];
  /** For each flush bucket, the rows that wait for it to be flushed. */
  private unwritten = Array.from({ length: FLUSH_BUCKETS }, (): number[] => []);

  private constructor(
    private readonly store: StoreReader,
    private readonly journal: Journal,
    private readonly isJournalled: boolean,
    terms: number,
  ) {
    this.terms = terms;
  }

  /** A store that is never opened again needs no entries in the journal. */
  static async open(
    store: StoreReader,
    { terms, journal }: { terms: number; journal: JournalIndex },
    { isJournalled } = { isJournalled: true },
  ): Promise<TermCache> {
    const cache = new TermCache(store, new Journal(store, journal), isJournalled, Infinity);
    for await (const marks of store.scan(CANDIDATE_PREFIX)) {
      const rows = marks.map(({ key }) => cache.table.findOrAdd(key, 1, key.length, 0));
      for (const row of rows) {
        cache.table.flags[row] = CANDIDATE | MARKED;
        cache.candidates.push(row);
      }
      await cache.load(rows);
    }
    for await (const addition of cache.journal.unwritten()) await cache.apply(addition);
    // Until now it was not known whether the store has any term that is not cached.
    cache.terms = terms;
    return cache;
  }

  /** The memory that the next commit would take. Without a journal there is no changelog either. */
  get commitBytes(): number {
    const rowBytes = this.isJournalled ? WRITTEN_ROW_BYTES : WRITTEN_ROW_BYTES / 2;
    return rowBytes * this.unwritten[this.journal.bucket].length + ENTRY_COPIES * this.journal.bytes;
  }

  get unwrittenRows(): number {
    return this.unwritten.reduce((sum, rows) => sum + rows.length, 0);
  }

  add(addition: Addition): Promise<void> {
    if (this.isJournalled) this.journal.add(addition);
    this.hasFallen ||= addition.removes === true;
    return this.apply(addition);
  }

  private async apply(addition: Addition): Promise<void> {
    const slices = slicesOf(addition.termCounts, SLICE_BYTES);
    for (const termCounts of slices) {
      await this.applySlice({ ...addition, termCounts });
      if (slices.length > 1) await yieldToEvents();
    }
  }

  private async applySlice({ termCounts: packed, renumber, removes }: Addition): Promise<void> {
    const { table, watch } = this;
    const cached = table.size;
    const rows = table.findOrAddAll(packed);
    if (this.cachedTerms < this.terms) await this.load([...rows].filter((row) => row >= cached));

    const packer = renumber.some((own, theirs) => own !== theirs) ? new CellPacker() : undefined;
    let newTerms = 0;
    let next = 0;
    forEachTermCounts(packed, (start, end, cellsStart, cellsEnd) => {
      const row = rows[next++];
      const cells = packer?.renumbered(packed, cellsStart, cellsEnd, renumber);
      if (table.isEmpty(row)) newTerms++;
      const bytes = cells?.buffer ?? packed;
      const from = cells ? 0 : cellsStart;
      const to = cells?.length ?? cellsEnd;
      watch?.(row, -1);
      if (removes) table.subtract(row, bytes, from, to);
      else table.add(row, bytes, from, to);
      watch?.(row, 1);
      if (table.isEmpty(row)) newTerms--;
      if (!(table.flags[row] & DIRTY)) this.dirty.push(row);
      if (!(table.flags[row] & UNWRITTEN)) this.unwritten[flushBucketOf(packed, start, end)].push(row);
      table.flags[row] |= DIRTY | UNWRITTEN | (row < cached ? REUSED : 0);
    });
    this.terms += newTerms;
    this.cachedTerms += newTerms;
  }

  get hasEmptyRows(): boolean {
    return this.table.size > this.cachedTerms;
  }

  isCandidate(row: number): boolean {
    return (this.table.flags[row] & CANDIDATE) !== 0;
  }

  addCandidate(row: number): void {
    this.table.flags[row] |= CANDIDATE;
    this.candidates.push(row);
    this.admitted.push(row);
  }

  keepCandidates(keep: (row: number) => boolean): void {
    this.candidates = this.candidates.filter((row) => {
      if (keep(row)) return true;
      this.table.flags[row] &= ~CANDIDATE;
      this.pruned.push(row);
      return false;
    });
  }

  readonly termOf = (row: number): string => this.table.term(row);

  /** Unpacks each row into `cells`, and visits it. */
  async forEachCached(cells: Cells, visit: (row: number) => void): Promise<void> {
    for (let row = 0; row < this.table.size; row++) {
      if (row % ROWS_BETWEEN_YIELDS === 0) await yieldToEvents();
      this.table.read(row, cells);
      visit(row);
    }
  }

  /** Unpacks each stored term that is not cached into `cells`, and visits it. */
  async forEachUncached(cells: Cells, visit: (term: Buffer, packed: Buffer) => void): Promise<void> {
    for await (const entries of this.uncached()) {
      for (const { key, value } of entries) {
        cells.read(value, 0, value.length);
        visit(key.subarray(1), value);
      }
    }
  }

  /** The packed cells of each of some terms, which are empty for one that no document has. It caches none of them. */
  async cellsOf(terms: Buffer[]): Promise<Buffer[]> {
    const { table } = this;
    const rows = terms.map((term) => table.find(term, 0, term.length));
    const uncached = this.cachedTerms === this.terms ? [] : terms.filter((_, i) => rows[i] < 0);
    const prefix = Buffer.from(TERM_PREFIX);
    const stored =
      uncached.length > 0 ? await this.store.getMany(uncached.map((term) => Buffer.concat([prefix, term]))) : [];
    let next = 0;
    return rows.map((row) => (row >= 0 ? table.cellBytes(row) : (stored[next++] ?? NO_CELLS)));
  }

  /** The terms of these rows, some at a time. */
  async *termsOf(rows: Iterable<number>): AsyncIterable<PackedTerms> {
    let some: PackedTerms = { terms: [], cells: [] };
    for (const row of rows) {
      some.cells.push(this.table.cellBytes(row));
      if (some.terms.push(this.table.termBytes(row)) < READ_ROWS) continue;
      yield some;
      some = { terms: [], cells: [] };
      await yieldToEvents();
    }
    yield some;
  }

  /** Every term, cached or not, some at a time. */
  async *allTerms(): AsyncIterable<PackedTerms> {
    yield* this.termsOf(range(this.table.size));
    for await (const entries of this.uncached()) {
      yield { terms: entries.map(({ key }) => key.subarray(1)), cells: entries.map(({ value }) => value) };
    }
  }

  /** Caches a term that `forEachUncached` has visited. */
  insert(term: Buffer, cells: Buffer): number {
    const row = this.table.findOrAdd(term, 0, term.length, cells.length);
    this.table.add(row, cells, 0, cells.length);
    this.cachedTerms++;
    return row;
  }

  takeChanges(): Change[] {
    const { table } = this;
    const due = this.unwritten[this.journal.bucket].splice(0);
    const changes = this.journal.takeChanges();
    const out = new ByteWriter(32 * due.length + 1024);
    for (const row of due) {
      const key = this.keyOf(TERM_PREFIX, row, out);
      const start = out.length;
      table.merge(row);
      table.copyCells(row, out);
      changes.push({ key, value: table.isEmpty(row) ? null : out.buffer.subarray(start, out.length) });
      table.flags[row] &= ~UNWRITTEN;
    }
    for (const row of this.dirty) table.flags[row] &= ~DIRTY;
    this.dirty = [];
    this.hasFallen = false;
    return changes.concat(this.takeMarks(out));
  }

  /** Frees memory. It keeps the rows that it must, and those in use up to a quarter of all rows. */
  evict(): void {
    invariant(this.dirty.length === 0, 'every changed term has been ranked and committed before any is evicted');
    const { flags, size } = this.table;
    const kept = [] as number[];
    const places = new Int32Array(size);
    for (let row = 0, room = size / 4; row < size; row++) {
      if (flags[row] & (CANDIDATE | MARKED | UNWRITTEN) || (flags[row] & REUSED && room-- > 0)) {
        places[row] = kept.push(row) - 1;
      }
      flags[row] &= ~REUSED;
    }
    this.cachedTerms = kept.filter((row) => !this.table.isEmpty(row)).length;
    this.table = this.table.select(kept);
    const renumbered = (rows: number[]): number[] => rows.map((row) => places[row]);
    this.candidates = renumbered(this.candidates);
    this.admitted = renumbered(this.admitted);
    this.pruned = renumbered(this.pruned);
    this.unwritten = this.unwritten.map(renumbered);
  }

  private async *uncached(): AsyncIterable<Entry[]> {
    if (this.cachedTerms === this.terms) return;
    for await (const entries of this.store.scan(TERM_PREFIX)) {
      yield entries.filter(({ key }) => this.table.find(key, 1, key.length) < 0);
    }
  }

  /** The changes that mark all new candidates, and take the marks from some pruned terms. */
  private takeMarks(out: ByteWriter): Change[] {
    const { flags } = this.table;
    const changes: Change[] = [];
    const correctMark = (row: number): void => {
      if (this.isCandidate(row) === ((flags[row] & MARKED) !== 0)) return;
      changes.push({ key: this.keyOf(CANDIDATE_PREFIX, row, out), value: this.isCandidate(row) ? MARK : null });
      flags[row] ^= MARKED;
    };
    for (const row of this.admitted.splice(0)) if (this.isCandidate(row)) correctMark(row);
    const mostChanges = changes.length + UNMARKS_PER_COMMIT;
    while (this.pruned.length > 0 && changes.length < mostChanges) correctMark(this.pruned.pop()!);
    return changes;
  }

  private keyOf(prefix: string, row: number, out: ByteWriter): Buffer {
    const start = out.length;
    out.varint(prefix.charCodeAt(0));
    this.table.copyTerm(row, out);
    return out.buffer.subarray(start, out.length);
  }

  /** Fills new rows from the store. */
  private async load(rows: number[]): Promise<void> {
    for (let start = 0; start < rows.length; start += READ_ROWS) {
      const some = rows.slice(start, start + READ_ROWS);
      const keys = new ByteWriter(16 * some.length);
      const values = await this.store.getMany(some.map((row) => this.keyOf(TERM_PREFIX, row, keys)));
      values.forEach((value, i) => {
        if (!value) return;
        this.table.add(some[i], value, 0, value.length);
        this.cachedTerms++;
      });
    }
  }
}
