import { addToSketch, SKETCH_WIDTH } from '../features/merit';
import { FieldTerms } from '../field-terms';
import { DistinctTerms, readSequences } from '../rows/reading';
import type { RowFilter } from '../rows/sampling';
import type { Routine } from './routine';

export interface SketchSetup {
  filter: RowFilter;
  termIndex: Int32Array;
  /** The number of each category. */
  labels: Map<string, number>;
  /** Shared by the workers. */
  sketch: Int32Array;
}

/** Fills the sketch that `worthiest` needs. */
export const sketchTerms: Routine<SketchSetup, Uint8Array, void> = {
  name: 'sketch terms',
  open({ filter, termIndex, labels, sketch }) {
    const terms = FieldTerms.over(termIndex);
    const distinct = new DistinctTerms();
    return {
      take(bytes) {
        const sequences = readSequences(bytes, filter);
        const { segment } = sequences;
        const labelOf = segment.categories.map((name) => labels.get(name)!);
        const numbers = sequences.mapTerms((name, field) => terms.find(name, field));
        distinct.each(sequences, numbers, sketch.length / SKETCH_WIDTH, (term, row) =>
          addToSketch(sketch, term, labelOf[segment.labels[row]], 1),
        );
      },
    };
  },
};
