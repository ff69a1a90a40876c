import { kafkaJobShardMemory } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { StoreReader } from '../../store/store';
import type { Delta } from '../messages';
import type { Commit } from '../stage';
import { JobCountStage } from './job-stage';
import { pruningAll } from './pruning';
import { openShard, type Shard } from './shard-stage';

export interface KafkaJob {
  budgetBytes(): number;
  /** Whether the shard has been given all of the job's input. */
  isAtEnd(): boolean;
}

/** A shard of `run --brokers`. It ranks at the end of its input, and a service can go on from any of its commits. */
export class KafkaJobCountStage extends JobCountStage {
  private hasPublished = false;

  private constructor(
    shard: Shard,
    private readonly job: KafkaJob,
  ) {
    super(shard, () => kafkaJobShardMemory(job.budgetBytes()));
  }

  static async openFor(
    store: StoreReader,
    settings: PipelineSettings,
    index: number,
    job: KafkaJob,
  ): Promise<KafkaJobCountStage> {
    return new KafkaJobCountStage(await openShard(store, settings, index), job);
  }

  override get publishes(): boolean {
    return super.publishes && !this.hasPublished && this.job.isAtEnd();
  }

  override async process(deltas: Delta[]): Promise<void> {
    await super.process(deltas);
    if (deltas.length > 0) this.hasPublished = false;
  }

  override async flush(): Promise<Commit> {
    await this.expire();
    const outputs = this.publishes ? await this.finalOutputs() : [];
    if (outputs.length > 0) this.hasPublished = true;
    // The changed terms have not been tested as candidates, so a service must begin with a scan.
    this.totals.state.floors = pruningAll(this.totals.categories.list.length);
    return { outputs, changes: this.takeChanges() };
  }
}
