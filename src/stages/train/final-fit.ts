import type { TrainerOptions } from '../../config/trainer-options';
import { TrainingError } from '../../errors';
import type { Validation } from '../../formats/results';
import type { Review } from '../../formats/review';
import { surest, type Assessed, type Dispute } from '../../learn/assessment';
import { Corpus } from '../../learn/corpus';
import { TEST, TRAIN, VALIDATION, type Split } from '../../learn/examples';
import type { FittedModel } from '../../learn/fitted-model';
import type { FitContext } from '../../learn/fitting/context';
import { extendFit } from '../../learn/fitting/fit';
import { WORK } from '../../learn/fitting/progress';
import type { Hyperparameters } from '../../learn/hyperparameters';
import { expectedTotal, seenIn, type RowSource } from '../../learn/rows/sampling';
import type { Overall, Scores } from '../../stats/scores';
import { gainsFromCharacters } from './character-trial';
import { curveOf, curveSample, type CurvePoint } from './curve';
import {
  planSelection,
  selectModel,
  validationOf,
  type ModelSelection,
  type Selection,
  type Trial,
} from './model-selection';
import { Predictor } from './predictor';
import { drawSamples, HeldOutSample } from './samples';
import type { TrainStage } from './stage';

const ALL_SPLITS: Split[] = [TRAIN, VALIDATION, TEST];

export interface TrainingResult {
  trials: Trial[];
  winner: Trial;
  validation: Scores;
  validations: Validation[];
  /** The model to deliver, and the examples that it was fitted to. */
  fitted: FittedModel;
  modelRows: number;
  train: Overall;
  test?: Assessed;
  /** Of the validation and the test examples. */
  disputes: Dispute[];
}

export interface FinalFitOptions {
  /** Whether the winning hyperparameters are fitted again, to the held-out examples too. */
  learnsAll?: boolean;
  /** From so many training examples on, the winner's fit is extended with them instead. By default a million. */
  fewestRowsToExtend?: number;
  /** These then stand in for the test split, and the training and test scores are those of that last fit. */
  testReviews?: AsyncIterable<Review[]>;
  /** Asks for the report of a grid, in which each trial also has its training scores. */
  onTrial?: (trial: Trial) => void;
}

function refuseUnlearnable(stage: TrainStage, source: RowSource): void {
  if (!stage.canLearnFrom([TRAIN])) {
    throw new TrainingError(
      `cannot train: the training rows among these ${stage.log.census.rows} have fewer than two categories. Give more input, or add --no-train.`,
    );
  }
  if (stage.options.grid.length > 1 && seenIn(source, VALIDATION) === 0) {
    throw new TrainingError(
      'cannot choose between settings: no row fell on the validation side. Give more input, or a --split with validation rows.',
    );
  }
}

function refuseEmptySpace({ space }: FittedModel, { pca }: Hyperparameters): void {
  const { length } = space.terms;
  if (!length) {
    throw new TrainingError(
      'cannot train: the training rows have no terms. Check --text-field, --tokenizer and --stopwords, or add --no-train.',
    );
  }
  if (pca && pca > length) {
    throw new TrainingError(
      `--pca ${pca} asks for more components than the ${length} features of this input. Lower it.`,
    );
  }
}

interface Validated extends Pick<
  TrainingResult,
  'trials' | 'winner' | 'validation' | 'validations' | 'test' | 'disputes'
> {
  selection: ModelSelection;
}

/** Fits each point of the grid to the training examples, and scores the best on the examples that are held out. */
async function validateGrid(
  context: FitContext,
  trying: Omit<Selection, 'validation'>,
  { examples, scoresTestSplit }: { examples: number; scoresTestSplit: boolean },
): Promise<Validated> {
  const validating = new HeldOutSample(context, VALIDATION);
  const testing = scoresTestSplit ? new HeldOutSample(context, TEST) : undefined;
  const sample = curveSample(context);
  await drawSamples(context, testing ? [validating, sample, testing] : [validating, sample]);
  const selecting = selectModel(context, { ...trying, validation: validating.corpus });
  const drawCurve = async (): Promise<CurvePoint[]> => {
    if (validating.corpus.rows === 0) return [];
    const [only, ...others] = trying.grid;
    return curveOf(
      context,
      sample,
      validating.corpus,
      others.length > 0 ? (await selecting).winner.hyperparameters : only,
    );
  };
  const [selection, curve] = await Promise.all([selecting, drawCurve()]);
  const { trials, winner, scores: validation, fitted } = selection;
  const points = validation.rows > 0 ? [...curve, { share: 1, validation }] : [];
  const validations = points.map(({ share, validation: scores }, i) =>
    validationOf({ name: winner.name, validation: scores }, i, Math.round(share * examples), share === 1),
  );
  const tested = testing && (await fitted.assess(testing.corpus));
  const disputes = [...(await fitted.assess(validating.corpus)).disputes, ...(tested?.disputes ?? [])];
  return { selection, trials, winner, validation, validations, test: tested?.scores(), disputes };
}

