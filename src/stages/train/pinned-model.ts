import { decodeModel } from '../../formats/output/model';
import { FittedModel } from '../../learn/predict/fitted-model';

/** The model that is served whatever the trainer publishes, if there is one, and the examples that it may be scored on. */
export class PinnedModel {
  private bytes?: Buffer;
  /** The first segment of the log that is newer than the model for sure. */
  private newerFrom?: number;

  set(bytes: Buffer | undefined): void {
    if (bytes && this.bytes?.equals(bytes)) return;
    this.bytes = bytes;
    this.newerFrom = undefined;
  }

  /** The log has all of the input that there is, and the next segment will have this number. */
  sawEndOfInput(nextNumber: number): void {
    if (this.bytes) this.newerFrom ??= nextNumber;
  }

  /** A model of `run` has learned from the validation examples of its time, so only later ones can score it. */
  open(): { model: FittedModel; fromNumber: number } | undefined {
    if (!this.bytes) return undefined;
    const stored = decodeModel(this.bytes);
    const fromNumber = stored.keepsValidationOut ? 0 : (this.newerFrom ?? Infinity);
    return { model: FittedModel.restore(stored), fromNumber };
  }
}
