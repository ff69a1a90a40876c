import { stratumOf } from '../../text/label-sets';
import { addToSketch } from '../features/merit';
import { FieldTerms } from '../examples/field-terms';
import { readSequences } from '../examples/reading';
import type { RowFilter } from '../examples/sampling';
import type { Routine } from './routine';

export interface SketchSetup {
  filter: RowFilter;
  termIndex: Int32Array;
  /** The number of each category. */
  labels: Map<string, number>;
  /** Shared by the workers. */
  sketch: Int32Array;
}

/** Fills the sketch that `byMerit` needs. */
export const sketchTerms: Routine<SketchSetup, Uint8Array, void> = {
  name: 'sketch terms',
  open({ filter, termIndex, labels, sketch }) {
    const terms = FieldTerms.over(termIndex);
    return {
      take(bytes) {
        const { segment, rows, starts, tokens, mapTerms } = readSequences(bytes, filter);
        const labelOf = segment.categories.map((name) => labels.get(stratumOf(name))!);
        const numbers = mapTerms((...wanted) => terms.findAll(...wanted));
        const lastRows = new Int32Array(numbers.length).fill(-1);
        for (const row of rows) {
          for (let i = starts[row], end = starts[row + 1]; i < end; i++) {
            const term = tokens[i];
            if (numbers[term] < 0 || lastRows[term] === row) continue;
            lastRows[term] = row;
            addToSketch(sketch, numbers[term], labelOf[segment.labels[row]], 1);
          }
        }
      },
    };
  },
};
