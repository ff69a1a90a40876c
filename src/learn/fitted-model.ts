import { Confusion } from '../stats/scores';
import { NGRAM_JOINER } from '../text/analysis';
import type { Corpus } from './corpus';
import { Vectoriser, type FeatureSpace, type Vectors } from './features/space';
import { argMax, range } from './indices';
import type { Classifier } from './models/classifier';
import { restoreClassifier, type ClassifierState } from './models/restore';
import { inSlices } from './slices';

const DECIDING_TERMS = 10;

export interface Prediction {
  category: string;
  /** Margins for an SVM, probabilities for the others. */
  scores: Record<string, number>;
  /** What spoke most for the category, strongest first. A bigram is two terms joined by an underscore. */
  terms: { term: string; weight: number }[];
}

export interface FittedModelState {
  /** The description of the hyperparameters. The field has this name in model.bin. */
  setting: string;
  categories: string[];
  space: FeatureSpace;
  classifier: ClassifierState;
}

const rounded = (value: number): number => Math.round(value * 1e6) / 1e6;

/** A fitted feature space and the classifier on top of it. It turns examples into categories, whatever its kind. */
export class FittedModel {
  private readonly vectoriser: Vectoriser;

  constructor(
    readonly setting: string,
    readonly categories: string[],
    readonly space: FeatureSpace,
    private readonly classifier: Classifier<ClassifierState>,
  ) {
    this.vectoriser = new Vectoriser(space);
  }

  static restore({ setting, categories, space, classifier }: FittedModelState): FittedModel {
    return new FittedModel(setting, categories, space, restoreClassifier(classifier));
  }

  state(): FittedModelState {
    return {
      setting: this.setting,
      categories: this.categories,
      space: this.space,
      classifier: this.classifier.state(),
    };
  }

  /** Adds each example's true and predicted category to `confusion`. */
  async evaluate(corpus: Corpus, confusion = new Confusion()): Promise<Confusion> {
    const columnOf = this.vectoriser.columnsOf(corpus);
    const rows = range(corpus.rows);
    await inSlices(rows.length, (from, to) => {
      const { input } = this.vectoriser.vectors(corpus, rows.subarray(from, to), columnOf);
      for (let row = from; row < to; row++) {
        confusion.add(
          corpus.categories.list[corpus.labels[row]],
          this.categories[argMax(this.classifier.scores(input, row - from))],
        );
      }
    });
    return confusion;
  }

  predict(corpus: Corpus): Prediction[] {
    const columnOf = this.vectoriser.columnsOf(corpus);
    const vectors = this.vectoriser.vectors(corpus, range(corpus.rows), columnOf);
    return Array.from({ length: corpus.rows }, (_, row) => {
      const scores = this.classifier.scores(vectors.input, row);
      const best = argMax(scores);
      // The example's own words name the columns, so that a hashed one is a word too.
      const tokens = corpus.tokens.subarray(corpus.starts[row], corpus.starts[row + 1]);
      const words = new Map(Array.from(tokens, (term) => [columnOf[term], corpus.terms.names[term]]));
      return {
        category: this.categories[best],
        scores: Object.fromEntries(this.categories.map((name, category) => [name, rounded(scores[category])])),
        terms: this.decidingTerms(vectors, row, best, words),
      };
    });
  }

  private decidingTerms(
    { sparse, input }: Vectors,
    row: number,
    category: number,
    words: Map<number, string>,
  ): Prediction['terms'] {
    const { terms, pairs: bigrams, fields, projection } = this.space;
    const slopes = this.classifier.slopes(input, row, category);
    const slopeOf = (column: number, entry: number): number => {
      if (!projection) return slopes[entry];
      const { components, loadings } = projection;
      return range(components).reduce(
        (sum, k) => sum + loadings[column * components + k] * slopes[fields[column] * components + k],
        0,
      );
    };
    const weights = new Map<string, number>();
    sparse.columns.subarray(sparse.starts[row], sparse.starts[row + 1]).forEach((column, entry) => {
      const bigram = 2 * (column - terms.length);
      const term = words.get(column) ?? `${words.get(bigrams[bigram])}${NGRAM_JOINER}${words.get(bigrams[bigram + 1])}`;
      weights.set(term, (weights.get(term) ?? 0) + sparse.values[sparse.starts[row] + entry] * slopeOf(column, entry));
    });
    const speaking = [...weights]
      .map(([term, weight]) => ({ term, weight: rounded(weight) }))
      .filter(({ weight }) => weight > 0);
    return speaking.sort((a, b) => b.weight - a.weight).slice(0, DECIDING_TERMS);
  }
}
