import { grown } from '../bytes';
import { STANDALONE_VOCABULARY_BYTES } from '../config/memory-plan';
import type { PipelineSettings } from '../config/pipeline-settings';
import type { Labelled } from '../formats/review';
import { splitOf, type ExampleBatch, type Split } from '../learn/examples';
import { Names } from '../text/names';
import { Vocabularies, type Vocabulary } from '../text/vocabulary';

export type ExampleSettings = Pick<PipelineSettings, 'analysis' | 'split' | 'joinFields'>;

/** Numbers the tokens from 0 in order of first sight, and returns their old numbers in that order. */
function renumber(tokens: Int32Array, scratch: Int32Array): number[] {
  const ids: number[] = [];
  for (let i = 0; i < tokens.length; i++) {
    const id = tokens[i];
    // It holds the new number plus one, so that 0 means not seen yet.
    scratch[id] ||= ids.push(id);
    tokens[i] = scratch[id] - 1;
  }
  for (const id of ids) scratch[id] = 0;
  return ids;
}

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
  private tokens = new Int32Array(1 << 12);
  length = 0;

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly joinFields: boolean,
  ) {}

  /** Adds the text that the vocabulary analysed last. */
  addText(count: number): void {
    const tokens = grown(this.tokens, this.length + count);
    this.tokens = tokens;
    const source = this.vocabulary.tokens;
    for (let i = 0, at = this.length; i < count; i++) tokens[at++] = source[i];
    this.length += count;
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
    const tokens = this.tokens.slice(0, this.length);
    if (vocabulary.twins.size) {
      for (let i = 0; i < tokens.length; i++) tokens[i] = vocabulary.twins.get(tokens[i]) ?? tokens[i];
    }
    const terms = vocabulary.termsOf(renumber(tokens, vocabulary.scratch()));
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
  return (reviews) => {
    const vocabulary = vocabularies.current();
    const builder = new ExampleBuilder(vocabulary, joinFields);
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
