import type { PipelineSettings } from '../../config/pipeline-settings';
import { hasRemovals, NO_CATEGORY } from '../../formats/scope';
import { firstStepOf } from '../../formats/window';
import { TRAIN, type ExampleBatch } from '../../learn/examples/batch';
import type { Text } from '../../text/scanner';
import { TokenList } from '../../text/tokens';
import type { Vocabulary } from '../../text/vocabulary';
import { analyseTexts, ExampleBuilder } from '../../learn/examples/maker';
import type { Delta } from '../messages';
import { StepCounts } from './step-counts';

/** A review as it is counted. */
export interface CountedReview {
  category: string;
  texts: Text[];
  /** With --window or --trend. */
  step?: number;
  /** With --upsert: the number by which the trainer knows it. */
  id?: number;
}

type ShardCounts = Pick<Delta, 'categories' | 'documents' | 'rows' | 'parts' | 'recent'>;

/** The counts and the examples of the reviews between two commits. */
export class Batch {
  private examples?: ExampleBuilder;
  /** Where the window stood after the last review without a category, unless the trainer has been told that. */
  private unlabelledStep?: number;
  /** With --embeddings, the texts of each example. One that takes an example back needs none. */
  private texts: Text[][] = [];
  private readonly tokens = new TokenList();
  /** Without a window, all are in step 0. */
  private readonly all: StepCounts;
  /** With --trend, those that may be recent are here too. */
  private readonly recent: StepCounts;

  /** `newestStep` gives the newest step that is known to have had a review. */
  constructor(
    private readonly settings: PipelineSettings,
    readonly vocabulary: Vocabulary,
    private readonly newestStep: () => number | undefined,
  ) {
    this.all = new StepCounts(vocabulary);
    this.recent = new StepCounts(vocabulary);
  }

  get countsBytes(): number {
    return this.all.bytes + this.recent.bytes;
  }

  /** The size of the examples that have not been taken, in tokens. */
  get exampleTokens(): number {
    return this.examples ? this.examples.length + this.examples.examples : 0;
  }

  add(review: CountedReview): void {
    this.analyse(review, false);
  }

  /** Takes back what `add` has made of this review, in this batch or an earlier one. */
  remove(review: CountedReview): void {
    this.analyse(review, true);
  }

  /** Forgets the counts of the steps that have left the window, or are no longer recent. */
  dropOldSteps(): void {
    const { window, trend } = this.settings.scope ?? {};
    this.all.dropBefore(firstStepOf(window, this.newestStep()));
    this.recent.dropBefore(firstStepOf(trend, this.newestStep()));
  }

  takeExamples(): { examples?: ExampleBatch; texts: Text[][] } {
    const { unlabelledStep: newestStep, texts } = this;
    // The trainer's window must move with that of the counts.
    const examples = newestStep === undefined ? this.examples?.build() : { ...this.openExamples().build(), newestStep };
    this.examples = undefined;
    this.unlabelledStep = undefined;
    this.texts = [];
    return { examples, texts };
  }

  /** The counts for each shard. */
  counts(): ShardCounts[] {
    const { partitions, scope } = this.settings;
    const counts: ShardCounts[] = hasRemovals(scope)
      ? this.all.parts(partitions).map((parts) => ({ categories: [], documents: [], rows: Buffer.alloc(0), parts }))
      : this.all.combinerOf(0, false).deltas(partitions);
    if (!scope?.trend) return counts;
    return this.recent.parts(partitions).map((recent, shard) => ({ ...counts[shard], recent }));
  }

  private openExamples(): ExampleBuilder {
    this.examples ??= new ExampleBuilder(this.vocabulary, this.settings, this.tokens);
    return this.examples;
  }

  private analyse({ category, texts, step, id }: CountedReview, removes: boolean): void {
    const { vocabulary, settings } = this;
    const trend = settings.scope?.trend;
    const windowStep = settings.scope?.window && step;
    const all = this.all.combinerOf(windowStep ?? 0, removes);
    const isRecent = trend !== undefined && step! >= firstStepOf(trend, this.newestStep());
    const recent = isRecent ? this.recent.combinerOf(step!, removes) : undefined;
    const onTerms = (count: number, terms = vocabulary.tokens): void => {
      all.addTerms(terms, count);
      recent?.addTerms(terms, count);
    };

    // Only a classifier's examples are held out.
    let isHeldOut = false;
    if (settings.vectors && !(trend && category === NO_CATEGORY)) {
      const example = { category, texts, step: windowStep };
      if (settings.encoder) this.texts.push(removes ? [] : texts);
      isHeldOut = this.openExamples().add(example, removes ? -id! : id, onTerms) !== TRAIN;
    } else {
      analyseTexts(vocabulary, texts, { onTerms });
      if (settings.vectors && windowStep !== undefined) this.unlabelledStep = this.newestStep();
    }
    if (settings.phrases) {
      for (const text of texts) {
        const { length, items } = vocabulary.phrasesOf(text);
        onTerms(length, items);
      }
    }
    all.endDocument(category, isHeldOut);
    recent?.endDocument(category, false);
  }
}
