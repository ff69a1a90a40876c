import { trainerDisk } from '../../config/disk-plan';
import { TrainingError } from '../../errors';
import { encodeModel } from '../../formats/output/model';
import { hasRemovals } from '../../formats/scope';
import type { ExampleBatch } from '../../learn/examples/batch';
import { FittedModel } from '../../learn/predict/fitted-model';
import { describeHyperparameters } from '../../learn/training/hyperparameters';
import { total } from '../../learn/indices';
import { ONGOING_SPLITS } from '../../learn/training/plan';
import { tuningsOf } from '../../learn/training/tuning';
import type { Change, StoreReader } from '../../store/store';
import type { Commit, CommitWish, HeldInput, Output, Stage } from '../stage';
import { Checkpoint, type Head } from './checkpoint';
import { Migration } from './migration';
import { Pacing, type UpdateKind } from './pacing';
import { PinnedModel } from './pinned-model';
import { publication, validationOf } from './publication';
import type { TrainStage } from './stage';
import { type JudgedUpdate, Updater } from './updater';

export interface ServiceStageOptions {
  warn?: (sentence: string) => void;
  /** Milliseconds from any origin, for pacing the fits. */
  clock?: () => number;
  pinned?: PinnedModel;
  /** The offset of the input that the store is up to date with. */
  position?: number;
}

/** How an update has ended, and how far the trainer had got when it began. */
type Ended = { update?: JudgedUpdate; rows: number; removedRows: number; position: number } | { error: unknown };

/**
 * The train stage of a service. It stores its examples durably, and updates its model in the background, so that it
 * goes on reading and committing during a fit. A later commit publishes the result.
 */
export class TrainServiceStage implements Stage<ExampleBatch> {
  /** Settles when the update that is under way has ended. */
  updating?: Promise<void>;
  private ended?: Ended;
  private sequence = 0;
  private publishedModels = 0;
  /** How many examples had been removed when the served model was fitted. */
  private removedBeforeModel = 0;
  private migration?: Migration;
  private updater!: Updater;
  private pacing!: Pacing;
  private readonly checkpoint: Checkpoint;
  private readonly pinned: PinnedModel;

  /** The input before this offset is in the log. What has come after it is `waiting`. */
  private position: number;
  private waiting: ExampleBatch[] = [];
  private hasAllInput = false;
  /** The input before this offset is accounted for by the served model. */
  private publishedBefore = 0;
  /** The first commit is made even without input, since an earlier release's has not said that. */
  private hasCommitted = false;

  /** Whether examples were removed during the last update, and whether its model was withheld for that. */
  private wasOvertaken = false;
  private owesFullFit = false;

  private constructor(
    readonly stage: TrainStage,
    private readonly store: StoreReader,
    private readonly options: ServiceStageOptions,
  ) {
    this.checkpoint = new Checkpoint(store);
    this.pinned = options.pinned ?? new PinnedModel();
    this.position = options.position ?? 0;
  }

  /** `stage` must be new, and on the same store. */
  static async open(stage: TrainStage, store: StoreReader, options: ServiceStageOptions): Promise<TrainServiceStage> {
    const service = new TrainServiceStage(stage, store, options);
    await service.restore();
    return service;
  }

  get commitWish(): CommitWish {
    if (this.stage.commitWish === 'full') return 'full';
    const hasWork = !this.hasCommitted || this.ended || this.migration || this.stage.log.needsTidying;
    return hasWork || this.nextUpdate(true) ? 'when-idle' : 'later';
  }

  get held(): HeldInput | undefined {
    if (this.waiting.length === 0) return undefined;
    const bytes = total(this.waiting.map(({ tokens, terms }) => tokens.byteLength + terms.length));
    const waitsFor = this.mustWait ? 'removed examples fill --train-disk until the fit has ended' : undefined;
    return { doneBefore: this.position, bytes, canProceed: !waitsFor, waitsFor };
  }

  process(batches: ExampleBatch[], position = this.position): void {
    if (this.hasAllInput) this.pinned.sawEndOfInput(this.stage.log.nextNumber);
    this.waiting = this.waiting.concat(batches);
    if (this.waiting.length > 0) {
      this.hasAllInput = false;
      this.pacing.sawInput();
      if (this.mustWait) return;
    }
    this.stage.process(this.waiting.splice(0));
    this.position = position;
  }

  async flush(caughtUp: boolean): Promise<Commit> {
    const { log } = this.stage;
    const hasEnded = this.ended !== undefined;
    this.hasCommitted = true;
    this.hasAllInput = caughtUp && this.waiting.length === 0;
    const { outputs, model } = this.takeUpdate();
    const migrated = await this.migrate();
    const { contents, index } = await log.takeChanges();
    const changes = [...migrated, ...contents, ...index];
    const kind = this.nextUpdate(caughtUp);
    if (kind) this.updating = this.update(kind);
    if (this.hasNothingToLearn) this.publishedBefore = this.position;
    if (changes.length > 0 || hasEnded) changes.push(...this.checkpoint.save(this.head(), model));
    // Where examples are removed, a category that has emptied begins again with all of its examples.
    const sampleShares = hasRemovals(this.stage.settings.scope) ? undefined : log.census.takeFallenShares();
    return { outputs, changes, publishedBefore: this.publishedBefore || undefined, sampleShares };
  }

  close(): Promise<void> {
    return this.stage.close();
  }

