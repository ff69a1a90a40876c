import { labelsIn } from '../../text/label-sets';
import { FieldTerms } from '../examples/field-terms';
import { blockOfPart, blocksWith, WORDS } from '../features/blocks';
import { total } from '../indices';
import { readSequences } from '../examples/reading';
import { rowsPassing, type RowFilter } from '../examples/sampling';
import { joinExcerpts, unpackSegment, type Segment } from '../examples/segment';
import type { Routine } from './routine';

/** Answers each segment with its examples that pass each of the filters. */
export const takeSamples: Routine<RowFilter[], Uint8Array, Segment[]> = {
  name: 'take samples',
  open: (filters) => ({
    take(bytes) {
      const whole = unpackSegment(bytes);
      // Any excerpt costs a reading of all the terms, so the whole segment is cut down only once.
      const wanted = new Set(filters.flatMap((filter) => [...rowsPassing(whole, filter)]));
      const segment = joinExcerpts([{ segment: whole, rows: Int32Array.from(wanted).sort() }]);
      return filters.map((filter) => joinExcerpts([{ segment, rows: rowsPassing(segment, filter) }]));
    },
  }),
};

/**
 * Answers each segment with the columns of its wanted examples, in the order of their words. A -1 stands for a term
 * without a column, and for the end of an example.
 */
export const listColumns: Routine<{ filter: RowFilter; termIndex: Int32Array }, Uint8Array, Int32Array> = {
  name: 'list columns',
  open({ filter, termIndex }) {
    const terms = FieldTerms.over(termIndex);
    const blocks = blocksWith(filter.blocks);
    return {
      take(bytes) {
        const { rows, starts, tokens, mapTerms } = readSequences(bytes, filter);
        const columnOf = mapTerms((spans, chosen, field) =>
          blockOfPart(blocks, field) === WORDS ? terms.findAll(spans, chosen, field) : chosen.map(() => -1),
        );
        const columns = new Int32Array(total(rows.map((row) => starts[row + 1] - starts[row] + 1)));
        let at = 0;
        for (const row of rows) {
          for (let i = starts[row], end = starts[row + 1]; i < end; i++) columns[at++] = columnOf[tokens[i]];
          columns[at++] = -1;
        }
        return blocks.length > 1 ? columns.filter((column, i) => column >= 0 || columns[i - 1] >= 0) : columns;
      },
    };
  },
};

/** Answers each segment with the labels that its wanted examples have. */
export const listLabels: Routine<RowFilter, Uint8Array, string[]> = {
  name: 'list labels',
  open: (filter) => ({
    take(bytes) {
      const segment = unpackSegment(bytes);
      const sets = new Set(rowsPassing(segment, filter).map((row) => segment.labels[row]));
      return [...new Set([...sets].flatMap((set) => labelsIn(segment.categories[set])))];
    },
  }),
};
