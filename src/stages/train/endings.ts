import { Corpus } from '../../learn/corpus';
import { ALL_SPLITS, type Split, TEST, TRAIN, VALIDATION } from '../../learn/examples';
import type { FittedModel } from '../../learn/fitted-model';
import type { FitContext } from '../../learn/fitting/context';
import { extendFit, type Fit } from '../../learn/fitting/fit';
import { REVISITED_PART } from '../../learn/fitting/linear-fit';
import { WORK } from '../../learn/fitting/progress';
import { hasUsualFeatures, type Hyperparameters } from '../../learn/hyperparameters';
import { expectedTotal } from '../../learn/rows/sampling';
import type { Overall } from '../../stats/scores';
import { validateGrid, type GridTrial, type ValidatedGrid } from './grid-validation';
import { planSelection, selectModel } from './model-selection';

/* The three ways in which a run gets from its grid to the model that it delivers. */

const HELD_OUT: Split[] = [VALIDATION, TEST];

export interface FinalFit {
  fitted: FittedModel;
  /** The examples that it was fitted to. */
  rows: number;
  /** Its own training scores, where they stand in for those of the validated fit. */
  train?: Overall;
}

export interface Ending {
  validated: ValidatedGrid;
  final: FinalFit;
}

const rowsIn = ({ source }: FitContext, splits: Split[]): number =>
  expectedTotal(source, { splits, shares: source.shares }).rows;

async function refit(context: FitContext, hyperparameters: Hyperparameters, scoreTraining = false): Promise<FinalFit> {
  const selection = { grid: [hyperparameters], splits: ALL_SPLITS, scoreTraining, validation: new Corpus() };
  const { fitted, rows, winner } = await selectModel(context, selection);
  return { fitted, rows, train: winner.train };
}

/** Delivers the validated model itself. */
export async function endWithWinner(context: FitContext, trial: GridTrial): Promise<Ending> {
  planSelection(context, trial);
  const validated = await validateGrid(context, trial);
  return { validated, final: validated };
}

/** Two fits at once keep the cores busy through each other's pauses, but need twice the memory and the disk. */
function hasRoomForTwoFits({ source, budget, workers }: FitContext): boolean {
  return workers.size > 1 && source.bytes < Math.min(budget.memory.reservoirBytes, budget.scratchBytes / 8);
}

/** Fits the winning hyperparameters again, to the examples of all splits. */
export async function endWithRefit(context: FitContext, trial: GridTrial, scoreTraining: boolean): Promise<Ending> {
  const { grid } = trial;
  planSelection(context, trial);
  planSelection(context, { grid: grid.slice(0, 1), splits: ALL_SPLITS, scoreTraining });
  const validating = validateGrid(context, trial);
  // A grid of one point leaves no choice to wait for.
  const refitting =
    grid.length === 1 && hasRoomForTwoFits(context)
      ? refit(context, grid[0], scoreTraining)
      : validating.then(({ winner }) => refit(context, winner.hyperparameters, scoreTraining));
  const [validated, final] = await Promise.all([validating, refitting]);
  return { validated, final };
}

/**
 * Whether the validated fit is to go on with the held-out examples, in place of a second fit. With so many examples,
 * more of them hardly change the columns and their weights, and a second fit would take most of the time.
 */
export function extendsFit(context: FitContext, [only, ...others]: Hyperparameters[], fewestRows: number): boolean {
  const isDefaultSvm = hasUsualFeatures(only) && only.loss === 'squared-hinge' && !only.reg && !only.iterations;
  return isDefaultSvm && others.length === 0 && rowsIn(context, [TRAIN]) >= fewestRows;
}

/** Has the fit of a grid of one point go on with the held-out examples. If it cannot, a second fit takes its place. */
export async function endWithExtension(context: FitContext, trial: GridTrial): Promise<Ending> {
  const [hyperparameters] = trial.grid;
  let extending: Promise<FinalFit | undefined> | undefined;
  // The model that is validated has weights of its own, so the fit need not wait for its scores.
  const onFit = (fit: Fit): void => {
    extending = extendFit(context, fit, HELD_OUT);
    extending.catch(() => undefined);
  };
  planSelection(context, trial);
  context.progress.plan((WORK.vectors + WORK.pass) * rowsIn(context, HELD_OUT));
  context.progress.plan(WORK.pass * REVISITED_PART * rowsIn(context, [TRAIN]));
  const validated = await validateGrid(context, { ...trial, favourite: { hyperparameters, onFit } });
  const extended = await extending;
  for (const { folder } of [validated.kept!.set, validated.kept!.linear!]) context.workers.scratch.removeFolder(folder);
  // A second fit needs its memory.
  validated.kept = undefined;
  return { validated, final: extended ?? (await refit(context, hyperparameters)) };
}