  private async restore(): Promise<void> {
    const { stage, store } = this;
    const { grid } = stage.options;
    const { head, model } = await this.checkpoint.restore();
    stage.examples = head?.rows ?? 0;
    stage.digest = head?.digest ?? 0;
    await stage.log.restore(head?.quota ?? Infinity);
    this.sequence = head?.sequence ?? 0;
    this.publishedModels = head?.publishedModels ?? 0;
    if (head?.legacy) this.migration = await Migration.open(store, head.legacy, grid);
    // A model whose hyperparameters are no longer in the grid is replaced at once, however good it was.
    const points = grid.flatMap((point) => tuningsOf(point, stage.options));
    const isWanted = model !== undefined && points.map(describeHyperparameters).includes(model.setting);
    this.updater = new Updater(
      stage.trainer,
      stage.options,
      this.pinned,
      isWanted ? FittedModel.restore(model) : undefined,
    );
    const clock = this.options.clock ?? (() => performance.now());
    this.pacing = new Pacing(isWanted ? head!.fittedRows : 0, this.changedRows, clock);
    this.removedBeforeModel = head?.removedBeforeModel ?? 0;
  }

  private head(): Head {
    const { stage, sequence, publishedModels, removedBeforeModel } = this;
    const { fittedRows } = this.pacing;
    const { quota } = stage.log.census;
    return {
      rows: stage.examples,
      digest: stage.digest,
      sequence,
      publishedModels,
      fittedRows,
      removedBeforeModel,
      quota,
      legacy: this.migration?.legacy,
    };
  }

  /** The examples that have come, and those that have been removed. */
  private get changedRows(): number {
    return this.stage.examples + this.stage.log.removedRows;
  }

  /** The removed examples that the served model may have learned from. Only a full fit forgets them. */
  private get rowsToForget(): number {
    return this.stage.log.removedRows - this.removedBeforeModel;
  }

  /** No purge can make room while a fit reads the log. */
  private get mustWait(): boolean {
    return this.updating !== undefined && this.stage.log.isCongested;
  }

  private get hasNothingToLearn(): boolean {
    if (this.updating || this.migration) return false;
    return this.pacing.fittedRows === this.changedRows || !this.stage.canLearnFrom(ONGOING_SPLITS);
  }

  private async migrate(): Promise<Change[]> {
    const freed = await this.migration?.advance(this.stage.log);
    if (freed) this.migration = undefined;
    return freed ?? [];
  }

  private nextUpdate(caughtUp: boolean): UpdateKind | undefined {
    const { stage, updater } = this;
    if (this.updating || this.migration || stage.log.isCongested) return undefined;
    if (this.owesFullFit && stage.canLearnFrom(ONGOING_SPLITS)) return 'full';
    const { census, freshAmount, removedRows } = stage.log;
    const kind = this.pacing.next({
      rows: this.changedRows,
      size: removedRows > 0 ? census.rows : undefined,
      keptRows: census.keptRows,
      freshRows: freshAmount.rows,
      hasRoomForPartialFit: freshAmount.bytes <= trainerDisk(stage.options.diskMb).partialFitBytes,
      caughtUp,
      canContinue: updater.training.canContinue,
      mustForget: this.rowsToForget > 0,
      needsFullFit: () => updater.training.isStale(census.tallies),
    });
    return stage.canLearnFrom(ONGOING_SPLITS) ? kind : undefined;
  }

  private async update(kind: UpdateKind): Promise<void> {
    const { stage, updater, changedRows, rowsToForget } = this;
    // An interim model is not yet the one that this input leads to.
    const position = kind === 'interim' ? this.publishedBefore : this.position;
    this.owesFullFit = false;
    const rows = stage.examples;
    const { removedRows, census } = stage.log;
    const source = stage.log.snapshot(kind === 'partial' ? 'fresh' : 'all');
    const work = async (): Promise<JudgedUpdate | undefined> => {
      try {
        if (kind === 'partial') return await updater.fitFresh(source);
        if (kind === 'interim') return await updater.fitSome(source);
        return await updater.fitAll(source, rowsToForget);
      } catch (error) {
        if (!(error instanceof TrainingError)) throw error;
        // More examples may mend it.
        this.options.warn?.(error.message);
        return undefined;
      }
    };
    this.ended = await this.pacing.time(kind, changedRows, work, removedRows > 0 ? census.rows : undefined).then(
      (update) => ({ update, rows, removedRows, position }),
      (error: unknown) => ({ error }),
    );
  }

  /** What an update that has ended has to publish. If it has failed, this throws. */
  private takeUpdate(): { outputs: Output[]; model?: Buffer } {
    const { ended } = this;
    if (!ended) return { outputs: [] };
    if ('error' in ended) throw ended.error;
    this.ended = undefined;
    this.updating = undefined;
    // A model that knows an example which has been removed meanwhile is withheld. Not twice in a row, though: under a
    // steady stream of removals, the served model would grow ever older, and would know all of them.
    const isOvertaken = this.stage.log.removedRows > ended.removedRows;
    this.owesFullFit = isOvertaken && !this.wasOvertaken;
    this.wasOvertaken = isOvertaken;
    if (this.owesFullFit) return { outputs: [] };
    this.publishedBefore = ended.position;
    if (!ended.update) return { outputs: [] };
    const { trials, winner, published, recent } = ended.update;
    const validations = trials.map((trial) => ({
      ...validationOf(trial, this.sequence++, ended.rows, published !== undefined && trial === winner),
      ...(recent.rows > 0 && { recentRows: recent.rows, recentF1: recent.weightedF1 }),
    }));
    if (published) this.removedBeforeModel = ended.removedRows;
    const model =
      published &&
      encodeModel({ ...this.stage.modelOf(published.fitted), keepsValidationOut: true, quality: published.quality });
    const outputs = publication(validations, model, this.publishedModels);
    if (model) this.publishedModels++;
    return { outputs, model };
  }
}
