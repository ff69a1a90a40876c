import { setImmediate } from 'node:timers/promises';
import type { LabelCalibration } from './label-choice';
import { fitLogistic, rounded, sigmoid } from './logistic';
import type { ClassifierState } from './restore';

/*
 * Scores become a probability in two steps. First a softmax, whose sharpness is fitted (temperature scaling: Guo,
 * Pleiss, Sun and Weinberger, "On Calibration of Modern Neural Networks", 2017). Then a logistic regression from the
 * winner's log-odds to whether it is right (Platt, "Probabilistic Outputs for Support Vector Machines", 1999), whose
 * line may bend once. Both are
 * drawn towards their defaults, so a few examples cannot make a model sure of itself.
 */

export interface Calibration {
  sharpness: number;
  slope: number;
  intercept: number;
  /** What the slope gains above log-odds of KNEE. */
  bend?: number;
  /** With --multi-label, this takes the place of the rest. */
  labels?: LabelCalibration;
}

type Kind = ClassifierState['kind'];

/** The softmax is over the winner and this many of the next best. */
const RIVALS = 8;
/** Keeps the logarithm of a tree's zero finite. */
const LEAST_PROBABILITY = 1e-4;
const MOST_LOG_ODDS = 12;
/** Below it a winner is mostly a guess, and its margin says less than above. */
const KNEE = 1;
const USUAL_SVM_SHARPNESS = 3;
const SHARPNESS_RANGE = 50;
const BISECTIONS = 16;

/** The weight of the defaults, as that of a squared distance beside the summed log-loss. */
const PULL = 2;

/** For a model that has had no held-out examples. */
export const defaultCalibration = (kind: Kind): Calibration => ({
  sharpness: kind === 'svm' ? USUAL_SVM_SHARPNESS : 1,
  slope: 1,
  intercept: 0,
});

const logitOf = (kind: Kind, score: number): number =>
  kind === 'svm' ? score : Math.log(Math.max(score, LEAST_PROBABILITY));
/** How far the next best categories are behind the winner: numbers up to 0, the highest first. */
function gapsOf(kind: Kind, scores: ArrayLike<number>, best: number): number[] {
  const rivals: number[] = [];
  for (let category = 0; category < scores.length; category++) {
    const score = scores[category];
    if (category === best || (rivals.length === RIVALS && score <= rivals[RIVALS - 1])) continue;
    let at = Math.min(rivals.length, RIVALS - 1);
    for (; at > 0 && rivals[at - 1] < score; at--) rivals[at] = rivals[at - 1];
    rivals[at] = score;
  }
  const winner = logitOf(kind, scores[best]);
  for (let i = 0; i < rivals.length; i++) rivals[i] = logitOf(kind, rivals[i]) - winner;
  return rivals;
}

function logOddsOf(gaps: number[], sharpness: number): number {
  let rivals = 0;
  for (const gap of gaps) rivals += Math.exp(sharpness * gap);
  return Math.min(MOST_LOG_ODDS, -Math.log(rivals));
}

/** The probability that the category with the best score is right. */
export function confidenceOf(kind: Kind, calibration: Calibration, scores: ArrayLike<number>, best: number): number {
  const { sharpness, slope, intercept, bend = 0 } = calibration;
  const logOdds = logOddsOf(gapsOf(kind, scores, best), sharpness);
  return sigmoid(slope * logOdds + intercept + bend * Math.max(logOdds - KNEE, 0));
}

/** Collects the scores of held-out examples, and fits a calibration to them. */
export class Calibrator {
  private readonly examples: { gaps: number[]; isRight: boolean; trueGap?: number }[] = [];

  constructor(private readonly kind: Kind) {}

  /** `label` is -1 for a category that the model lacks. */
  add(scores: ArrayLike<number>, best: number, label: number): void {
    const { kind } = this;
    const trueGap = label < 0 ? undefined : logitOf(kind, scores[label]) - logitOf(kind, scores[best]);
    this.examples.push({ gaps: gapsOf(kind, scores, best), isRight: label === best, trueGap });
  }

  /** `losses` has each example's log-loss under the softmax. They tell two models apart sooner than their F1 does. */
  async fit(): Promise<{ calibration: Calibration; losses: number[] }> {
    const usual = Math.log(defaultCalibration(this.kind).sharpness);
    let low = usual - Math.log(SHARPNESS_RANGE);
    let high = usual + Math.log(SHARPNESS_RANGE);
    for (let i = 0; i < BISECTIONS; i++) {
      const middle = (low + high) / 2;
      if (Math.exp(middle) * this.derivativeAt(Math.exp(middle)) + 2 * PULL * (middle - usual) > 0) high = middle;
      else low = middle;
      await setImmediate();
    }
    const sharpness = rounded(Math.exp((low + high) / 2));
    const losses = this.examples.map(({ gaps, trueGap }) =>
      trueGap === undefined ? 0 : Math.log1p(Math.exp(-logOddsOf(gaps, sharpness))) - sharpness * trueGap,
    );
    return { calibration: { sharpness, ...(await this.fitLine(sharpness)) }, losses };
  }

  /** That of the summed log-loss of the softmax, by the sharpness. */
  private derivativeAt(sharpness: number): number {
    let derivative = 0;
    for (const { gaps, trueGap } of this.examples) {
      if (trueGap === undefined) continue;
      let sum = 1;
      let moment = 0;
      for (const gap of gaps) {
        const weight = Math.exp(sharpness * gap);
        sum += weight;
        moment += weight * gap;
      }
      derivative += moment / sum - trueGap;
    }
    return derivative;
  }

  private async fitLine(sharpness: number): Promise<Omit<Calibration, 'sharpness'>> {
    const points = this.examples.map(({ gaps, isRight }) => {
      const logOdds = logOddsOf(gaps, sharpness);
      return { x: [logOdds, 1, Math.max(logOdds - KNEE, 0)], y: Number(isRight) };
    });
    const [slope, intercept, bend] = await fitLogistic(points, [1, 0, 0], PULL, true);
    return { slope, intercept, bend };
  }
}
