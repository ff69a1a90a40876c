import { trainerDisk } from '../../config/disk-plan';
import { PENDING_EXAMPLES_BYTES } from '../../config/memory-plan';
import type { TrainerOptions, TrainerSettings } from '../../config/trainer-options';
import type { Model } from '../../formats/model';
import type { Snapshot } from '../../formats/results';
import { addToDigest, exampleHashes } from '../../learn/example-hashes';
import type { ExampleBatch, Split } from '../../learn/examples';
import type { FittedModel } from '../../learn/fitted-model';
import type { StoreReader } from '../../store/store';
import type { Commit, CommitWish, Output, Stage } from '../stage';
import { RowLog } from './row-log';
import { Trainer, type TrainerHost } from './trainer';

export interface TrainStageOptions extends TrainerHost {
  /** Without it, fits keep their files in memory. */
  scratchDir?: string;
  /** Told, once each, what the budgets cut. */
  warn?: (sentence: string) => void;
}

/** Stores the examples that it is given. A job fits a model to them at its end, and nothing is ever restored. */
export class TrainStage implements Stage<ExampleBatch> {
  /** Examples seen, in all three splits, also those that have been removed since. */
  examples = 0;
  /** Their checksum, as `digestOf` computes it. */
  digest = 0;
  readonly log: RowLog;
  readonly trainer: Trainer;

  constructor(
    store: StoreReader,
    readonly settings: TrainerSettings,
    readonly options: TrainerOptions,
    stageOptions: TrainStageOptions = {},
  ) {
    this.log = new RowLog(store, trainerDisk(options.diskMb), settings.split.seed, settings.scope);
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
      const hashes = exampleHashes(batch);
      this.log.add(batch, hashes);
      this.examples += batch.ids?.filter((id) => id > 0).length ?? hashes.length;
      this.digest = addToDigest(this.digest, hashes);
    }
  }

  async flush(): Promise<Commit> {
    return { outputs: [], changes: (await this.log.takeChanges()).contents };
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
    const { analysis, joinFields } = this.settings;
    const fields = fieldNames.map((name, field) => ({ name, weight: this.options.fieldWeights[field] ?? 1 }));
    return { ...fitted.state(), analysis, joinFields, fields };
  }
}
