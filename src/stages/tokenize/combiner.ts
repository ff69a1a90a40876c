import { ByteWriter } from '../../binary/bytes';
import { countedNamesOf, hasSeveralLabels } from '../../text/label-sets';
import { Names } from '../../text/names';
import { END_OF_DOCUMENT, TermScratch } from '../../text/term-scratch';
import { TokenList } from '../../text/tokens';
import type { Vocabulary } from '../../text/vocabulary';
import type { ReviewCounts } from '../messages';
import { columnOf, shardOf, writeTermCounts } from '../term-counts';

const LEAST_FOLD = 1 << 20;
/** What a cell costs in memory, including what a flush needs for it. */
const CELL_BYTES = 24;

interface Column {
  documents: number;
  /** Pairs of a term and its documents. */
  cells: Int32Array;
  /** Pairs of a start and an end in the list of terms, for the documents that are not in the cells yet. */
  listed: number[];
}

/** Adds two numbers for each cell to its term's `sizes`, and lists the terms that had none. */
function countCells(cells: Int32Array, sizes: Int32Array, ids: number[]): void {
  for (let at = 0; at < cells.length; at += 2) {
    const term = cells[at];
    if (sizes[term] === 0) ids.push(term);
    sizes[term] += 2;
  }
}

/** Writes the column and the documents of each cell at its term's place, which then moves on. */
function placeCells(cells: Int32Array, column: number, places: Int32Array, sorted: Int32Array): void {
  for (let at = 0; at < cells.length; at += 2) {
    const place = places[cells[at]];
    places[cells[at]] = place + 2;
    sorted[place] = column;
    sorted[place + 1] = cells[at + 1];
  }
}

/**
 * Adds up a batch of documents before the shuffle, as a combiner does in MapReduce (Dean and Ghemawat, 2004). At first
 * a document's terms are only appended to a list. Now and then that list is folded into the counts, one column at a
 * time, which needs one array of counters and no hashing.
 */
export class Combiner {
  private readonly categories = new Names();
  private readonly columns: Column[] = [];
  private cells = 0;
  private readonly list = new TokenList();
  private documentStart = 0;

  constructor(private readonly vocabulary: Vocabulary) {}

  /** An estimate of the memory needed up to the end of a flush. */
  get bytes(): number {
    const { cells, list } = this;
    return CELL_BYTES * cells + 4 * list.length + 20 * Math.min(this.vocabulary.size, cells + list.length);
  }

  /** Adds the first `count` of these terms to the open document. */
  addTerms(terms: Int32Array, count: number): void {
    this.list.append(terms, count);
  }

  endDocument(category: string, heldOut: boolean): void {
    this.list.push(END_OF_DOCUMENT);
    if (hasSeveralLabels(category)) for (const name of countedNamesOf(category)) this.listDocument(name, heldOut);
    else this.listDocument(category, heldOut);
    // A fold goes over the cells again, so it waits until the list is longer than they are.
    if (this.list.length > Math.max(LEAST_FOLD, 2 * this.cells)) this.fold();
    this.documentStart = this.list.length;
  }

  /** The counts for each shard. */
  deltas(shards: number): ReviewCounts[] {
    this.fold();
    const { ids, ends, cells } = this.byTerm();
    const { vocabulary } = this;
    const rows = Array.from({ length: shards }, () => new ByteWriter());
    const term = new ByteWriter();
    const packed = new ByteWriter();
    for (let i = 0; i < ids.length; i++) {
      if (!vocabulary.isCounted(ids[i])) continue;
      term.length = 0;
      packed.length = 0;
      vocabulary.copyTerm(ids[i], term);
      packed.varints(cells, i ? ends[i - 1] : 0, ends[i]);
      writeTermCounts(rows[shardOf(term.buffer, term.length, shards)], term, packed);
    }
    const documents = this.columns.map((column) => column.documents);
    return rows.map((shard) => ({ categories: this.categories.list, documents, rows: shard.written() }));
  }

  private listDocument(category: string, heldOut: boolean): void {
    const id = this.categories.idOf(category);
    while (this.columns.length <= columnOf(id, true)) {
      this.columns.push({ documents: 0, cells: new Int32Array(0), listed: [] });
    }
    const column = this.columns[columnOf(id, heldOut)];
    column.documents++;
    const { listed } = column;
    if (listed.at(-1) === this.documentStart) listed[listed.length - 1] = this.list.length;
    else listed.push(this.documentStart, this.list.length);
  }

  private fold(): void {
    const scratch = new TermScratch(this.vocabulary.size);
    for (const column of this.columns.filter(({ listed }) => listed.length > 0)) {
      const cells = scratch.addDocuments(column.cells, this.list.items, column.listed);
      this.cells += (cells.length - column.cells.length) / 2;
      column.cells = cells;
      column.listed = [];
    }
    this.list.length = 0;
  }

  /**
   * The terms that have cells, the cells as pairs of a column and its documents in that order, and where each term's
   * pairs end.
   */
  private byTerm(): { ids: number[]; ends: number[]; cells: Int32Array } {
    const places = new TermScratch(this.vocabulary.size).zeros;
    const ids: number[] = [];
    for (const { cells } of this.columns) countCells(cells, places, ids);
    // From how many numbers each term has to where they start.
    let end = 0;
    const ends = ids.map((id) => {
      const size = places[id];
      places[id] = end;
      end += size;
      return end;
    });
    const sorted = new Int32Array(end);
    this.columns.forEach(({ cells }, column) => placeCells(cells, column, places, sorted));
    for (const id of ids) places[id] = 0;
    return { ids, ends, cells: sorted };
  }
}
