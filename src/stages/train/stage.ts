import { trainerDisk } from '../../config/disk-plan';
import { PENDING_EXAMPLES_BYTES } from '../../config/memory-plan';
import type { TrainerOptions, TrainerSettings } from '../../config/trainer-options';
import { optionsUnder } from '../../config/training';
import { TrainingError } from '../../errors';
import type { Model } from '../../formats/output/model';
import type { Snapshot } from '../../formats/results';
import { addToDigest, exampleHashes, joinDigests } from '../../learn/examples/hashes';
import { type ExampleBatch, type Split, TRAIN, VALIDATION } from '../../learn/examples/batch';
import { seenIn, sumOf } from '../../learn/examples/sampling';
import type { FittedModel } from '../../learn/predict/fitted-model';
import { planTraining, type TrainingRequest } from '../../learn/training/plan';
import { train, type Training } from '../../learn/training/train';
import { tunableOf, type Tunable } from '../../learn/training/tunable';
import type { StoreReader } from '../../store/store';
import type { Commit, CommitWish, Output, Stage } from '../stage';
import { RowLog } from './log/row-log';
import { Trainer, type TrainerHost } from './trainer';

export interface TrainStageOptions extends TrainerHost {
  /** Without it, fits keep their files in memory. */
  scratchDir?: string;
  /** Told, once each, what the budgets cut. */
  warn?: (sentence: string) => void;
}

function refuseEmptySpace({ fitted, winner }: Training): void {
  const { length } = fitted.space.terms;
  const { pca } = winner.hyperparameters;
  if (length === 0 && !fitted.space.embedding) {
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

/** Stores the examples that it is given. A job fits a model to them at its end, and nothing is ever restored. */
export class TrainStage implements Stage<ExampleBatch> {
  /** Examples seen, in all three splits, also those that have been removed since. */
  examples = 0;
  /** Their checksum, as `digestOf` computes it. */
  digest = 0;
  readonly options: TrainerOptions;
  readonly log: RowLog;
  readonly trainer: Trainer;

  constructor(
    store: StoreReader,
    readonly settings: TrainerSettings,
    options: TrainerOptions,
    stageOptions: TrainStageOptions = {},
  ) {
    this.options = optionsUnder(settings, options);
    this.log = new RowLog(
      store,
      trainerDisk(options.diskMb),
      settings.split.seed,
      settings.scope,
      settings.encoder?.width,
    );
    this.trainer = new Trainer(settings, options, stageOptions);
  }

  get commitWish(): CommitWish {
    return this.log.unwrittenBytes >= PENDING_EXAMPLES_BYTES ? 'full' : 'usual';
  }

  select(snapshot: Snapshot): void {
    this.trainer.exactSelection = snapshot.features.map(({ term }) => term);
  }

  /** Whether there is anything to tell apart in these splits. */
  canLearnFrom(splits: Split[]): boolean {
    return this.log.census.categoriesIn(splits) > 1;
  }

  process(batches: ExampleBatch[]): void {
    for (const batch of batches) {
      const hashes = batch.hashes ?? exampleHashes(batch);
      this.log.add(batch, hashes);
      this.examples += batch.ids?.filter((id) => id > 0).length ?? hashes.length;
      this.digest = addToDigest(this.digest, hashes);
      if (!batch.leftOut) continue;
      this.examples += sumOf(batch.leftOut.categories.flatMap(({ tallies }) => tallies)).rows;
      this.digest = joinDigests(this.digest, batch.leftOut.digest);
    }
  }

  async flush(): Promise<Commit> {
    return { outputs: [], changes: (await this.log.takeChanges()).contents };
  }

  /** Trains a job's model on all examples that count. */
  async train(request: Omit<TrainingRequest, 'grid' | keyof Tunable>): Promise<Training> {
    const { grid } = this.options;
    const source = this.log.snapshot('all');
    const training = await this.trainer.work(source, 'disposed', async (context) => {
      this.refuseUnlearnable([TRAIN]);
      if (grid.length > 1 && seenIn(source, VALIDATION) === 0) {
        throw new TrainingError(
          'cannot choose between settings: no row fell on the validation side. Give more input, or a --split with validation rows.',
        );
      }
      return train(context, await planTraining(context, { ...request, grid, ...tunableOf(this.options) }));
    });
    refuseEmptySpace(training);
    return training;
  }

  refuseUnlearnable(splits: Split[]): void {
    if (this.canLearnFrom(splits)) return;
    throw new TrainingError(
      `cannot train: the training rows among these ${this.log.census.rows} have fewer than two categories. Give more input, or add --no-train.`,
    );
  }

  /** The examples that are pending stay in memory, where the fit finds them. */
  finalOutputs(): Promise<Output[]> {
    return Promise.resolve([]);
  }

  close(): Promise<void> {
    return this.trainer.close();
  }

  /** The fitted model, together with the settings that a prediction needs. */
  modelOf(fitted: FittedModel, fieldNames = this.settings.fields.textFields): Model {
    const { analysis, joinFields, encoder } = this.settings;
    const fields = fieldNames.map((name, field) => ({ name, weight: this.options.fieldWeights[field] ?? 1 }));
    return { ...fitted.state(), analysis, joinFields, fields, encoder };
  }
}
