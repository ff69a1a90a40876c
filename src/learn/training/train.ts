import { overall, type Overall, type Scores } from '../../stats/scores';
import { ALL_SPLITS, TEST, TRAIN, VALIDATION } from '../examples/batch';
import { Corpus } from '../examples/corpus';
import { expectedIn } from '../examples/sampling';
import type { FitContext } from '../fitting/context';
import type { Fit } from '../fitting/fit';
import { WORK } from '../fitting/progress';
import { REVISITED_PART, type WarmStart } from '../linear/linear-fit';
import { Assessment, type Assessed, type Examined, type Quality } from '../predict/assessment';
import type { Calibration } from '../predict/calibration';
import type { FittedModel } from '../predict/fitted-model';
import { validate } from '../predict/validation';
import { curveOf, type CurvePoint, curveSample } from './curve';
import { FOLDS, type Fold } from './folds';
import { shortNames, type Hyperparameters } from './hyperparameters';
import { type ModelSelection, planSelection, selectModel, type Trial } from './model-selection';
import { HELD_OUT, type TrainingPlan } from './plan';
import { drawSamples, HeldOutSample, TypicalSample } from './samples';

/** What a training has made. */
export interface Training {
  /** In the order of the grid. */
  trials: Trial[];
  winner: Trial;
  /** The winner's scores on the validation examples, and those examples. */
  validation: Scores;
  validationSample?: HeldOutSample;
  /** How many folds the scores are from, if they are from folds. */
  folds?: number;

  /** The examples that the validated model has learned from. */
  trainingRows: number;
  /** What the winner's hyperparameters score with fewer examples. */
  curve: CurvePoint[];
  /** The model to deliver, and the number of examples that it has learned from. */
  fitted: FittedModel;
  modelRows: number;
  train?: Overall;
  test?: Assessed;
  /** With a plan that reports: of the test examples, or of the validation examples where there are none. */
  quality?: Quality;
  /** The validation and the test examples. */
  examined?: Examined;
  /** The fit that the plan keeps, unless the training has continued it itself. The caller disposes of it. */
  kept?: Fit;
}

type Delivered = Pick<Training, 'fitted' | 'modelRows' | 'train'>;

function planProgress(context: FitContext, plan: TrainingPlan, warmStart: WarmStart | undefined): void {
  const { source, progress } = context;
  planSelection(context, { ...plan, warmStart });
  if (plan.heldOut === 'by continuing') {
    progress.plan((WORK.vectors + WORK.pass) * expectedIn(source, HELD_OUT).rows);
    progress.plan(WORK.pass * REVISITED_PART * expectedIn(source, [TRAIN]).rows);
  } else if (plan.heldOut !== 'never') {
    planSelection(context, { grid: plan.grid.slice(0, 1), splits: ALL_SPLITS, scoresTraining: plan.scoresSecondFit });
  }
}

async function secondFit(context: FitContext, point: Hyperparameters, scoresTraining: boolean): Promise<Delivered> {
  const typical = new TypicalSample(context, ALL_SPLITS);
  await drawSamples(context, [typical]);
  const selection = { grid: [point], splits: ALL_SPLITS, scoresTraining, typical: typical.corpus };
  const { fitted, rows, winner } = await selectModel(context, selection, new Corpus());
  return { fitted, modelRows: rows, train: winner.train };
}

/** The model to deliver: the winner's, once it has learned from the held-out examples as the plan says. */
async function deliver(context: FitContext, plan: TrainingPlan, selected: ModelSelection): Promise<Delivered> {
  const { hyperparameters } = selected.winner;
  if (plan.heldOut === 'never') return { fitted: selected.fitted, modelRows: selected.rows };
  if (plan.heldOut === 'by continuing') {
    const hasContinued = await selected.kept!.continueWithSplits(context, HELD_OUT);
    const continued = { fitted: selected.kept!.model, modelRows: selected.kept!.rows };
    selected.kept!.dispose();
    // A second fit needs its memory.
    selected.kept = undefined;
    if (hasContinued) return continued;
  }
  return secondFit(context, hyperparameters, plan.scoresSecondFit);
}

/** Scores the validated model on the examples that it has not learned from. */
async function assess(
  fitted: FittedModel,
  validation: Corpus,
  test?: Corpus,
): Promise<Pick<Training, 'test' | 'quality' | 'examined'>> {
  const examined: Examined = new Map();
  const tested = test && (await fitted.assess(test, undefined, examined));
  const validated = await fitted.assess(validation, undefined, examined);
  return { test: tested?.scores(), quality: (test?.rows ? tested! : validated).quality(), examined };
}

