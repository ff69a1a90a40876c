import type { Analysis } from '../../text/analysis';
import { Names } from '../../text/names';
import type { Text } from '../../text/scanner';
import { TermScratch } from '../../text/term-scratch';
import { TokenList } from '../../text/tokens';
import { STANDALONE_VOCABULARY_BYTES, Vocabularies, type Vocabulary } from '../../text/vocabulary';
import { type ExampleBatch, type Split, splitOf, type SplitRule } from './batch';

export interface ExampleSettings {
  analysis: Analysis;
  split: SplitRule;
  joinFields: boolean;
}

export interface LabelledTexts {
  category: string;
  texts: Text[];
}

/** Is told of each text of a record while the vocabulary's `tokens` have it. */
export interface TextListener {
  /** Its terms are the first `count` tokens. */
  onTerms?(count: number): void;
  /** Its terms and then its extras are. Without this listener, nobody looks for extras. */
  onTermsAndExtras?(count: number): void;
}

/**
 * The one way from texts to terms, for counting, learning and predicting. Each text is analysed by itself, so no n-gram
 * spans two. With a seed, it returns the hash of the texts.
 */
export function analyseTexts(
  vocabulary: Vocabulary,
  texts: Text[],
  listener: TextListener,
  seed?: number,
): number | undefined {
  let hash = seed;
  for (const text of texts) {
    const count = vocabulary.analyse(text, hash);
    hash = vocabulary.textHash;
    listener.onTerms?.(count);
    listener.onTermsAndExtras?.(vocabulary.appendExtras(text, count));
  }
  return hash;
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
  private readonly listener: TextListener = {
    onTermsAndExtras: (count) => {
      this.tokens.append(this.vocabulary.tokens, count);
      this.open.push(this.length);
    },
  };

  /** Builders that follow each other can share one list of `tokens`, which then need not grow again. */
  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly settings: ExampleSettings,
    private readonly tokens: TokenList,
  ) {
    tokens.length = 0;
  }

  /** Its tokens so far. */
  get length(): number {
    return this.tokens.length;
  }

  /** All examples of a batch have a step, or none has. The same holds for the id. Returns the example's split. */
  add(
    { category, texts, step }: LabelledTexts & { step?: number },
    id?: number,
    onTerms?: TextListener['onTerms'],
  ): Split {
    const { split: rule, joinFields } = this.settings;
    this.listener.onTerms = onTerms;
    const split = splitOf(analyseTexts(this.vocabulary, texts, this.listener, rule.seed)!, rule);
    if (step !== undefined) this.steps.push(step);
    if (id !== undefined) this.ids.push(id);
    this.labels.push(this.categories.idOf(category));
    this.sides.push(split);
    this.ends.push(joinFields || !this.open.length ? [this.length] : this.open);
    this.open = [];
    return split;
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

/** Returns the function that makes examples outside a pipeline, as tokenize does within one. */
export function exampleMaker(settings: ExampleSettings): (reviews: LabelledTexts[]) => ExampleBatch {
  const vocabularies = new Vocabularies(settings.analysis, STANDALONE_VOCABULARY_BYTES);
  const tokens = new TokenList();
  return (reviews) => {
    const builder = new ExampleBuilder(vocabularies.current(), settings, tokens);
    for (const { category, texts } of reviews) builder.add({ category, texts });
    return builder.build();
  };
}
