/*
 * With --multi-label, a logistic regression turns each label's margin into the probability that the text has it (Platt,
 * "Probabilistic Outputs for Support Vector Machines", 1999). It also sees how far the label is behind the best one, and
 * how common it is, so each label gets a threshold of its own, though most have too few held-out examples to fit one.
 */
import { argMax, total, argMaxes } from '../indices';
import { dot, fitLogistic, sigmoid } from './logistic';

export interface LabelCalibration {
  /** For each of `evidenceOf`. */
  weights: number[];
  /** A label with this confidence is chosen. The likeliest always is. */
  threshold: number;
}

export interface ChosenLabel {
  label: number;
  confidence: number;
}

/** Only so many of the best labels are looked at, unless all of those are chosen. */
const CANDIDATES = 16;
/** For a model that has had no held-out examples. */
const USUAL: LabelCalibration = { weights: [1.5, 3, 1, 0, 0, 0], threshold: 0.35 };
/** The weight of those, as that of a squared distance beside the summed log-loss. */
const PULL = 1;

const THRESHOLDS = Array.from({ length: 31 }, (_, i) => (10 + 2 * i) / 100);
/** Thresholds whose micro F1 is this near to the best are as good. The lowest of them finds most of the rare labels. */
const TOLERANCE = 0.002;
const LEAST_PRIOR = 1e-6;
const TYPICAL_PRIOR = 0.01;

function evidenceOf(score: number, bestScore: number, prior: number): number[] {
  const commonness = Math.log(Math.max(prior, LEAST_PRIOR) / TYPICAL_PRIOR);
  return [1, score, score - bestScore, Math.max(score, 0), commonness, commonness * score];
}

/** The labels of a text, the likeliest first. */
export function chooseLabels(
  scores: ArrayLike<number>,
  priors: number[],
  { weights, threshold } = USUAL,
): ChosenLabel[] {
  for (let count = CANDIDATES; ; count *= 4) {
    const candidates = argMaxes(scores, count);
    const chosen = candidates
      .map((label) => ({
        label,
        confidence: sigmoid(dot(weights, evidenceOf(scores[label], scores[candidates[0]], priors[label]))),
      }))
      .sort((a, b) => b.confidence - a.confidence)
      .filter(({ confidence }, rank) => rank === 0 || confidence >= threshold);
    if (chosen.length < count) return chosen;
  }
}

interface Pair {
  evidence: number[];
  isTrue: boolean;
}

/** Collects the scores of held-out examples, and fits a calibration to them. */
export class LabelCalibrator {
  /** For each example, its best labels, and its own labels that are not among those. */
  private readonly examples: { candidates: Pair[]; missed: Pair[] }[] = [];

  /** `labels` are those of the example that the model has. */
  add(scores: ArrayLike<number>, priors: number[], labels: number[]): void {
    const best = argMaxes(scores, CANDIDATES);
    const pairOf = (label: number): Pair => ({
      evidence: evidenceOf(scores[label], scores[best[0]], priors[label]),
      isTrue: labels.includes(label),
    });
    this.examples.push({
      candidates: best.map(pairOf),
      missed: labels.filter((label) => !best.includes(label)).map(pairOf),
    });
  }

  /** `losses` has each example's log-loss. */
  async fit(): Promise<{ calibration: LabelCalibration; losses: number[] }> {
    if (this.examples.length === 0) return { calibration: USUAL, losses: [] };
    const pairs = this.examples.flatMap(({ candidates }) => candidates);
    const points = pairs.map(({ evidence, isTrue }) => ({ x: evidence, y: Number(isTrue) }));
    const weights = await fitLogistic(points, USUAL.weights, PULL);
    const lossOf = ({ evidence, isTrue }: Pair): number =>
      Math.log1p(Math.exp((isTrue ? -1 : 1) * dot(weights, evidence)));
    const losses = this.examples.map(({ candidates, missed }) => total([...candidates, ...missed].map(lossOf)));
    return { calibration: { weights, threshold: this.bestThreshold(weights) }, losses };
  }

  private bestThreshold(weights: number[]): number {
    const hits = THRESHOLDS.map(() => 0);
    const chosen = THRESHOLDS.map(() => 0);
    let labels = 0;
    for (const { candidates, missed } of this.examples) {
      const confidences = candidates.map(({ evidence }) => sigmoid(dot(weights, evidence)));
      confidences[argMax(confidences)] = 1;
      labels += missed.length;
      candidates.forEach(({ isTrue }, rank) => {
        labels += Number(isTrue);
        for (let i = 0; THRESHOLDS[i] <= confidences[rank]; i++) {
          chosen[i]++;
          hits[i] += Number(isTrue);
        }
      });
    }
    const microF1 = hits.map((count, i) => (2 * count) / (labels + chosen[i]));
    return THRESHOLDS[microF1.findIndex((score) => score >= Math.max(...microF1) - TOLERANCE)];
  }
}
