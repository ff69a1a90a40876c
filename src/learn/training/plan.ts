import { ALL_SPLITS, type Split, TEST, TRAIN, VALIDATION } from '../examples/batch';
import { expectedIn, seenIn } from '../examples/sampling';
import type { FitContext } from '../fitting/context';
import { LittleData } from './folds';
import { hasUsualFeatures, type Hyperparameters } from './hyperparameters';
import type { Trial } from './model-selection';
import { tunableOf, type Tunable } from './tunable';
import { tune, type Tuning } from './tuning';

/** From so many training examples on, more of them hardly change the columns and their weights. */
const MANY_ROWS = 1_000_000;

export const HELD_OUT: Split[] = [VALIDATION, TEST];
/** A learner that goes on never scores the test examples, so it learns from them. */
export const ONGOING_SPLITS: Split[] = [TRAIN, TEST];

/** What a caller asks for. */
export interface TrainingRequest extends Tunable {
  /**
   * What the model is for. 'final' is that of `run` and `grid`: it has learned from all examples. 'scored' is the very
   * model that was validated and tested. 'ongoing' is one whose fit is kept, to go on from when more examples come.
   */
  purpose: 'final' | 'scored' | 'ongoing';
  /** All of these are fitted, and the one that validates best wins. */
  grid: Hyperparameters[];

  /** Whether the caller has test reviews of its own, in place of the test split. */
  hasOwnTest?: boolean;
  /** Is told of each point of the grid once it is validated. Each then has its training scores too. */
  onTrial?(trial: Trial): void;
  /** In place of MANY_ROWS. */
  manyRows?: number;
}

/** All that `train` does differently from one call to another. */
export interface TrainingPlan {
  grid: Hyperparameters[];
  /** What the validated fits learn from. */
  splits: Split[];
  /** Whether those are scored on their own examples, and whether the second fit is. */
  scoresTraining: boolean;
  scoresSecondFit: boolean;
  scoresTestSplit: boolean;
  /** Whether it draws a validation curve, and tells of the model's quality in full. */
  reports: boolean;
  /** The point whose fit is kept, to be continued. */
  kept?: Hyperparameters;
  /** Whether the duals of an earlier fit may lie on the disk beside those of the next. */
  sharesDisk: boolean;
  /** With this, folds take the place of the held-out splits. Choices rest on those of its `splits` alone. */
  folds?: Tuning['folds'];
  /** How the model comes to learn from the held-out examples. */
  heldOut: 'never' | 'by continuing' | 'by a second fit' | 'by a second fit beside the first';
  onTrial?(trial: Trial): void;
}

function heldOutFor(
  { source, budget, workers }: FitContext,
  grid: Hyperparameters[],
  manyRows: number,
): TrainingPlan['heldOut'] {
  if (HELD_OUT.every((split) => seenIn(source, split) === 0)) return 'never';
  // Only a grid of one point leaves no choice to wait for.
  if (grid.length > 1) return 'by a second fit';
  const [only] = grid;
  const isDefaultSvm = hasUsualFeatures(only) && only.loss === 'squared-hinge' && !only.reg && !only.iterations;
  if (isDefaultSvm && expectedIn(source, [TRAIN]).rows >= manyRows) return 'by continuing';
  // Two fits at once keep the cores busy through each other's pauses, but need twice the memory and the disk.
  const hasRoom = workers.size > 1 && source.bytes < Math.min(budget.memory.reservoirBytes, budget.scratchBytes / 8);
  return hasRoom ? 'by a second fit beside the first' : 'by a second fit';
}

/** `lastWinner` is the point of the grid that is likely to win again. It may take a few small fits, to tune a point. */
export async function planTraining(
  context: FitContext,
  request: TrainingRequest,
  lastWinner?: Hyperparameters,
): Promise<TrainingPlan> {
  const { purpose, hasOwnTest = false, onTrial, manyRows = MANY_ROWS } = request;
  const isOngoing = purpose === 'ongoing';
  const splits: Split[] = isOngoing ? ONGOING_SPLITS : [TRAIN];
  const [first] = request.grid;
  const tunable = tunableOf(request);
  const tunes = Object.values(tunable).some(Boolean);
  const little = tunes || purpose === 'final' ? await LittleData.of(context) : undefined;
  const folds = little && { little, splits: isOngoing || hasOwnTest ? ALL_SPLITS : ([TRAIN, VALIDATION] as Split[]) };
  const grid = tunes ? [await tune(context, first, { ...tunable, splits, folds })] : request.grid;
  const heldOut = purpose === 'final' ? heldOutFor(context, grid, manyRows) : 'never';
  // With a test of its own, the caller reports on the model that is delivered.
  const scoresSecondFit = hasOwnTest && heldOut.startsWith('by a second fit');
  const likelyWinner = grid.find((point) => point === lastWinner) ?? grid[0];
  return {
    grid,
    splits,
    scoresTraining: !isOngoing && (!scoresSecondFit || onTrial !== undefined),
    scoresSecondFit,
    scoresTestSplit: !isOngoing && !hasOwnTest,
    reports: !isOngoing,
    kept: isOngoing || heldOut === 'by continuing' ? likelyWinner : undefined,
    sharesDisk: isOngoing,
    folds: heldOut === 'never' ? undefined : folds,
    heldOut,
    onTrial,
  };
}
