import { createHash } from 'node:crypto';
import type { PipelineSettings } from '../config/pipeline-settings';
import type { TrainerOptions } from '../config/trainer-options';
import type { Labelled } from '../formats/review';
import type { ExampleBatch } from '../learn/examples/batch';
import { OngoingTraining } from '../learn/training/ongoing';
import { ONGOING_SPLITS } from '../learn/training/plan';
import { TrainStage } from '../stages/train/stage';
import { MemoryStore } from '../store/memory';
import { settingsInMemory, type LearningValues, type Trained } from './in-memory';
import { embeddingExampleMaker } from './training/feed';

/** Examples that come and go, in memory, and the model of those that are there. Calls must not overlap. */
export class Learning {
  private readonly store = new MemoryStore();
  private readonly stage: TrainStage;
  private readonly training: OngoingTraining;
  private readonly makeExamples: (reviews: Labelled[]) => Promise<ExampleBatch>;
  /** By a hash of a review, the ids of its copies. */
  private readonly ids = new Map<string, number[]>();
  private lastId = 0;
  private current?: Trained;
  private removedAtLastFit = 0;

  private constructor(settings: PipelineSettings, options: TrainerOptions) {
    this.stage = new TrainStage(this.store, { ...settings, scope: { upsert: true } }, options);
    this.training = new OngoingTraining(this.stage.options);
    this.makeExamples = embeddingExampleMaker(settings);
  }

  static async open(values: LearningValues, options: TrainerOptions): Promise<Learning> {
    return new Learning(await settingsInMemory(values), options);
  }

  get size(): number {
    return this.stage.log.census.rows;
  }

  async add(reviews: Labelled[]): Promise<void> {
    const ids = reviews.map((review) => {
      const key = hashOf(review);
      if (!this.ids.has(key)) this.ids.set(key, []);
      this.ids.get(key)!.push(++this.lastId);
      return this.lastId;
    });
    await this.apply(reviews, ids);
  }

  /** Removes one copy for each of these reviews. Returns how many it had. */
  async remove(reviews: Labelled[]): Promise<number> {
    const ids = reviews.map((review) => {
      const key = hashOf(review);
      const id = this.ids.get(key)?.pop();
      if (this.ids.get(key)?.length === 0) this.ids.delete(key);
      return id;
    });
    const known = reviews.filter((_, i) => ids[i] !== undefined);
    await this.apply(
      known,
      ids.flatMap((id) => (id === undefined ? [] : -id)),
    );
    return known.length;
  }

  async model(): Promise<Trained> {
    this.current ??= await this.fit();
    return this.current;
  }

  private async apply(reviews: Labelled[], ids: number[]): Promise<void> {
    if (reviews.length === 0) return;
    this.current = undefined;
    this.stage.process([{ ...(await this.makeExamples(reviews)), ids: Float64Array.from(ids) }]);
    await this.store.batch((await this.stage.flush()).changes);
  }

  private async fit(): Promise<Trained> {
    const { stage } = this;
    stage.refuseUnlearnable(ONGOING_SPLITS);
    const removed = stage.log.removedRows - this.removedAtLastFit;
    this.removedAtLastFit += removed;
    const source = stage.log.snapshot('all');
    const { fitted, validation } = await stage.trainer.work(source, 'kept', (context) =>
      this.training.fitAll(context, source.tallies, removed),
    );
    return { model: stage.modelOf(fitted), validation };
  }
}

function hashOf({ category, texts }: Labelled): string {
  return createHash('sha256')
    .update(JSON.stringify([category, texts]))
    .digest('base64');
}