/** Two fits at once keep the cores busy through each other's pauses, but need twice the memory and the disk. */
function hasRoomForTwoFits({ source, budget, workers }: FitContext): boolean {
  return workers.size > 1 && source.bytes < Math.min(budget.memory.reservoirBytes, budget.scratchBytes / 8);
}

async function gridFor(context: FitContext, { grid, triesCharacters }: TrainerOptions): Promise<Hyperparameters[]> {
  const gains = triesCharacters && (await gainsFromCharacters(context, grid[0], [TRAIN]));
  return gains ? [{ ...grid[0], characters: true }] : grid;
}

/**
 * Whether the validated fit is to go on with the held-out examples, in place of a second fit. With so many examples,
 * more of them hardly change the columns and their weights, and a second fit would take most of the time.
 */
function extendsFit({ source }: FitContext, [only, ...others]: Hyperparameters[], fewestRows: number): boolean {
  const { model, loss, features, reg, iterations, pca, scale } = only;
  const isUsual = model === 'svm' && loss === 'squared-hinge' && !(features || reg || iterations || pca || scale);
  const { rows } = expectedTotal(source, { splits: [TRAIN], shares: source.shares });
  return isUsual && others.length === 0 && rows >= fewestRows;
}

type FinalFit = Pick<ModelSelection, 'fitted' | 'rows'> & { winner?: Trial };

/** The selection's fit is gone afterwards, also if it could not be extended. */
async function extended(context: FitContext, selection: ModelSelection): Promise<FinalFit | undefined> {
  const fit = selection.kept!;
  selection.kept = undefined;
  const final = await extendFit(context, fit, [VALIDATION, TEST]);
  for (const { folder } of [fit.set, fit.linear!]) context.workers.scratch.removeFolder(folder);
  return final;
}

async function fitAndScore(stage: TrainStage, context: FitContext, options: FinalFitOptions): Promise<TrainingResult> {
  const { testReviews, onTrial, fewestRowsToExtend = 1_000_000 } = options;
  const examples = stage.log.census.rows;
  const grid = await gridFor(context, stage.options);
  const fitsAgain = options.learnsAll && seenIn(context.source, TRAIN) < examples;
  const extending = fitsAgain && extendsFit(context, grid, fewestRowsToExtend);
  const scoresRefit = fitsAgain && !extending && testReviews !== undefined;
  const trying = {
    grid,
    splits: [TRAIN] as Split[],
    scoreTraining: !scoresRefit || onTrial !== undefined,
    onTrial,
    favourite: extending ? { hyperparameters: grid[0] } : undefined,
    isLastFit: true,
  };
  const refitting = { splits: ALL_SPLITS, scoreTraining: scoresRefit, validation: new Corpus() };
  planSelection(context, trying);
  const rowsIn = (splits: Split[]): number =>
    expectedTotal(context.source, { splits, shares: context.source.shares }).rows;
  if (extending) context.progress.plan(WORK.vectors * rowsIn([VALIDATION, TEST]) + WORK.pass * rowsIn(ALL_SPLITS));
  else if (fitsAgain) planSelection(context, { ...refitting, grid: grid.slice(0, 1) });

  const validating = validateGrid(context, trying, { examples, scoresTestSplit: !testReviews });
  const finish = async (): Promise<FinalFit> => {
    // A grid of one point leaves no choice to wait for.
    const waits = extending || grid.length > 1 || !hasRoomForTwoFits(context);
    const hyperparameters = waits ? (await validating).winner.hyperparameters : grid[0];
    let final: FinalFit | undefined = extending ? await extended(context, (await validating).selection) : undefined;
    final ??= fitsAgain
      ? await selectModel(context, { ...refitting, grid: [hyperparameters] })
      : (await validating).selection;
    refuseEmptySpace(final.fitted, hyperparameters);
    return final;
  };
  const [{ selection, ...validated }, final] = await Promise.all([validating, finish()]);
  // No example is held out from the second fit, and its scores are spread much like those of the first.
  final.fitted.calibration = selection.fitted.calibration;
  const tested = testReviews && (await new Predictor(final.fitted, stage.settings.analysis).assess(testReviews));
  const test = tested?.scores() ?? validated.test;
  const disputes = surest([...validated.disputes, ...(tested?.disputes ?? [])]);
  const train = (scoresRefit ? final : selection).winner!.train!;
  return { ...validated, fitted: final.fitted, modelRows: final.rows, train, test, disputes };
}

/** Ends a run: validates the grid, and scores the winner once on the test examples. */
export function fitFinalModel(stage: TrainStage, options: FinalFitOptions = {}): Promise<TrainingResult> {
  const { trainer, log } = stage;
  const source = log.snapshot('all');
  const how = { onThreads: trainer.usesThreads(source), inMemory: trainer.fitsInMemory(source), archives: new Map() };
  return trainer.work(source, how, (context) => {
    refuseUnlearnable(stage, source);
    return fitAndScore(stage, context, options);
  });
}
