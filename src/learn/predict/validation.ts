import { Confusion, type Scores } from '../../stats/scores';
import type { Corpus } from '../examples/corpus';
import { Calibrator, type Calibration } from './calibration';
import type { FittedModel } from './fitted-model';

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

/** Scores one model, or those of several folds together, and calibrates their confidence to those examples. */
export async function validate(parts: HeldOut[]): Promise<Validated> {
  const calibrator = new Calibrator(parts[0].fitted.kind);
  const confusion = new Confusion();
  for (const { fitted, corpus } of parts) await fitted.score(corpus, calibrator, confusion);
  const { calibration, losses } = await calibrator.fit();
  for (const { fitted } of parts) fitted.calibration = calibration;
  return { scores: confusion.scores(), losses, calibration };
}
