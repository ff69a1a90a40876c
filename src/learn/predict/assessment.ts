import { newTally, type ScoreTally } from '../../stats/label-scores';
import { ConfidenceBins, type CoveragePoint, type Reliability } from '../../stats/reliability';
import { type CategoryScores, type Scores, type Mistake, mistakesOf } from '../../stats/scores';
import { labelsIn } from '../../text/label-sets';
import { predictedBy, type Verdict } from './verdict';

/** Below this, the model does not think its own category likelier than all others together. */
const LEAST_DISPUTING_CONFIDENCE = 0.5;
const MOST_MISTAKES = 2000;

export interface Assessed extends Scores, Reliability {}

/** How a model does on the examples of one split, in a size that can be stored with it. */
export interface Quality {
  rows: number;
  categories: CategoryScores[];
  /** The commonest first. There are none with --multi-label. */
  mistakes: Mistake[];
  calibrationError: number;
  curve: CoveragePoint[];
}

/** Whether the model is sure that a label is wrong. */
export function disputes({ category, confidence }: Verdict, label: string): boolean {
  return confidence >= LEAST_DISPUTING_CONFIDENCE && !labelsIn(label).includes(category);
}

export function qualityOf(scores: Scores, bins: ConfidenceBins): Quality {
  const { rows, categories } = scores;
  return {
    rows,
    categories,
    mistakes: mistakesOf(scores)
      .toSorted((a, b) => b[2] - a[2])
      .slice(0, MOST_MISTAKES),
    calibrationError: bins.reliability().calibrationError,
    curve: bins.fineCurve(),
  };
}

/** Collects a model's answers for labelled examples, in memory that does not grow with their number. */
export class Assessment {
  private readonly tally: ScoreTally;
  private readonly bins = new ConfidenceBins();

  constructor(multiLabel = false) {
    this.tally = newTally(multiLabel);
  }

  add(category: string, verdict: Verdict): void {
    const labels = labelsIn(category);
    this.tally.add(labels, predictedBy(verdict));
    this.bins.add(verdict.confidence, labels.includes(verdict.category));
  }

  scores(): Assessed {
    return { ...this.tally.scores(), ...this.bins.reliability() };
  }

  quality(): Quality {
    return qualityOf(this.tally.scores(), this.bins);
  }
}

/** By its priority, each held-out example that was scored: with the model's verdict if that disputes its label. */
export type Examined = Map<number, Verdict | undefined>;
