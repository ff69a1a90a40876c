import { STANDALONE_VOCABULARY_BYTES } from '../config/memory-plan';
import type { PipelineSettings } from '../config/pipeline-settings';
import type { Labelled } from '../formats/review';
import { splitOf, type ExampleBatch, type Split } from '../learn/examples';
import { Names } from '../text/names';
import { TermScratch } from '../text/term-scratch';
import { TokenList } from '../text/tokens';
import { Vocabularies, type Vocabulary } from '../text/vocabulary';

export type ExampleSettings = Pick<PipelineSettings, 'analysis' | 'split' | 'joinFields'>;

/** Collects analysed texts into an ExampleBatch. */
export class ExampleBuilder {
  private readonly categories = new Names();
  private readonly labels: number[] = [];
  private readonly sides: number[] = [];
  /** Per example, where each of its texts ends. */
  private readonly ends: number[][] = [];
  private readonly steps: number[] = [];
  private readonly ids: number[] = [];
  private open: number[] = [];

  /** Builders that follow each other can share one list of `tokens`, which then need not grow again. */
  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly joinFields: boolean,
    private readonly tokens: TokenList,
  ) {
    tokens.length = 0;
  }

  /** Its tokens so far. */
  get length(): number {
    return this.tokens.length;
  }

  /** Adds the text that the vocabulary analysed last. */
  addText(count: number): void {
    this.tokens.append(this.vocabulary.tokens, count);
    this.open.push(this.length);
  }

  /** All examples of a batch have a step, or none has. The same holds for the id. */
  endExample(category: string, split: Split, step?: number, id?: number): void {
    if (step !== undefined) this.steps.push(step);
    if (id !== undefined) this.ids.push(id);
    this.labels.push(this.categories.idOf(category));
    this.sides.push(split);
    this.ends.push(this.joinFields || !this.open.length ? [this.length] : this.open);
    this.open = [];
  }

  get examples(): number {
    return this.labels.length;
  }

  build(): ExampleBatch {
    const { vocabulary } = this;
    const ids = this.tokens.items.subarray(0, this.length);
    if (vocabulary.twins.size) for (let i = 0; i < ids.length; i++) ids[i] = vocabulary.twins.get(ids[i]) ?? ids[i];
    const { tokens, used } = new TermScratch(vocabulary.size).renumber(ids);
    const terms = vocabulary.termsOf(used);
    const fields = this.ends.reduce((most, row) => Math.max(most, row.length), 1);
    const ends = new Int32Array(this.examples * fields);
    this.ends.forEach((row, r) => {
      for (let f = 0; f < fields; f++) ends[r * fields + f] = row[Math.min(f, row.length - 1)];
    });
    const labels = Int32Array.from(this.labels);
    const sides = Uint8Array.from(this.sides);
    const batch: ExampleBatch = { terms, categories: this.categories.list, fields, labels, sides, ends, tokens };
    if (this.steps.length > 0) batch.steps = Float64Array.from(this.steps);
    if (this.ids.length > 0) batch.ids = Float64Array.from(this.ids);
    return batch;
  }
}

/** Returns the function that analyses reviews for learning or prediction, as tokenize does. */
export function exampleMaker({
  analysis,
  split: splitRule,
  joinFields,
}: ExampleSettings): (reviews: Labelled[]) => ExampleBatch {
  const vocabularies = new Vocabularies(analysis, STANDALONE_VOCABULARY_BYTES);
  const tokens = new TokenList();
  return (reviews) => {
    const vocabulary = vocabularies.current();
    const builder = new ExampleBuilder(vocabulary, joinFields, tokens);
    for (const { category, texts } of reviews) {
      let hash = splitRule.seed;
      for (const text of texts) {
        builder.addText(vocabulary.appendExtras(text, vocabulary.analyse(text, hash)));
        hash = vocabulary.textHash!;
      }
      builder.endExample(category, splitOf(hash, splitRule));
    }
    return builder.build();
  };
}
