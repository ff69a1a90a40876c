import { ByteWriter, grown } from '../bytes';
import { Names } from '../text/names';
import type { Vocabulary } from '../text/vocabulary';
import type { Delta } from './messages';
import { columnOf, shardOf, writeRow } from './term-rows';

/** Adds up a batch of documents before the shuffle. Their distinct terms are only listed, and counted all at once at the end. */
export class Tally {
  private readonly categories = new Names();
  /** The distinct terms of each document, one document after another. */
  private pairs = new Int32Array(1 << 16);
  length = 0;
  private readonly ends: number[] = [];
  /** Per column, its documents. */
  private readonly members: number[][] = [];
  /** Per term, the last document that had it, from 1. */
  private seenIn = new Int32Array(0);

  constructor(private readonly vocabulary: Vocabulary) {}

  /** Adds the text that the vocabulary analysed last to the open document. */
  addText(count: number): void {
    const { tokens, terms } = this.vocabulary;
    const pairs = (this.pairs = grown(this.pairs, this.length + count));
    const seenIn = (this.seenIn = grown(this.seenIn, terms.length));
    const document = this.ends.length + 1;
    let { length } = this;
    for (let i = 0; i < count; i++) {
      const term = tokens[i];
      pairs[length] = term;
      // One more unless the document had the term already, without a branch.
      length += (seenIn[term] - document) >>> 31;
      seenIn[term] = document;
    }
    this.length = length;
  }

  endDocument(category: string, heldOut: boolean): void {
    const column = columnOf(this.categories.idOf(category), heldOut);
    while (this.members.length <= column) this.members.push([], []);
    this.members[column].push(this.ends.push(this.length) - 1);
  }

  get documents(): number {
    return this.ends.length;
  }

  /** The counts for each shard. */
  deltas(shards: number): Pick<Delta, 'categories' | 'documents' | 'rows'>[] {
    const { lastCell, cells } = this.countCells();
    const { terms, counted } = this.vocabulary;
    const rows = Array.from({ length: shards }, () => new ByteWriter());
    const [term, packed] = [new ByteWriter(), new ByteWriter()];
    for (let id = 1; id < lastCell.length; id++) {
      if (lastCell[id] === 0 || !counted[id]) continue;
      term.length = packed.length = 0;
      term.reserve(3 * terms[id].length);
      term.length = term.buffer.write(terms[id]);
      for (let cell = lastCell[id]; cell !== 0; cell = cells[cell + 2]) {
        packed.varint(cells[cell]);
        packed.varint(cells[cell + 1]);
      }
      writeRow(rows[shardOf(term.buffer, term.length, shards)], term, packed);
    }
    const documents = this.members.map((members) => members.length);
    return rows.map((shard) => ({ categories: this.categories.list, documents, rows: shard.written() }));
  }

  /** A cell is a column, a count and the term's previous cell, or 0. */
  private countCells(): { lastCell: Int32Array; cells: Int32Array } {
    const lastCell = new Int32Array(this.vocabulary.terms.length);
    const counts = new Int32Array(lastCell.length);
    const touched = new Int32Array(lastCell.length + 1);
    let cells = new Int32Array(1 << 12);
    let next = 3;
    this.members.forEach((members, column) => {
      const distinct = this.countColumn(members, counts, touched);
      cells = grown(cells, next + 3 * distinct);
      for (let i = 0; i < distinct; i++, next += 3) {
        const term = touched[i];
        cells[next] = column;
        cells[next + 1] = counts[term];
        cells[next + 2] = lastCell[term];
        lastCell[term] = next;
        counts[term] = 0;
      }
    });
    return { lastCell, cells };
  }

  private countColumn(members: number[], counts: Int32Array, touched: Int32Array): number {
    const { pairs, ends } = this;
    let distinct = 0;
    for (const document of members) {
      for (let at = document === 0 ? 0 : ends[document - 1], end = ends[document]; at < end; at++) {
        const term = pairs[at];
        touched[distinct] = term;
        distinct += (counts[term]++ - 1) >>> 31;
      }
    }
    return distinct;
  }
}
