import type { RunAssessment } from '../formats/assessment';
import type { Snapshot, Validation } from '../formats/results';
import { summaryOfSnapshot, type SnapshotSummary } from '../formats/snapshot-summary';
import type { ReportSummary } from '../formats/summary';
import type { GridResult } from '../learn/training/grid-result';
import type { TermLookup } from '../search/lookup';
import type { ServedModel } from './served-model';
import type { RejectedView } from './views/data';

const SNAPSHOTS_KEPT = 100;
const VALIDATIONS_KEPT = 5000;
export const NO_MODEL_YET = 'There is no model yet. One comes once a trainer has validated it.';

export type WholeResult = Pick<ServedResults, 'snapshot' | 'validations' | 'model' | 'texts'> &
  Partial<Pick<ServedResults, 'summary' | 'assessment' | 'grid'>>;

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
  /** What a caller is told while there is no model. */
  whyNoModel = NO_MODEL_YET;
  texts?: TermLookup;
  /** What a caller is told while there are no texts, and whether some are still to come. */
  whyNoTexts = { reason: 'No texts are kept. Start serve with --keep-texts MB.', isTemporary: false };

  /** Only a run's folder has these three. */
  summary?: ReportSummary;
  assessment?: RunAssessment;
  grid?: GridResult;
  rejected = (): Promise<RejectedView> => Promise.resolve({ read: 0, reasons: [] });
  isCatchingUp = true;
  replacements = 0;

  /** What the new result lacks is no longer served. */
  replace({ snapshot, validations, model, texts, summary, assessment, grid }: WholeResult): void {
    Object.assign(this, { summary, assessment, grid });
    this.replacements++;
    this.texts = texts;
    this.snapshot = snapshot;
    this.validations = validations;
    this.model = model;
    if (snapshot) this.addSnapshot(snapshot);
    else this.snapshots = [];
  }

  addSnapshot(snapshot: Snapshot): void {
    const earlier = this.snapshots.filter(({ time }) => time !== snapshot.time);
    this.snapshots = [...earlier, summaryOfSnapshot(snapshot)].slice(-SNAPSHOTS_KEPT);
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
