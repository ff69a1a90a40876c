import type { Corpus } from '../examples/corpus';
import type { Split } from '../examples/batch';
import type { FittedModel } from '../predict/fitted-model';
import { validate } from '../predict/validation';
import type { FitContext } from '../fitting/context';
import { MOST_SCORED_ROWS, Fit } from '../fitting/fit';
import { passesFor, type WarmStart } from '../linear/linear-fit';
import { WORK } from '../fitting/progress';
import { dualBytesOf, layoutKeyOf, prepareTrainingSet } from '../fitting/training-set';
import { shortNames, type Hyperparameters } from './hyperparameters';
import { expectedIn } from '../examples/sampling';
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
  /** The fit of the point to keep. The caller disposes of it. */
  kept?: Fit;
}

export interface Selection {
  grid: Hyperparameters[];
  /** The splits to learn from. */
  splits: Split[];
  scoresTraining?: boolean;
  /** With this sample of their examples, the winner learns which texts are familiar. */
  typical?: Corpus;
  onTrial?(trial: Trial): void;
  /** The point whose fit is kept. It is fitted last, and from `warmStart` if there is one. */
  kept?: Hyperparameters;
  warmStart?: WarmStart;
  /** Whether the duals of two fits may be on the disk at once. */
  sharesDisk?: boolean;
}

/** The points that can share a training set, group by group. The one to keep ends the last. */
function groupsOf({ grid, kept }: Selection): Hyperparameters[][] {
  const groups = new Map<string, Hyperparameters[]>();
  for (const point of kept ? [...grid.filter((other) => other !== kept), kept] : grid) {
    const key = layoutKeyOf(point);
    const group = [...(groups.get(key) ?? []), point];
    if (point === kept) groups.delete(key);
    groups.set(key, group);
  }
  return [...groups.values()];
}

/** Tells the progress meter of the work that `selectModel` is going to do. */
export function planSelection({ source, progress }: FitContext, selection: Selection): void {
  const { rows } = expectedIn(source, selection.splits);
  for (const group of groupsOf(selection)) {
    progress.plan(rows * (WORK.terms + WORK.vectors + (group[0].bigrams ? WORK.bigrams : 0)));
    for (const point of group) {
      const isWarm = point === selection.kept && selection.warmStart !== undefined;
      const passes = point.model === 'tree' ? 0 : passesFor(rows, point, isWarm) + (isWarm ? 1 : 0);
      const scored = selection.scoresTraining ? Math.min(rows, MOST_SCORED_ROWS) : 0;
      progress.plan(WORK.pass * passes * rows + WORK.scores * scored);
    }
  }
}

/** Fits and validates each choice of hyperparameters. Only the best model so far stays in memory. */
export async function selectModel(
  context: FitContext,
  selection: Selection,
  validation: Corpus,
): Promise<ModelSelection> {
  const { grid, splits } = selection;
  const names = shortNames(grid);
  const trials: Trial[] = [];
  const classes = context.source.tallies.size;
  const dualBytes = (selection.sharesDisk ? 2 : 1) * Math.max(...grid.map((point) => dualBytesOf(point, classes)));
  let best: Omit<ModelSelection, 'trials'> | undefined;
  let kept: Fit | undefined;
  let started = performance.now();

  for (const group of groupsOf(selection)) {
    const set = await prepareTrainingSet(context, splits, group[0], dualBytes);
    for (const hyperparameters of group) {
      const isKept = hyperparameters === selection.kept;
      const fit = await Fit.make(context, set, hyperparameters, isKept ? selection.warmStart : undefined);
      if (isKept) kept = fit;
      else fit.dispose();
      const { scores, losses } = await validate([{ fitted: fit.model, corpus: validation }]);
      const train = selection.scoresTraining ? await fit.scoreTraining(context) : undefined;

      const point = grid.indexOf(hyperparameters);
      const seconds = (performance.now() - started) / 1000;
      trials[point] = { hyperparameters, name: names[point], train, validation: overall(scores), seconds };
      selection.onTrial?.(trials[point]);
      const lead = best ? scores.weightedF1 - best.scores.weightedF1 || trials.indexOf(best.winner) - point : 1;
      if (lead > 0 && selection.typical) await fit.learnFamiliarity(selection.typical);
      if (lead > 0) best = { winner: trials[point], fitted: fit.model, rows: fit.rows, scores, losses };
      started = performance.now();
    }
    if (kept) kept.keepSet();
    else context.workers.scratch.removeFolder(set.folder);
  }
  return { ...best!, trials, kept };
}
