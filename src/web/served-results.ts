import { coverageOf } from '../formats/coverage';
import type { Coverage, Snapshot, Validation } from '../formats/results';
import type { ServedModel } from './served-model';

const SNAPSHOTS_KEPT = 100;
const VALIDATIONS_KEPT = 5000;

export type SnapshotSummary = Pick<Snapshot, 'time' | 'settled' | 'reviews' | 'rejected' | 'terms' | keyof Coverage> & {
  categories: number;
};

/**
 * All that `serve` answers from. It is held in memory, so no query waits for the broker, and a newer snapshot or model
 * takes its place in one assignment, so no query sees half of one.
 */
export class ServedResults {
  snapshot?: Snapshot;
  /** Oldest first, as are the validations. */
  snapshots: SnapshotSummary[] = [];
  validations: Validation[] = [];
  model?: ServedModel;

  addSnapshot(snapshot: Snapshot): void {
    const { time, settled, reviews, rejected, terms, categories } = snapshot;
    const earlier = this.snapshots.filter((summary) => summary.time !== time);
    const totals = { time, settled, reviews, rejected, terms, categories: categories.length };
    this.snapshots = [...earlier, { ...totals, ...coverageOf(snapshot) }].slice(-SNAPSHOTS_KEPT);
    this.snapshot = snapshot;
  }

  addValidation(validation: Validation): void {
    // The sequence goes back when the topic is read again, or the pipeline was reset.
    while (this.validations.length > 0 && this.validations.at(-1)!.sequence >= validation.sequence) {
      this.validations.pop();
    }
    if (this.validations.push(validation) > VALIDATIONS_KEPT) this.validations.shift();
  }
}
