import { ConfidenceBins, type Reliability } from '../../stats/reliability';
import { Confusion, type Scores } from '../../stats/scores';
import { byCodePoint } from '../../text/order';

const DISPUTES = 50;
const SHOWN_CHARACTERS = 300;
/** Below this, the model does not think its own category likelier than all others together. */
const LEAST_CONFIDENCE = 0.5;

/** An example whose label the model is sure to be wrong. */
export interface Dispute {
  label: string;
  predicted: string;
  confidence: number;
  text: string;
}

export interface Assessed extends Scores, Reliability {}

/** The surest of these, surest first. */
export function surest(disputes: Dispute[]): Dispute[] {
  return disputes.toSorted((a, b) => b.confidence - a.confidence || byCodePoint(a.text, b.text)).slice(0, DISPUTES);
}

/** Collects a model's answers for labelled examples, in memory that does not grow with their number. */
export class Assessment {
  disputes: Dispute[] = [];
  private readonly confusion = new Confusion();
  private readonly bins = new ConfidenceBins();

  /** `textOf` is asked only for a dispute. */
  add(label: string, predicted: string, confidence: number, textOf: () => string): void {
    this.confusion.add(label, predicted);
    this.bins.add(confidence, label === predicted);
    if (label === predicted || confidence < (this.disputes[DISPUTES - 1]?.confidence ?? LEAST_CONFIDENCE)) return;
    const text = textOf().slice(0, SHOWN_CHARACTERS).toWellFormed();
    this.disputes = surest([...this.disputes, { label, predicted, confidence, text }]);
  }

  scores(): Assessed {
    return { ...this.confusion.scores(), ...this.bins.reliability() };
  }
}
