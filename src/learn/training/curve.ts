import type { Corpus } from '../examples/corpus';
import { TRAIN } from '../examples/batch';
import type { FitContext } from '../fitting/context';
import { Fit } from '../fitting/fit';
import { ProgressMeter } from '../fitting/progress';
import { dualBytesOf, prepareTrainingSet } from '../fitting/training-set';
import type { Hyperparameters } from './hyperparameters';
import { localWorkers } from '../passes/routines';
import { expectedTotal, partOf, seenIn, type RowFilter } from '../examples/sampling';
import type { Scores } from '../../stats/scores';
import type { FittedModel } from '../predict/fitted-model';
import { validate } from '../predict/validation';
import { SourceSample } from './samples';

/** The validation curve of a run has a point for each of these parts of a sample. */
const PARTS = [1 / 16, 1 / 4, 1];
/** That sample is this share of the training examples, unless that would be more than so many. */
const SAMPLE_SHARE = 1 / 8;
const MOST_ROWS = 20_000;
const FEWEST_ROWS = 8;

export interface CurvePoint {
  /** Of the training examples. */
  share: number;
  validation: Scores;
}

/** Only a choice of several labels rests on a calibration. */
async function scoresOf(fitted: FittedModel, corpus: Corpus): Promise<Scores> {
  return fitted.multiLabel ? (await validate([{ fitted, corpus }])).scores : (await fitted.score(corpus)).scores();
}

export function curveSample({ source, budget }: FitContext): SourceSample {
  const training: RowFilter = { splits: [TRAIN], shares: source.shares };
  const amount = expectedTotal(source, training);
  const mostRows = Math.min(MOST_ROWS, budget.rowsInMemory(amount, 0));
  return new SourceSample(source, partOf(training, Math.min(SAMPLE_SHARE, mostRows / amount.rows)));
}

/**
 * Fits to growing random samples of the training examples. The input's own order, often by category, would say little.
 */
export async function curveOf(
  context: FitContext,
  sample: SourceSample,
  validation: Corpus,
  hyperparameters: Hyperparameters,
): Promise<CurvePoint[]> {
  // These fits are so small that they would spend their time in the queues of the other workers.
  const aside = {
    ...context,
    workers: localWorkers(),
    exactSelection: [],
    progress: new ProgressMeter(),
    onOmission: () => undefined,
  };
  const curve: CurvePoint[] = [];
  for (const part of PARTS) {
    const filter = partOf(sample.filter, part);
    const source = sample.sourceOf(filter);
    const { rows } = expectedTotal(source, filter);
    if (rows < FEWEST_ROWS || !sample.hasAny(filter)) continue;
    const small = { ...aside, source };
    const set = await prepareTrainingSet(
      small,
      [TRAIN],
      hyperparameters,
      dualBytesOf(hyperparameters, source.tallies.size),
    );
    const { model } = await Fit.make(small, set, hyperparameters);
    curve.push({ share: rows / seenIn(source, TRAIN), validation: await scoresOf(model, validation) });
  }
  return curve;
}
