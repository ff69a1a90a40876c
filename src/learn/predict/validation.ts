import { newTally } from '../../stats/label-scores';
import { Confusion, type Scores } from '../../stats/scores';
import { labelsIn } from '../../text/label-sets';
import type { Corpus } from '../examples/corpus';
import { argMax } from '../indices';
import { Calibrator, type Calibration } from './calibration';
import type { FittedModel } from './fitted-model';
import { LabelCalibrator } from './label-choice';

/** A model, and examples that it has not learned from. */
export interface HeldOut {
  fitted: FittedModel;
  corpus: Corpus;
}

export interface Validated {
  scores: Scores;
  /** The log-loss on each example. */
  losses: number[];
  calibration: Calibration;
}

const numbersOf = ({ categories }: FittedModel): Map<string, number> =>
  new Map(categories.map((name, label) => [name, label]));

async function validateCategories(parts: HeldOut[]): Promise<Validated> {
  const calibrator = new Calibrator(parts[0].fitted.kind);
  const confusion = new Confusion();
  for (const { fitted, corpus } of parts) {
    const numbers = numbersOf(fitted);
    await fitted.forEachScored(corpus, (scores, category) => {
      const best = argMax(scores);
      confusion.add(category, fitted.categories[best]);
      calibrator.add(scores, best, numbers.get(category) ?? -1);
    });
  }
  const { calibration, losses } = await calibrator.fit();
  for (const { fitted } of parts) fitted.calibration = calibration;
  return { scores: confusion.scores(), losses, calibration };
}

/** Which labels a text gets rests on the calibration, so the examples are read twice. */
async function validateLabelSets(parts: HeldOut[]): Promise<Validated> {
  const calibrator = new LabelCalibrator();
  for (const { fitted, corpus } of parts) {
    const numbers = numbersOf(fitted);
    await fitted.forEachScored(corpus, (scores, category) => {
      calibrator.add(
        scores,
        fitted.priors,
        labelsIn(category).flatMap((name) => numbers.get(name) ?? []),
      );
    });
  }
  const { calibration: labels, losses } = await calibrator.fit();
  const calibration = { ...parts[0].fitted.calibration, labels };
  const tally = newTally(true);
  for (const { fitted, corpus } of parts) {
    fitted.calibration = calibration;
    await fitted.score(corpus, tally);
  }
  return { scores: tally.scores(), losses, calibration };
}

/** Scores one model, or those of several folds together, and calibrates their confidence to those examples. */
export const validate = (parts: HeldOut[]): Promise<Validated> =>
  parts[0].fitted.multiLabel ? validateLabelSets(parts) : validateCategories(parts);
