import type { Validation } from '../../formats/results';
import type { Corpus } from '../../learn/corpus';
import type { Split } from '../../learn/examples';
import type { FittedModel } from '../../learn/fitted-model';
import type { FitContext } from '../../learn/fitting/context';
import { fitModel, MOST_SCORED_ROWS, scoreTraining, type Fit } from '../../learn/fitting/fit';
import { passesFor, type WarmStart } from '../../learn/fitting/linear-fit';
import { WORK } from '../../learn/fitting/progress';
import { dualBytesOf, layoutKeyOf, prepareTrainingSet } from '../../learn/fitting/training-set';
import { shortNames, type Hyperparameters } from '../../learn/hyperparameters';
import { total } from '../../learn/indices';
import { expectedTotal } from '../../learn/rows/sampling';
import { overall, type Overall, type Scores } from '../../stats/scores';

/** One choice of hyperparameters, fitted to the training examples. */
export interface Trial {
  hyperparameters: Hyperparameters;
  name: string;
  train?: Overall;
  validation: Overall;
  seconds: number;
}

export interface ModelSelection {
  /** In the order of the grid. */
  trials: Trial[];
  /** The first with the highest weighted F1 on the validation examples. */
  winner: Trial;
  fitted: FittedModel;
  /** The examples that it was fitted to. */
  rows: number;
  /** The winner's validation in full. */
  scores: Scores;
  /** Its log-loss on each of those examples. */
  losses: number[];
  /** The fit of the favourite, whose files are still there. */
  kept?: Fit;
}

export interface Selection {
  grid: Hyperparameters[];
  /** The splits to learn from. */
  splits: Split[];
  validation: Corpus;
  scoreTraining?: boolean;
  onTrial?: (trial: Trial) => void;
  /**
   * The point that is likely to win. It is fitted last, from `warmStart` if there is one, and its fit is kept. `onFit`
   * gets that before it is scored.
   */
  favourite?: { hyperparameters: Hyperparameters; warmStart?: WarmStart; onFit?(fit: Fit): void };
  /** Whether no other fit has duals on the disk beside those of the favourite, now or later. */
  isLastFit?: boolean;
}

/** The points that can share a training set, group by group. The favourite ends the last. */
function groupsOf({ grid, favourite }: Pick<Selection, 'grid' | 'favourite'>): Hyperparameters[][] {
  const last = favourite?.hyperparameters;
  const groups = new Map<string, Hyperparameters[]>();
  for (const point of last ? [...grid.filter((other) => other !== last), last] : grid) {
    const key = layoutKeyOf(point);
    const group = [...(groups.get(key) ?? []), point];
    if (point === last) groups.delete(key);
    groups.set(key, group);
  }
  return [...groups.values()];
}

/** Tells the progress meter of the work that `selectModel` is going to do. */
export function planSelection({ source, progress }: FitContext, selection: Omit<Selection, 'validation'>): void {
  const { splits, favourite } = selection;
  const { rows } = expectedTotal(source, { splits, shares: source.shares });
  for (const group of groupsOf(selection)) {
    progress.plan(rows * (WORK.terms + WORK.vectors + (group[0].bigrams ? WORK.bigrams : 0)));
    for (const point of group) {
      const isWarm = point === favourite?.hyperparameters && favourite.warmStart !== undefined;
      const passes = point.model === 'tree' ? 0 : passesFor(rows, point, isWarm) + (isWarm ? 1 : 0);
      const scored = selection.scoreTraining ? Math.min(rows, MOST_SCORED_ROWS) : 0;
      progress.plan(WORK.pass * passes * rows + WORK.scores * scored);
    }
  }
}

/** Fits and validates each choice of hyperparameters. Only the best model so far stays in memory. */
export async function selectModel(context: FitContext, selection: Selection): Promise<ModelSelection> {
  const { grid, splits, favourite } = selection;
  const { scratch } = context.workers;
  const names = shortNames(grid);
  const trials: Trial[] = [];
  // The duals of a favourite are on the disk beside those of the fit before it.
  const classes = context.source.tallies.size;
  const dualBytes =
    (favourite && !selection.isLastFit ? 2 : 1) * Math.max(...grid.map((point) => dualBytesOf(point, classes)));
  let best: Omit<ModelSelection, 'trials'> | undefined;
  let kept: Fit | undefined;
  let started = performance.now();
  for (const group of groupsOf(selection)) {
    const set = await prepareTrainingSet(context, splits, group[0], dualBytes);
    for (const hyperparameters of group) {
      const isFavourite = hyperparameters === favourite?.hyperparameters;
      const fit = await fitModel(context, set, hyperparameters, isFavourite ? favourite.warmStart : undefined);
      if (isFavourite) {
        kept = fit;
        favourite.onFit?.(fit);
      } else if (fit.linear) {
        scratch.removeFolder(fit.linear.folder);
      }
      const train = selection.scoreTraining ? await scoreTraining(context, fit) : undefined;
      const { scores, losses } = await fit.model.validate(selection.validation);
      const point = grid.indexOf(hyperparameters);
      const seconds = (performance.now() - started) / 1000;
      trials[point] = { hyperparameters, name: names[point], train, validation: overall(scores), seconds };
      selection.onTrial?.(trials[point]);
      const lead = best ? scores.weightedF1 - best.scores.weightedF1 || trials.indexOf(best.winner) - point : 1;
      if (lead > 0) best = { winner: trials[point], fitted: fit.model, rows: total(set.counts.sizes), scores, losses };
      started = performance.now();
    }
    if (!kept) scratch.removeFolder(set.folder);
  }
  return { ...best!, trials, kept };
}

export function validationOf(
  { name, validation }: Pick<Trial, 'name' | 'validation'>,
  sequence: number,
  rows: number,
  published: boolean,
): Validation {
  const { rows: validationRows, weightedF1, macroF1, accuracy } = validation;
  return { sequence, time: Date.now(), setting: name, rows, validationRows, weightedF1, macroF1, accuracy, published };
}
