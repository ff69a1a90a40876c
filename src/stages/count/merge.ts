import { ByteWriter } from '../../binary/bytes';
import { Names } from '../../text/names';
import type { ReviewCounts } from '../messages';
import { CellPacker, columnOf, forEachTermCounts, writeTermCounts } from '../term-counts';
import { TermTable } from './term-table';

function packRows(table: TermTable): Buffer {
  const rows = new ByteWriter();
  const term = new ByteWriter();
  const cells = new ByteWriter();
  for (let row = 0; row < table.size; row++) {
    term.length = 0;
    cells.length = 0;
    table.merge(row);
    table.copyTerm(row, term);
    table.copyCells(row, cells);
    writeTermCounts(rows, term, cells);
  }
  return rows.written();
}

/** The sum of these counts, with each term and each category once. */
export function mergeCounts(all: ReviewCounts[]): ReviewCounts {
  const names = new Names();
  const sums: number[] = [];
  const table = new TermTable();
  const packer = new CellPacker();
  for (const { categories, documents, rows } of all) {
    const renumber = categories.map((name) => names.idOf(name));
    documents.forEach((count, theirs) => {
      const column = columnOf(renumber[theirs >> 1], theirs % 2 === 1);
      sums[column] = (sums[column] ?? 0) + count;
    });
    forEachTermCounts(rows, (start, end, cellsStart, cellsEnd) => {
      const { buffer, length } = packer.renumbered(rows, cellsStart, cellsEnd, renumber);
      table.add(table.findOrAdd(rows, start, end, length), buffer, 0, length);
    });
  }
  return { categories: names.list, documents: sums, rows: packRows(table) };
}
