import type { TrainerOptions } from '../../config/trainer-options';
import type { Archive } from '../../learn/archive';
import { TEST, TRAIN, VALIDATION, type Split } from '../../learn/examples';
import { FittedModel } from '../../learn/fitted-model';
import type { FitContext } from '../../learn/fitting/context';
import { stepFit, type Fit } from '../../learn/fitting/fit';
import type { WarmStart } from '../../learn/fitting/linear-fit';
import type { Hyperparameters } from '../../learn/hyperparameters';
import { sumOf, type RowSource } from '../../learn/rows/sampling';
import { overall, type Overall } from '../../stats/scores';
import { gainsFromCharacters, mayGainFromCharacters } from './character-trial';
import { planSelection, selectModel, type Trial } from './model-selection';
import { PinnedModel } from './pinned-model';
import type { RowSnapshot } from './row-log';
import { drawSamples, HeldOutSample, newestHeldOut } from './samples';
import type { Trainer } from './trainer';

/** A service never scores the test examples, so it learns from them. */
export const SERVICE_SPLITS: Split[] = [TRAIN, TEST];
/** A step keeps the columns and their weights. They are out of date once a category has grown by this share. */
const STALE_GROWTH = 0.1;
/** With more than this share of its examples removed, a fit is too far from the next to be its start. */
const WARM_REMOVED_SHARE = 0.1;
/** So many held-out examples tell the F1 to about a hundredth. */
const RECENT_ROWS = 1000;
/** About what a word takes in a segment. */
const BYTES_PER_TOKEN = 2;

export interface Update {
  trials: Pick<Trial, 'name' | 'validation'>[];
  winner: Pick<Trial, 'name' | 'validation'>;
  /** The winner's model, if it is to be served. */
  published?: FittedModel;
  /** How the model that is served from now on does on the newest held-out examples. */
  recent: Overall;
}

/** The last full fit, with all that a step needs. */
interface Basis {
  fit: Fit;
  name: string;
  validation: HeldOutSample;
  tallies: RowSource['tallies'];
  /** Whether its arrays are shared between threads. */
  onThreads: boolean;
  /** Whether it won. No other fit takes steps. */
  hasWon: boolean;
}

/** Makes a service's fits and steps, and lets through a model that is no worse than the one being served. */
export class Updater {
  private basis?: Basis;
  private grid: Hyperparameters[];
  private favourite: Hyperparameters;
  /** How many examples there were when characters were last tried. */
  private triedRows = 0;

  constructor(
    private readonly trainer: Trainer,
    private readonly options: TrainerOptions,
    private readonly pinned: PinnedModel,
    private served?: FittedModel,
  ) {
    this.grid = options.grid;
    this.favourite = options.grid[0];
  }

  get canStep(): boolean {
    return this.basis?.fit.linear !== undefined && this.basis.hasWon;
  }

  /** Whether a category has come or has grown much since the last full fit. */
  isStale(tallies: RowSource['tallies']): boolean {
    const rowsBefore = (name: string): number => sumOf(this.basis?.tallies.get(name) ?? []).rows;
    return [...tallies].some(([name, now]) => sumOf(now).rows > (1 + STALE_GROWTH) * rowsBefore(name));
  }

  /** `removedRows` of the examples that the served model has learned from no longer count. */
  fitAll(source: RowSnapshot, archives: Map<number | undefined, Archive>, removedRows: number): Promise<Update> {
    // However good that model is, it knows what it must forget.
    if (removedRows > 0) this.served = undefined;
    const onThreads = this.trainer.usesThreads(source);
    return this.trainer.work(source, { onThreads, inMemory: false, archives }, async (context) => {
      await this.reconsiderCharacters(context);
      const warmStart = this.retireBasis(context, removedRows);
      const favourite = { hyperparameters: this.favourite, warmStart };
      const selection = { grid: this.grid, splits: SERVICE_SPLITS, favourite };
      planSelection(context, selection);
      const validation = new HeldOutSample(context, VALIDATION);
      await drawSamples(context, [validation]);
      const { trials, winner, fitted, kept } = await selectModel(context, {
        ...selection,
        validation: validation.corpus,
      }).finally(() => warmStart && context.workers.scratch.removeFolder(warmStart.folder));
      const hasWon = winner.hyperparameters === this.favourite;
      this.basis = { fit: kept!, name: winner.name, validation, tallies: source.tallies, onThreads, hasWon };
      this.favourite = winner.hyperparameters;
      return { trials, winner, published: await this.admit(fitted, winner), recent: await this.scoreRecent(source) };
    });
  }

  /** `source` has the examples that came since the last update. */
  step(source: RowSnapshot): Promise<Update> {
    const { fit, name, validation, onThreads } = this.basis!;
    const how = { onThreads: onThreads && this.trainer.usesThreads(source), inMemory: false, archives: new Map() };
    return this.trainer.work(source, how, async (context) => {
      await drawSamples(context, [validation]);
      const model = await stepFit(context, fit, { rows: source.rows, tokens: source.bytes / BYTES_PER_TOKEN });
      const winner = { name, validation: overall((await model.validate(validation.corpus)).scores) };
      return {
        trials: [winner],
        winner,
        published: await this.admit(model, winner),
        recent: await this.scoreRecent(source),
      };
    });
  }

  /** A trial takes two further fits, so it is repeated only when the examples have doubled. */
  private async reconsiderCharacters(context: FitContext): Promise<void> {
    const rows = sumOf([...context.source.tallies.values()].flat()).rows;
    const hadCharacters = this.favourite.characters ?? false;
    const isDue = rows >= 2 * this.triedRows || (hadCharacters && !mayGainFromCharacters(context, SERVICE_SPLITS));
    if (!this.options.triesCharacters || !isDue) return;
    this.triedRows = rows;
    const characters = await gainsFromCharacters(context, this.favourite, SERVICE_SPLITS);
    if (characters === hadCharacters) return;
    this.favourite = { ...this.favourite, characters };
    this.grid = [this.favourite];
    // Its duals would be a poor start.
    if (this.basis) this.basis.hasWon = false;
  }

  private async scoreRecent(source: RowSnapshot): Promise<Overall> {
    const { model, fromNumber } = this.pinned.open() ?? { model: this.served!, fromNumber: 0 };
    return overall((await model.assess(await newestHeldOut(source, RECENT_ROWS, fromNumber))).scores());
  }

  /** Frees the last fit's memory and files, but for the duals that the favourite can start from. */
  private retireBasis({ workers: { scratch } }: FitContext, removedRows: number): WarmStart | undefined {
    if (!this.basis) return undefined;
    const { fit, hasWon, tallies } = this.basis;
    this.basis = undefined;
    scratch.removeFolder(fit.set.folder);
    if (hasWon && removedRows <= WARM_REMOVED_SHARE * sumOf([...tallies.values()].flat()).rows) {
      return fit.linear?.warmStart;
    }
    if (fit.linear) scratch.removeFolder(fit.linear.folder);
    return undefined;
  }

  private async admit(model: FittedModel, { validation }: Update['winner']): Promise<FittedModel | undefined> {
    const toBeat = await this.served?.assess(this.basis!.validation.corpus);
    if (toBeat && validation.weightedF1 < toBeat.scores().weightedF1) return undefined;
    this.served = model;
    return model;
  }
}
