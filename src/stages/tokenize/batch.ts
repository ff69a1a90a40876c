import type { PipelineSettings } from '../../config/pipeline-settings';
import { TRAIN, type ExampleBatch } from '../../learn/examples/batch';
import type { Text } from '../../text/scanner';
import { TokenList } from '../../text/tokens';
import type { Vocabulary } from '../../text/vocabulary';
import { analyseTexts, ExampleBuilder } from '../../learn/examples/maker';
import type { Delta, DeltaPart } from '../messages';
import { Combiner } from './combiner';

/** What a combiner takes, with its share of the deltas, before it has any counts. */
const COMBINER_BYTES = 8 << 10;

/** A review as it is counted. */
export interface CountedReview {
  category: string;
  texts: Text[];
  /** With --window. */
  step?: number;
  /** With --upsert: the number by which the trainer knows it. */
  id?: number;
}

type ShardCounts = Pick<Delta, 'categories' | 'documents' | 'rows' | 'parts'>;

/** The counts and the examples of the reviews between two commits. */
export class Batch {
  private examples?: ExampleBuilder;
  private readonly tokens = new TokenList();
  /** By step. Without a window the step is 0. */
  private readonly added = new Map<number, Combiner>();
  private readonly removed = new Map<number, Combiner>();

  constructor(
    private readonly settings: PipelineSettings,
    readonly vocabulary: Vocabulary,
  ) {}

  get countsBytes(): number {
    const combiners = [...this.added.values(), ...this.removed.values()];
    return combiners.reduce((sum, { bytes }) => sum + bytes, COMBINER_BYTES * Math.max(0, combiners.length - 1));
  }

  /** The size of the examples that have not been taken, in tokens. */
  get exampleTokens(): number {
    return this.examples ? this.examples.length + this.examples.examples : 0;
  }

  add(review: CountedReview): void {
    this.analyse(review, this.added, review.id);
  }

  /** Takes back what `add` has made of this review, in this batch or an earlier one. */
  remove(review: CountedReview): void {
    this.analyse(review, this.removed, -review.id!);
  }

  /** Forgets the counts of the steps that have left the window. */
  dropBefore(firstStep: number): void {
    for (const combiners of [this.added, this.removed]) {
      for (const step of combiners.keys()) if (step < firstStep) combiners.delete(step);
    }
  }

  takeExamples(): ExampleBatch | undefined {
    const examples = this.examples?.build();
    this.examples = undefined;
    return examples;
  }

  /** The counts for each shard. */
  counts(): ShardCounts[] {
    const { partitions, scope } = this.settings;
    if (!scope) return this.combinerOf(this.added, 0).deltas(partitions);
    const shards = Array.from({ length: partitions }, (): DeltaPart[] => []);
    for (const removes of [false, true]) {
      for (const [step, combiner] of removes ? this.removed : this.added) {
        combiner.deltas(partitions).forEach((counts, shard) => shards[shard].push({ step, removes, ...counts }));
      }
    }
    return shards.map((parts) => ({ categories: [], documents: [], rows: Buffer.alloc(0), parts }));
  }

  private combinerOf(combiners: Map<number, Combiner>, step: number): Combiner {
    let combiner = combiners.get(step);
    if (!combiner) {
      combiner = new Combiner(this.vocabulary);
      combiners.set(step, combiner);
    }
    return combiner;
  }

  private analyse(review: CountedReview, combiners: Map<number, Combiner>, id?: number): void {
    const { vocabulary, settings } = this;
    const combiner = this.combinerOf(combiners, review.step ?? 0);
    const onTerms = (count: number): void => combiner.addText(count);
    if (settings.vectors) {
      this.examples ??= new ExampleBuilder(vocabulary, settings, this.tokens);
      combiner.endDocument(review.category, this.examples.add(review, id, onTerms) !== TRAIN);
    } else {
      // Without a classifier there is nothing to hold out.
      analyseTexts(vocabulary, review.texts, { onTerms });
      combiner.endDocument(review.category, false);
    }
  }
}
