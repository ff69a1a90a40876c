import type { Validation } from '../../formats/results';
import type { Assessed, Dispute } from '../../learn/assessment';
import { TEST, VALIDATION } from '../../learn/examples';
import type { FitContext } from '../../learn/fitting/context';
import { curveOf, curveSample, type CurvePoint } from './curve';
import { selectModel, validationOf, type ModelSelection, type Selection } from './model-selection';
import { drawSamples, HeldOutSample } from './samples';

export interface GridTrial extends Omit<Selection, 'validation'> {
  /** How many there are in all splits. */
  examples: number;
  scoresTestSplit: boolean;
}

export interface ValidatedGrid extends ModelSelection {
  /** The winner's validation curve. */
  validations: Validation[];
  test?: Assessed;
  /** Of the validation and the test examples. */
  disputes: Dispute[];
}

/** Fits each point of the grid to the training examples, and scores the best on the examples that are held out. */
export async function validateGrid(context: FitContext, trial: GridTrial): Promise<ValidatedGrid> {
  const validating = new HeldOutSample(context, VALIDATION);
  const testing = trial.scoresTestSplit ? new HeldOutSample(context, TEST) : undefined;
  const sample = curveSample(context);
  await drawSamples(context, testing ? [validating, sample, testing] : [validating, sample]);
  const selecting = selectModel(context, { ...trial, validation: validating.corpus });
  const drawCurve = async (): Promise<CurvePoint[]> => {
    if (validating.corpus.rows === 0) return [];
    const hyperparameters = trial.grid.length > 1 ? (await selecting).winner.hyperparameters : trial.grid[0];
    return curveOf(context, sample, validating.corpus, hyperparameters);
  };
  const [selection, curve] = await Promise.all([selecting, drawCurve()]);
  const { winner, scores, fitted } = selection;
  const points = scores.rows > 0 ? [...curve, { share: 1, validation: scores }] : [];
  const validations = points.map(({ share, validation }, i) =>
    validationOf({ name: winner.name, validation }, i, Math.round(share * trial.examples), share === 1),
  );
  const tested = testing && (await fitted.assess(testing.corpus));
  const disputes = [...(await fitted.assess(validating.corpus)).disputes, ...(tested?.disputes ?? [])];
  return { ...selection, validations, test: tested?.scores(), disputes };
}
