import { Confusion, type Scores } from '../../stats/scores';
import { isExtra } from '../../text/extras';
import { Assessment } from './assessment';
import { Calibrator, confidenceOf, defaultCalibration, type Calibration } from './calibration';
import type { Corpus } from '../examples/corpus';
import { Explainer, rounded, type DecidingTerm } from './explanation';
import { Vectoriser, type Example, type FeatureSpace } from '../features/space';
import { argMax } from '../indices';
import type { Classifier } from './classifier';
import { restoreClassifier, type ClassifierState } from './restore';
import { forEachSliced } from '../slices';

export interface Verdict {
  category: string;
  /** The probability that the category is right. */
  confidence: number;
}

export interface Prediction extends Verdict {
  /** Margins for an SVM, probabilities for the others. */
  scores: Record<string, number>;
  /** What spoke most for the category, strongest first. */
  terms: DecidingTerm[];
}

/** A prediction whose scores are in the order of the categories. The next one overwrites them. */
export interface Reasoning extends Omit<Prediction, 'scores'> {
  scores: ArrayLike<number>;
}

/** An answer that has no category if its confidence is too low. */
export type MayAbstain<T extends Verdict> = Omit<T, 'category'> & { category: string | null };

export function abstaining<T extends Verdict>(answer: T, minConfidence = 0): MayAbstain<T> {
  return answer.confidence < minConfidence ? { ...answer, category: null } : answer;
}

/** The first releases stored no priors and no calibration. */
export interface FittedModelState {
  /** The description of the hyperparameters. The field has this name in model.bin. */
  setting: string;
  categories: string[];
  space: FeatureSpace;
  classifier: ClassifierState;
  /** Per category, its share of the training examples. */
  priors?: number[];
  calibration?: Calibration;
}

/** A fitted feature space and the classifier on top of it. It turns examples into categories, whatever its kind. */
export class FittedModel {
  readonly setting: string;
  readonly categories: string[];
  readonly space: FeatureSpace;
  readonly vectoriser: Vectoriser;
  calibration: Calibration;
  private readonly priors: number[];
  private readonly kind: ClassifierState['kind'];
  private readonly explainer: Explainer;

  constructor(
    { setting, categories, space, priors, calibration }: Omit<FittedModelState, 'classifier'>,
    private readonly classifier: Classifier<ClassifierState>,
  ) {
    this.setting = setting;
    this.categories = categories;
    this.space = space;
    this.kind = classifier.state().kind;
    this.priors = priors ?? categories.map(() => 1 / categories.length);
    this.calibration = calibration ?? defaultCalibration(this.kind);
    this.vectoriser = new Vectoriser(space);
    this.explainer = new Explainer(space, classifier);
  }

  static restore(state: FittedModelState): FittedModel {
    return new FittedModel(state, restoreClassifier(state.classifier));
  }

  state(): FittedModelState {
    const { setting, categories, space, priors, calibration } = this;
    return { setting, categories, space, classifier: this.classifier.state(), priors, calibration };
  }

  classify(example: Example): Verdict {
    return this.verdictOf(example, this.scoresOf(example));
  }

  reason(example: Example): Reasoning {
    const vectors = this.vectoriser.vectorsOf(example);
    const scores = this.classifier.scores(vectors.input, 0);
    const { category, confidence } = this.verdictOf(example, scores);
    return { category, confidence, scores, terms: this.explainer.explain(example, vectors, argMax(scores)) };
  }

  /** Scores it on labelled examples. A disputed one is shown by its terms. */
  async assess(corpus: Corpus): Promise<Assessment> {
    const assessment = new Assessment();
    await this.forEachIn(corpus, (example, label) => {
      const { category, confidence } = this.classify(example);
      const terms = (): string[] => Array.from(example.tokens, (term) => example.lexicon.names[term]);
      assessment.add(label, category, confidence, () =>
        terms()
          .filter((term) => !isExtra(term))
          .join(' '),
      );
    });
    return assessment;
  }

  /** Scores its categories alone. `onScores` is told what each was chosen from. */
  async score(
    corpus: Corpus,
    onScores?: (scores: ArrayLike<number>, best: number, label: string) => void,
  ): Promise<Scores> {
    const confusion = new Confusion();
    await this.forEachIn(corpus, (example, label) => {
      const scores = this.scoresOf(example);
      const best = argMax(scores);
      confusion.add(label, this.categories[best]);
      onScores?.(scores, best, label);
    });
    return confusion.scores();
  }

  /** Scores it on held-out examples, and calibrates its confidence to them. That changes none of its categories. */
  async validate(corpus: Corpus): Promise<{ scores: Scores; losses: number[] }> {
    const calibrator = new Calibrator(this.kind);
    const labels = new Map(this.categories.map((name, label) => [name, label]));
    const scores = await this.score(corpus, (each, best, label) => calibrator.add(each, best, labels.get(label) ?? -1));
    const { calibration, losses } = await calibrator.fit();
    this.calibration = calibration;
    return { scores, losses };
  }

  private scoresOf(example: Example): ArrayLike<number> {
    return this.classifier.scores(this.vectoriser.vectorsOf(example).input, 0);
  }

  private verdictOf({ lexicon, tokens }: Example, scores: ArrayLike<number>): Verdict {
    const best = argMax(scores);
    const confidence = rounded(confidenceOf(this.kind, this.calibration, scores, best));
    const hasKnownTerm = tokens.some((term) => lexicon.isKnown[term]);
    const most = hasKnownTerm ? 1 : Math.floor(this.priors[best] * 1e6) / 1e6;
    return { category: this.categories[best], confidence: Math.min(confidence, most) };
  }

  private forEachIn(corpus: Corpus, visit: (example: Example, label: string) => void): Promise<void> {
    const lexicon = this.vectoriser.lexiconOf(corpus);
    return forEachSliced(corpus.rows, (row) =>
      visit({ lexicon, tokens: corpus.tokensOf(row) }, corpus.categories.list[corpus.labels[row]]),
    );
  }
}
