import { trainerOptionsFrom } from '../config/training';
import type { Trained } from '../jobs/in-memory';
import { Learning } from '../jobs/learning';
import { batchesOf, type Documents } from './documents';
import { parseLibraryOptions, type TrainOptions } from './options';

/** Keeps a model up to date while documents are added and removed. Its calls take effect in the order in which they are made. */
export class Learner {
  private readonly open: () => Promise<Learning>;
  private readonly multiLabel: boolean;
  /** From the first call on. */
  private learning?: Learning;
  private lastCall: Promise<unknown> = Promise.resolve();

  constructor(options: TrainOptions = {}) {
    const values = parseLibraryOptions(options);
    const trainerOptions = trainerOptionsFrom(values, [], values.memory);
    this.multiLabel = values.multiLabel;
    this.open = () => Learning.open(values, trainerOptions);
  }

  /** The documents that have been added and not removed, by the calls that have ended. */
  get size(): number {
    return this.learning?.size ?? 0;
  }

  add(documents: Documents): Promise<void> {
    return this.inTurn(async (learning) => {
      for await (const batch of batchesOf(documents, this.multiLabel)) await learning.add(batch);
    });
  }

  /** Removes one equal document for each of these. Returns how many it had. */
  remove(documents: Documents): Promise<number> {
    return this.inTurn(async (learning) => {
      let removed = 0;
      for await (const batch of batchesOf(documents, this.multiLabel)) removed += await learning.remove(batch);
      return removed;
    });
  }

  /** The model of the documents that are there, and its validation. It fits only if they have changed. */
  current(): Promise<Trained> {
    return this.inTurn((learning) => learning.model());
  }

  private inTurn<T>(work: (learning: Learning) => Promise<T>): Promise<T> {
    const call = this.lastCall.then(async () => {
      this.learning ??= await this.open();
      return work(this.learning);
    });
    this.lastCall = call.catch(() => undefined);
    return call;
  }
}
