import { localSettingsFrom } from '../config/settings';
import { trainerOptionsFrom } from '../config/training';
import type { Trained } from '../jobs/in-memory';
import { Learning } from '../jobs/learning';
import { batchesOf, type Documents } from './documents';
import { parseLibraryOptions, type TrainOptions } from './options';

/** Keeps a model up to date while documents are added and removed. Its calls take effect in the order in which they are made. */
export class Learner {
  private readonly learning: Learning;
  private lastCall: Promise<unknown> = Promise.resolve();

  constructor(options: TrainOptions = {}) {
    const values = parseLibraryOptions(options);
    this.learning = new Learning(localSettingsFrom(values), trainerOptionsFrom(values, [], values.memory));
  }

  /** The documents that have been added and not removed, by the calls that have ended. */
  get size(): number {
    return this.learning.size;
  }

  add(documents: Documents): Promise<void> {
    return this.inTurn(async () => {
      for await (const batch of batchesOf(documents)) await this.learning.add(batch);
    });
  }

  /** Removes one equal document for each of these. Returns how many it had. */
  remove(documents: Documents): Promise<number> {
    return this.inTurn(async () => {
      let removed = 0;
      for await (const batch of batchesOf(documents)) removed += await this.learning.remove(batch);
      return removed;
    });
  }

  /** The model of the documents that are there, and its validation. It fits only if they have changed. */
  current(): Promise<Trained> {
    return this.inTurn(() => this.learning.model());
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const call = this.lastCall.then(work);
    this.lastCall = call.catch(() => undefined);
    return call;
  }
}
