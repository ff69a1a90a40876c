import type { Overall, Scores } from '../../stats/scores';
import { ALL_SPLITS, TEST, TRAIN, VALIDATION } from '../examples/batch';
import { Corpus } from '../examples/corpus';
import { expectedIn } from '../examples/sampling';
import type { FitContext } from '../fitting/context';
import type { Fit } from '../fitting/fit';
import { WORK } from '../fitting/progress';
import { REVISITED_PART, type WarmStart } from '../linear/linear-fit';
import { type Assessed, type Dispute, surest } from '../predict/assessment';
import type { FittedModel } from '../predict/fitted-model';
import { curveOf, type CurvePoint, curveSample } from './curve';
import type { Hyperparameters } from './hyperparameters';
import { type ModelSelection, planSelection, selectModel, type Trial } from './model-selection';
import { HELD_OUT, type TrainingPlan } from './plan';
import { drawSamples, HeldOutSample } from './samples';

/** What a training has made. */
export interface Training {
  /** In the order of the grid. */
  trials: Trial[];
  winner: Trial;
  /** The winner's scores on the validation examples, and those examples. */
  validation: Scores;
  validationSample: HeldOutSample;
  /** What the winner's hyperparameters score with fewer examples. */
  curve: CurvePoint[];
  /** The model to deliver, and the number of examples that it has learned from. */
  fitted: FittedModel;
  modelRows: number;
  train?: Overall;
  test?: Assessed;
  /** Of the validation and the test examples. */
  disputes: Dispute[];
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
  const selection = { grid: [point], splits: ALL_SPLITS, scoresTraining };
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
): Promise<Pick<Training, 'test' | 'disputes'>> {
  const tested = test && (await fitted.assess(test));
  const { disputes } = await fitted.assess(validation);
  return { test: tested?.scores(), disputes: surest([...disputes, ...(tested?.disputes ?? [])]) };
}

/**
 * Trains a model, for every command and the library. The fit that the plan keeps starts from `warmStart`, which must be
 * of the same hyperparameters.
 */
export async function train(context: FitContext, plan: TrainingPlan, warmStart?: WarmStart): Promise<Training> {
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
  await drawSamples(
    context,
    [validationSample, fewExamples, testSample].filter((sample) => sample !== undefined),
  );
  const { corpus } = validationSample;

  // 2. Fit and validate each point of the grid. This thread has time for the curve meanwhile.
  const selecting = selectModel(context, { ...plan, warmStart }, corpus);
  const drawCurve = async (): Promise<CurvePoint[]> => {
    if (!fewExamples || corpus.rows === 0) return [];
    return curveOf(context, fewExamples, corpus, grid.length > 1 ? (await selecting).winner.hyperparameters : grid[0]);
  };
  const [selected, curve] = await Promise.all([selecting, drawCurve()]);

  // 3. Score the winner, while the model to deliver learns from the held-out examples.
  const [assessed, delivered] = await Promise.all([
    plan.reports ? assess(selected.fitted, corpus, testSample?.corpus) : { disputes: [] },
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
    curve,
    ...assessed,
    ...delivered,
    train: delivered.train ?? winner.train,
    kept,
  };
}
