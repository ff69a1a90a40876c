import { newTally, type ScoreTally } from '../../stats/label-scores';
import { ConfidenceBins, type Reliability } from '../../stats/reliability';
import { type Scores } from '../../stats/scores';
import { labelsIn, shownLabels } from '../../text/label-sets';
import { byCodePoint } from '../../text/order';
import { predictedBy, type Verdict } from './verdict';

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
  private readonly tally: ScoreTally;
  private readonly bins = new ConfidenceBins();

  constructor(multiLabel = false) {
    this.tally = newTally(multiLabel);
  }

  /** `textOf` is asked only for a dispute. */
  add(category: string, verdict: Verdict, textOf: () => string): void {
    const { category: predicted, confidence } = verdict;
    const labels = labelsIn(category);
    const isRight = labels.includes(predicted);
    this.tally.add(labels, predictedBy(verdict));
    this.bins.add(confidence, isRight);
    if (isRight || confidence < (this.disputes[DISPUTES - 1]?.confidence ?? LEAST_CONFIDENCE)) return;
    const text = textOf().slice(0, SHOWN_CHARACTERS).toWellFormed();
    this.disputes = surest([...this.disputes, { label: shownLabels(category), predicted, confidence, text }]);
  }

  scores(): Assessed {
    return { ...this.tally.scores(), ...this.bins.reliability() };
  }
}
