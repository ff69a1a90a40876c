import { grown } from '../../binary/bytes';
import type { Analysis } from '../../text/analysis';
import { analyseTexts } from '../examples/maker';
import { rounded } from './explanation';
import { embeddingOf, type EncoderId } from '../features/embedding';
import type { Lexicon } from '../features/lexicon';
import { textFieldCountOf, type Example } from '../features/space';
import { FittedModel, type FittedModelState } from './fitted-model';
import type { Prediction, Reasoning, Verdict } from './verdict';
import type { Text } from '../../text/scanner';
import { STANDALONE_VOCABULARY_BYTES, Vocabularies, type Vocabulary } from '../../text/vocabulary';

/** With characters or several fields, a term takes several times as much in the lexicon as in the vocabulary. */
const VOCABULARY_BYTES = STANDALONE_VOCABULARY_BYTES / 4;

/** How a model's examples were made from texts. */
export interface TextSettings {
  analysis: Analysis;
  joinFields: boolean;
  /** The text fields that it learned from, in order; empty where their names were not known. */
  fields: { name: string; weight: number }[];
  /** With this, each record needs its embedding. */
  encoder?: EncoderId;
}

/** Applies a model to texts. */
export class Predictor {
  private readonly vocabularies: Vocabularies;
  private readonly fields: number;
  /** Whether all texts of a record go into the one field. */
  private readonly joinsTexts: boolean;
  /** Term t of the vocabulary is term t × fields + f of the lexicon, when it is in field f. */
  private known?: { vocabulary: Vocabulary; lexicon: Lexicon };
  private tokens = new Int32Array(0);

  constructor(
    readonly fitted: FittedModel,
    readonly settings: TextSettings,
  ) {
    const { analysis, joinFields, fields } = settings;
    this.vocabularies = new Vocabularies(analysis, VOCABULARY_BYTES);
    this.fields = textFieldCountOf(fitted.space);
    // A model may have learned from more fields than it has kept terms of.
    this.joinsTexts = this.fields === 1 && (joinFields || fields.length <= 1);
  }

  static of(model: FittedModelState & TextSettings): Predictor {
    return new Predictor(FittedModel.restore(model), model);
  }

  /** Each record has a text for each of the model's fields. */
  classify(records: Text[][], embeddings?: Int8Array): Verdict[] {
    return this.examplesOf(records, embeddings).map((example) => this.fitted.classify(example));
  }

  /** Calls `visit` for each record in turn. Unless it `explains`, they have no deciding terms. */
  reason(
    records: Text[][],
    visit: (reasoning: Reasoning, index: number) => void,
    embeddings?: Int8Array,
    explains = true,
  ): void {
    this.examplesOf(records, embeddings).forEach((example, index) =>
      visit(this.fitted.reason(example, explains), index),
    );
  }

  predict(records: Text[][], embeddings?: Int8Array): Prediction[] {
    const predictions: Prediction[] = [];
    this.reason(
      records,
      (reasoning) => {
        const scores = this.fitted.categories.map((name, category) => [name, rounded(reasoning.scores[category])]);
        predictions.push({ ...reasoning, scores: Object.fromEntries(scores) });
      },
      embeddings,
    );
    return predictions;
  }

  /** A model of one field takes whatever text there is, and a lone text stands for each of several fields. */
  private textsByField(texts: Text[]): Text[] {
    if (this.joinsTexts) return texts;
    return Array.from({ length: this.fields }, (_, field) => texts[texts.length === 1 ? 0 : field] ?? '');
  }

  /**
   * The next call overwrites them. All are tokenised before any is scored, because the vocabulary and the weights do
   * not fit into the processor's cache together.
   */
  examplesOf(records: Text[][], embeddings?: Int8Array): Example[] {
    const { encoder } = this.settings;
    let used = 0;
    return records.map((texts, row) => {
      const example = this.exampleOf(texts, used);
      if (encoder) example.embedding = embeddingOf(embeddings!, encoder.width, row);
      used += example.tokens.length;
      return example;
    });
  }

  private exampleOf(record: Text[], start: number): Example {
    const { fields, fitted } = this;
    const vocabulary = this.vocabularies.current();
    if (this.known?.vocabulary !== vocabulary) this.known = { vocabulary, lexicon: fitted.vectoriser.newLexicon() };
    const { lexicon } = this.known;
    let length = start;
    let texts = 0;
    const append = (count: number): void => {
      const field = this.joinsTexts ? 0 : texts++;
      this.tokens = grown(this.tokens, length + count);
      const { tokens } = this;
      const found = vocabulary.tokens;
      for (let i = 0; i < count; i++) tokens[length + i] = found[i] * fields + field;
      length += count;
    };
    // Only the blocks beside the words have a use for extras.
    const listener = fitted.vectoriser.blocks.length > 1 ? { onTermsAndExtras: append } : { onTerms: append };
    analyseTexts(vocabulary, this.textsByField(record), listener);
    for (let next = lexicon.names.length, end = vocabulary.size * fields; next < end; next++) {
      lexicon.add(vocabulary.term(Math.floor(next / fields)), next % fields);
    }
    return { lexicon, tokens: this.tokens.subarray(start, length) };
  }
}