/** On little data: each example is scored by a model of nearly all the others, and the model to deliver learns from all. */
async function trainByFolds(context: FitContext, plan: TrainingPlan): Promise<Training> {
  const { grid, scoresTestSplit } = plan;
  const { little, splits } = plan.folds!;
  const names = shortNames(grid);
  const trials: Trial[] = [];
  let best: { trial: Trial; delivered: Delivered; calibration: Calibration; folds: Fold[] } | undefined;
  // Where no test examples are kept from the choices, and there is none to make, one round of folds does for all.
  const isOneRound = !scoresTestSplit && grid.length === 1;
  for (const [i, point] of grid.entries()) {
    const started = performance.now();
    const folds = await little.folds(point, splits, isOneRound ? FOLDS.toReport : FOLDS.toChoose);
    const { scores, calibration } = await validate(folds);
    const delivered = await secondFit(context, point, true);
    const seconds = (performance.now() - started) / 1000;
    trials.push({
      hyperparameters: point,
      name: names[i],
      train: delivered.train,
      validation: overall(scores),
      seconds,
    });
    plan.onTrial?.(trials[i]);
    if (scores.weightedF1 > (best?.trial.validation.weightedF1 ?? -1)) {
      best = { trial: trials[i], delivered, calibration, folds };
    }
  }

  const { trial: winner, delivered, calibration } = best!;
  const folds = isOneRound ? best!.folds : await little.folds(winner.hyperparameters, ALL_SPLITS, FOLDS.toReport);
  const validation = new Assessment(context.multiLabel);
  const test = new Assessment(context.multiLabel);
  const examined: Examined = new Map();
  for (const { fitted, corpusOf } of folds) {
    fitted.calibration = calibration;
    await fitted.assess(corpusOf(splits), validation, examined);
    if (scoresTestSplit) await fitted.assess(corpusOf([TEST]), test, examined);
  }
  delivered.fitted.calibration = calibration;
  return {
    ...delivered,
    trials,
    winner,
    validation: validation.scores(),
    test: scoresTestSplit ? test.scores() : undefined,
    trainingRows: delivered.modelRows,
    curve: [],
    quality: (test.scores().rows > 0 ? test : validation).quality(),
    examined,
    folds: folds.length,
  };
}

/**
 * Trains a model, for every command and the library. The fit that the plan keeps starts from `warmStart`, which must be
 * of the same hyperparameters.
 */
export async function train(context: FitContext, plan: TrainingPlan, warmStart?: WarmStart): Promise<Training> {
  if (plan.folds) return trainByFolds(context, plan);
  const { grid } = plan;
  planProgress(context, plan, warmStart);
  const isBeside = plan.heldOut === 'by a second fit beside the first';
  const beside = isBeside ? secondFit(context, grid[0], plan.scoresSecondFit) : undefined;
  // A failure is raised in its turn.
  beside?.catch(() => undefined);

  // 1. Set examples aside, to score on.
  const validationSample = new HeldOutSample(context, VALIDATION);
  const testSample = plan.scoresTestSplit ? new HeldOutSample(context, TEST) : undefined;
  const fewExamples = plan.reports ? curveSample(context) : undefined;
  const typical = plan.heldOut.startsWith('by a second fit') ? undefined : new TypicalSample(context, plan.splits);
  await drawSamples(
    context,
    [validationSample, fewExamples, testSample, typical].filter((sample) => sample !== undefined),
  );
  const { corpus } = validationSample;

  // 2. Fit and validate each point of the grid. This thread has time for the curve meanwhile.
  const selecting = selectModel(context, { ...plan, warmStart, typical: typical?.corpus }, corpus);
  const drawCurve = async (): Promise<CurvePoint[]> => {
    if (!fewExamples || corpus.rows === 0) return [];
    return curveOf(context, fewExamples, corpus, grid.length > 1 ? (await selecting).winner.hyperparameters : grid[0]);
  };
  const [selected, curve] = await Promise.all([selecting, drawCurve()]);

  // 3. Score the winner, while the model to deliver learns from the held-out examples.
  const [assessed, delivered] = await Promise.all([
    plan.reports ? assess(selected.fitted, corpus, testSample?.corpus) : {},
    beside ?? deliver(context, plan, selected),
  ]);
  // No example is held out from that model, and its scores are spread much like the winner's.
  delivered.fitted.calibration = selected.fitted.calibration;

  const { trials, winner, scores: validation, kept } = selected;
  return {
    trials,
    winner,
    validation,
    validationSample,
    trainingRows: selected.rows,
    curve,
    ...assessed,
    ...delivered,
    train: delivered.train ?? winner.train,
    kept,
  };
}
