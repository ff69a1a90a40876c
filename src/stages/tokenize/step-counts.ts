import type { Vocabulary } from '../../text/vocabulary';
import type { DeltaPart } from '../messages';
import { Combiner } from './combiner';

/** What a combiner takes, with its share of the deltas, before it has any counts. */
const COMBINER_BYTES = 8 << 10;

/** For each step, the counts that a batch adds and those that it takes back. */
export class StepCounts {
  private readonly added = new Map<number, Combiner>();
  private readonly removed = new Map<number, Combiner>();

  constructor(private readonly vocabulary: Vocabulary) {}

  get bytes(): number {
    const combiners = [...this.added.values(), ...this.removed.values()];
    return combiners.reduce((sum, { bytes }) => sum + bytes, COMBINER_BYTES * Math.max(0, combiners.length - 1));
  }

  combinerOf(step: number, removes: boolean): Combiner {
    const combiners = removes ? this.removed : this.added;
    let combiner = combiners.get(step);
    if (!combiner) {
      combiner = new Combiner(this.vocabulary);
      combiners.set(step, combiner);
    }
    return combiner;
  }

  dropBefore(firstStep: number): void {
    for (const combiners of [this.added, this.removed]) {
      for (const step of combiners.keys()) if (step < firstStep) combiners.delete(step);
    }
  }

  /** The parts for each shard. Those that add come first. */
  parts(shards: number): DeltaPart[][] {
    const parts = Array.from({ length: shards }, (): DeltaPart[] => []);
    for (const removes of [false, true]) {
      for (const [step, combiner] of removes ? this.removed : this.added) {
        combiner.deltas(shards).forEach((counts, shard) => parts[shard].push({ step, removes, ...counts }));
      }
    }
    return parts;
  }
}
