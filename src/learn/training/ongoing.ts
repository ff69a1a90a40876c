import { overall, type Scores } from '../../stats/scores';
import type { Corpus } from '../examples/corpus';
import { expectedIn, sumOf } from '../examples/sampling';
import type { Tallies } from '../examples/tallies';
import type { FitContext } from '../fitting/context';
import type { Fit } from '../fitting/fit';
import { gainsFromWarmStart, type WarmStart } from '../linear/linear-fit';
import type { FittedModel } from '../predict/fitted-model';
import { validate } from '../predict/validation';
import { describeHyperparameters, type Hyperparameters } from './hyperparameters';
import type { Trial } from './model-selection';
import { ONGOING_SPLITS, planTraining } from './plan';
import { drawSamples, type HeldOutSample } from './samples';
import { train, type Training } from './train';
import { tunableOf, type Tunable } from './tunable';
import { mayGainFromCharacters } from './tuning';

/** A continued fit keeps its columns and their weights. They are out of date once a category has grown by this share. */
const STALE_GROWTH = 0.1;
/** With more than this share of its examples removed, a fit is too far from the next to be its start. */
const WARM_REMOVED_SHARE = 0.1;
/** About what a word takes in a segment. */
const BYTES_PER_TOKEN = 2;

/** A model of the examples so far, as it has validated. */
export interface Update {
  trials: Pick<Trial, 'name' | 'validation'>[];
  winner: Pick<Trial, 'name' | 'validation'>;
  fitted: FittedModel;
  validation: Scores;
}

const rowsIn = (tallies: Tallies): number => sumOf([...tallies.values()].flat()).rows;

/** Trains again and again as examples come and go, each time from where the last training ended. */
export class OngoingTraining {
  /** The last training, without its model, and the examples that there were. */
  private last?: Pick<Training, 'winner'> & { validationSample: HeldOutSample; kept: Fit; tallies: Tallies };
  private grid: Hyperparameters[];
  /** How many examples there were when the point was last tuned. */
  private triedRows = 0;

  constructor(private readonly options: Tunable & { grid: Hyperparameters[] }) {
    this.grid = options.grid;
  }

  /** Only the winner's fit is worth continuing. */
  get canContinue(): boolean {
    const { last } = this;
    return last !== undefined && last.kept.canContinue && last.kept.hyperparameters === last.winner.hyperparameters;
  }

  /** The examples that the last update was validated on. */
  get validationCorpus(): Corpus {
    return this.last!.validationSample.corpus;
  }

  /** Whether a category has come or has grown much since the last full fit. */
  isStale(tallies: Tallies): boolean {
    const rowsBefore = (name: string): number => sumOf(this.last?.tallies.get(name) ?? []).rows;
    return [...tallies].some(([name, now]) => sumOf(now).rows > (1 + STALE_GROWTH) * rowsBefore(name));
  }

  /** Fits to all examples. `tallies` count them, and `removedRows` of the last fit's no longer count. */
  async fitAll(context: FitContext, tallies: Tallies, removedRows: number): Promise<Update> {
    const tunable = this.isTuningDue(context) ? tunableOf(this.options) : { triesCharacters: false };
    const request = { purpose: 'ongoing', grid: this.grid, ...tunable } as const;
    const plan = await planTraining(context, request, this.last?.winner.hyperparameters);
    this.grid = plan.grid;
    const warmStart = this.retireLast(plan.kept!, expectedIn(context.source, ONGOING_SPLITS).rows, removedRows);
    const training = await train(context, plan, warmStart).finally(
      () => warmStart && context.workers.scratch.removeFolder(warmStart.folder),
    );
    const { winner, validationSample, kept } = training;
    this.last = { winner, validationSample: validationSample!, kept: kept!, tallies };
    return training;
  }

  /** The context's source has the examples that came since the last update, `rows` of them. */
  async continueWith(context: FitContext, rows: number): Promise<Update> {
    const {
      kept,
      winner: { name },
      validationSample,
    } = this.last!;
    await drawSamples(context, [validationSample]);
    await kept.continueWithNew(context, { rows, tokens: context.source.bytes / BYTES_PER_TOKEN });
    const { scores } = await validate([{ fitted: kept.model, corpus: validationSample.corpus }]);
    const winner = { name, validation: overall(scores) };
    return { trials: [winner], winner, fitted: kept.model, validation: scores };
  }

  /** Tuning takes further fits, so it is repeated only when the examples have doubled. */
  private isTuningDue(context: FitContext): boolean {
    const rows = rowsIn(context.source.tallies);
    const hasOutgrown = this.grid[0].blocks?.includes('characters') && !mayGainFromCharacters(context, ONGOING_SPLITS);
    if (rows < 2 * this.triedRows && !hasOutgrown) return false;
    this.triedRows = rows;
    return true;
  }

  /** Frees the last fit's memory and files, but for duals that a fit of this point to so many rows can start from. */
  private retireLast(point: Hyperparameters, rows: number, removedRows: number): WarmStart | undefined {
    const { last } = this;
    this.last = undefined;
    if (!last) return undefined;
    const isSamePoint = describeHyperparameters(last.kept.hyperparameters) === describeHyperparameters(point);
    const isNear = isSamePoint && removedRows <= WARM_REMOVED_SHARE * rowsIn(last.tallies);
    if (isNear && gainsFromWarmStart(rows, point)) return last.kept.intoWarmStart();
    last.kept.dispose();
    return undefined;
  }
}
