import { ByteWriter, grown } from '../../binary/bytes';
import { murmur3 } from '../../text/murmur';
import { CellPacker, forEachTermCounts, type Cells } from '../term-counts';

const HASH_SEED = 0x7ab1e;
// The fields of a row's entry. Its term lies in the arena at START, followed by room for its cells.
const START = 0;
const TERM_LENGTH = 1;
const CELLS_LENGTH = 2;
const ROOM = 3;
const FIELDS = 4;
const SPARE_ROOM = 1.25;
/** A table is evicted from once it is past its budget, so it must not overshoot by much. */
const GROWTH = 1.4;

/**
 * Terms and their packed cells in a few typed arrays: about 50 bytes for a rare term, where a Map of arrays takes 300.
 */
export class TermTable {
  /** Rows are numbered from 0 to size - 1. */
  size = 0;
  /** Per row, bits for the caller's use. */
  flags: Uint8Array;
  /** Kept only so that the reads of `touch` are not optimised away. */
  touched = 0;
  private entries: Uint32Array;
  /** Open addressing: pairs of a hash and a row + 1. */
  private slots: Int32Array;
  private readonly arena: ByteWriter;
  private readonly packer = new CellPacker();

  /** So many rows, with so many bytes of terms and cells, fit before it has to grow. */
  constructor(rows = 1024, bytes = 1 << 16) {
    this.flags = new Uint8Array(rows);
    this.entries = new Uint32Array(FIELDS * rows);
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(3 * rows)));
    this.arena = new ByteWriter(bytes);
  }

  get bytes(): number {
    return this.arena.buffer.length + this.entries.byteLength + this.slots.byteLength + this.flags.length;
  }

  /** The row of the term in bytes[start, end), or -1. */
  find(bytes: Uint8Array, start: number, end: number): number {
    return this.slots[this.slotOf(murmur3(bytes, HASH_SEED, start, end), bytes, start, end) + 1] - 1;
  }

  /** `findOrAdd` for each of some packed term counts. */
  findOrAddAll(packed: Uint8Array): Int32Array {
    const spans: number[] = [];
    forEachTermCounts(packed, (start, end, cellsStart, cellsEnd) => spans.push(start, end, cellsEnd - cellsStart));
    const rows = new Int32Array(spans.length / 3);
    for (let i = 0; i < rows.length; i++) rows[i] = murmur3(packed, HASH_SEED, spans[3 * i], spans[3 * i + 1]);
    this.touch(rows);
    for (let i = 0; i < rows.length; i++) {
      rows[i] = this.findOrAdd(packed, spans[3 * i], spans[3 * i + 1], spans[3 * i + 2], rows[i]);
    }
    return rows;
  }

  /** The row of the term. A new one has no cells, and room for `room` bytes of them. */
  findOrAdd(
    bytes: Uint8Array,
    start: number,
    end: number,
    room: number,
    hash = murmur3(bytes, HASH_SEED, start, end),
  ): number {
    const slot = this.slotOf(hash, bytes, start, end);
    if (this.slots[slot + 1] !== 0) return this.slots[slot + 1] - 1;
    const row = this.size++;
    this.entries = grown(this.entries, FIELDS * this.size, GROWTH);
    this.flags = grown(this.flags, this.size);
    this.place(row, bytes, start, end, room);
    this.slots[slot] = hash;
    this.slots[slot + 1] = row + 1;
    if (3 * this.size > this.slots.length) this.growSlots();
    return row;
  }

  /** Unpacks a row into `cells`. */
  read(row: number, cells: Cells): Cells {
    return cells.read(this.arena.buffer, this.cellsStart(row), this.cellsEnd(row));
  }

  /**
   * Adds packed[start, end) to a row's cells. They are only appended, so that a common term is not rewritten for each
   * delta.
   */
  add(row: number, packed: Uint8Array, start: number, end: number): void {
    const entry = FIELDS * row;
    if (this.entries[entry + CELLS_LENGTH] + end - start > this.entries[entry + ROOM]) this.makeRoom(row, end - start);
    const { buffer } = this.arena;
    for (let from = start, to = this.cellsEnd(row); from < end;) buffer[to++] = packed[from++];
    this.entries[entry + CELLS_LENGTH] += end - start;
  }

  /** Leaves one cell for each column. */
  merge(row: number): void {
    this.replaceCells(row, this.packer.merged(this.arena.buffer, this.cellsStart(row), this.cellsEnd(row)));
  }

  /** Takes packed[start, end) from a row's cells. */
  subtract(row: number, packed: Uint8Array, start: number, end: number): void {
    const taken = packed.subarray(start, end);
    this.replaceCells(row, this.packer.reduced(this.arena.buffer, this.cellsStart(row), this.cellsEnd(row), taken));
  }

  /** Whether no document has the row's term. */
  isEmpty(row: number): boolean {
    return this.entries[FIELDS * row + CELLS_LENGTH] === 0;
  }

  term(row: number): string {
    return this.arena.buffer.toString('utf8', this.entries[FIELDS * row + START], this.cellsStart(row));
  }

  /** A view, which holds until the table changes. */
  termBytes(row: number): Buffer {
    return this.arena.buffer.subarray(this.entries[FIELDS * row + START], this.cellsStart(row));
  }

  /** A view of the packed cells, which holds until the table changes. */
  cellBytes(row: number): Buffer {
    return this.arena.buffer.subarray(this.cellsStart(row), this.cellsEnd(row));
  }

  copyTerm(row: number, out: ByteWriter): void {
    out.bytes(this.arena.buffer, this.entries[FIELDS * row + START], this.cellsStart(row));
  }

  copyCells(row: number, out: ByteWriter): void {
    out.bytes(this.arena.buffer, this.cellsStart(row), this.cellsEnd(row));
  }

  /** A new table of these rows, numbered in this order. */
  select(rows: number[]): TermTable {
    const bytes = rows.reduce((sum, row) => sum + this.cellsEnd(row) - this.entries[FIELDS * row + START], 0);
    // Growing step by step would leave garbage of its own size, just when this table is held too.
    const table = new TermTable(Math.ceil(SPARE_ROOM * rows.length) + 1024, Math.ceil(SPARE_ROOM * bytes) + 1024);
    for (const row of rows) {
      const start = this.cellsStart(row);
      const end = this.cellsEnd(row);
      const copy = table.findOrAdd(this.arena.buffer, this.entries[FIELDS * row + START], start, end - start);
      table.add(copy, this.arena.buffer, start, end);
      table.flags[copy] = this.flags[row];
    }
    return table;
  }

  /** Reads where the terms of these hashes lie. In a loop that does nothing else, the waits for memory overlap. */
  private touch(hashes: Int32Array): void {
    const { slots, entries } = this;
    const { buffer } = this.arena;
    const mask = slots.length - 1;
    let sum = 0;
    for (let i = 0; i < hashes.length; i++) {
      const slot = (hashes[i] << 1) & mask;
      const row = slots[slot] === hashes[i] ? slots[slot + 1] - 1 : 0;
      sum ^= buffer[entries[FIELDS * row + START]];
    }
    this.touched = sum;
  }

  /** The new cells take no more room than the old. */
  private replaceCells(row: number, { buffer, length }: ByteWriter): void {
    this.entries[FIELDS * row + CELLS_LENGTH] = 0;
    this.add(row, buffer, 0, length);
  }

  private cellsStart(row: number): number {
    return this.entries[FIELDS * row + START] + this.entries[FIELDS * row + TERM_LENGTH];
  }

  private cellsEnd(row: number): number {
    return this.cellsStart(row) + this.entries[FIELDS * row + CELLS_LENGTH];
  }

  /** Merges a row's cells, and moves it if that does not free so many bytes. */
  private makeRoom(row: number, bytes: number): void {
    this.merge(row);
    const entry = FIELDS * row;
    const start = this.cellsStart(row);
    const end = this.cellsEnd(row);
    const needed = end - start + bytes;
    if (needed <= this.entries[entry + ROOM]) return;
    this.place(row, this.arena.buffer, this.entries[entry + START], start, needed + (needed >> 1));
    this.entries[entry + CELLS_LENGTH] = 0;
    this.add(row, this.arena.buffer, start, end);
  }

  private place(row: number, term: Uint8Array, start: number, end: number, room: number): void {
    const { arena, entries } = this;
    entries[FIELDS * row + START] = arena.length;
    entries[FIELDS * row + TERM_LENGTH] = end - start;
    entries[FIELDS * row + ROOM] = room;
    arena.bytes(term, start, end);
    arena.reserve(room);
    arena.length += room;
  }

  /** The slot that holds the term, or the empty one where it belongs. */
  private slotOf(hash: number, bytes: Uint8Array, start: number, end: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let slot = (hash << 1) & mask;
    while (slots[slot + 1] !== 0 && !(slots[slot] === hash && this.hasTerm(slots[slot + 1] - 1, bytes, start, end))) {
      slot = (slot + 2) & mask;
    }
    return slot;
  }

  private hasTerm(row: number, bytes: Uint8Array, start: number, end: number): boolean {
    if (this.entries[FIELDS * row + TERM_LENGTH] !== end - start) return false;
    const { buffer } = this.arena;
    for (let at = start, own = this.entries[FIELDS * row + START]; at < end;) {
      if (buffer[own++] !== bytes[at++]) return false;
    }
    return true;
  }

  private growSlots(): void {
    const old = this.slots;
    const slots = new Int32Array(2 * old.length);
    this.slots = slots;
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (old[from] << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
  }
}
