import type { TrainerOptions } from '../../config/trainer-options';
import { TrainingError } from '../../errors';
import type { Validation } from '../../formats/results';
import type { Review } from '../../formats/review';
import { surest, type Assessed, type Dispute } from '../../learn/assessment';
import { TEST, TRAIN, VALIDATION } from '../../learn/examples';
import type { FittedModel } from '../../learn/fitted-model';
import type { FitContext } from '../../learn/fitting/context';
import type { Hyperparameters } from '../../learn/hyperparameters';
import { seenIn, type RowSource } from '../../learn/rows/sampling';
import type { Overall, Scores } from '../../stats/scores';
import { gainsFromCharacters } from './character-trial';
import { endWithExtension, endWithRefit, endWithWinner, extendsFit, type Ending } from './endings';
import type { GridTrial } from './grid-validation';
import type { Trial } from './model-selection';
import { Predictor } from './predictor';
import type { TrainStage } from './stage';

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
  /** The text fields that the reader chose. */
  fieldNames?: string[];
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

async function gridFor(context: FitContext, { grid, triesCharacters }: TrainerOptions): Promise<Hyperparameters[]> {
  const gains = triesCharacters && (await gainsFromCharacters(context, grid[0], [TRAIN]));
  return gains ? [{ ...grid[0], characters: true }] : grid;
}

async function fit(stage: TrainStage, context: FitContext, options: FinalFitOptions): Promise<Ending> {
  const { learnsAll, testReviews, onTrial, fewestRowsToExtend = 1_000_000 } = options;
  const trial: GridTrial = {
    grid: await gridFor(context, stage.options),
    splits: [TRAIN],
    scoreTraining: true,
    onTrial,
    isLastFit: true,
    examples: stage.log.census.rows,
    scoresTestSplit: !testReviews,
  };
  const hasHeldOut = seenIn(context.source, VALIDATION) + seenIn(context.source, TEST) > 0;
  if (!learnsAll || !hasHeldOut) return endWithWinner(context, trial);
  if (extendsFit(context, trial.grid, fewestRowsToExtend)) return endWithExtension(context, trial);
  if (!testReviews) return endWithRefit(context, trial, false);
  return endWithRefit(context, { ...trial, scoreTraining: onTrial !== undefined }, true);
}

async function fitAndScore(stage: TrainStage, context: FitContext, options: FinalFitOptions): Promise<TrainingResult> {
  const { validated, final } = await fit(stage, context, options);
  const { trials, winner, scores: validation, validations } = validated;
  const { fitted, rows: modelRows, train = winner.train! } = final;
  refuseEmptySpace(fitted, winner.hyperparameters);
  // No example is held out from the second fit, and its scores are spread much like those of the first.
  fitted.calibration = validated.fitted.calibration;
  const { testReviews } = options;
  const tested =
    testReviews && (await new Predictor(fitted, stage.modelOf(fitted, options.fieldNames)).assess(testReviews));
  const test = tested?.scores() ?? validated.test;
  const disputes = surest([...validated.disputes, ...(tested?.disputes ?? [])]);
  return { trials, winner, validation, validations, fitted, modelRows, train, test, disputes };
}

/** Ends a run: validates the grid, and scores the winner once on the test examples. */
export function fitFinalModel(stage: TrainStage, options: FinalFitOptions = {}): Promise<TrainingResult> {
  const { trainer, log } = stage;
  const source = log.snapshot('all');
  const how = { onThreads: trainer.usesThreads(source), inMemory: trainer.fitsInMemory(source), archives: new Map() };
  return trainer.work(source, how, (context) => {
    refuseUnlearnable(stage, context.source);
    return fitAndScore(stage, context, options);
  });
}
