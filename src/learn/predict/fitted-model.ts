import { Confusion } from '../../stats/scores';
import { isExtra } from '../../text/extras';
import { Assessment } from './assessment';
import { confidenceOf, defaultCalibration, type Calibration, type Calibrator } from './calibration';
import type { Corpus } from '../examples/corpus';
import { Explainer, rounded, type DecidingTerm } from './explanation';
import { restoreFamiliarity, type Familiarity, type FamiliarityState } from './familiarity';
import { Vectoriser, type Example, type FeatureSpace } from '../features/space';
import { argMax } from '../indices';
import type { Classifier } from './classifier';
import { restoreClassifier, type ClassifierState } from './restore';
import { forEachSliced } from '../slices';

export interface Verdict {
  category: string;
  /** The probability that the category is right. */
  confidence: number;
  /** False for a text that is unlike all that the model has learned from. */
  familiar: boolean;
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

/** When an answer is to have no category. */
export interface Abstention {
  minConfidence?: number;
  rejectUnfamiliar?: boolean;
}

export type MayAbstain<T extends Verdict> = Omit<T, 'category'> & { category: string | null };

export function abstaining<T extends Verdict>(
  answer: T,
  { minConfidence = 0, rejectUnfamiliar }: Abstention,
): MayAbstain<T> {
  return answer.confidence < minConfidence || (rejectUnfamiliar && !answer.familiar)
    ? { ...answer, category: null }
    : answer;
}

function highestBut(scores: ArrayLike<number>, except: number): number {
  let highest = -Infinity;
  for (let i = 0; i < scores.length; i++) if (scores[i] > highest && i !== except) highest = scores[i];
  return highest;
}

/** The first releases stored none of the optional fields. */
export interface FittedModelState {
  /** The description of the hyperparameters. The field has this name in model.bin. */
  setting: string;
  categories: string[];
  space: FeatureSpace;
  classifier: ClassifierState;
  /** Per category, its share of the training examples. */
  priors?: number[];
  calibration?: Calibration;
  familiarity?: FamiliarityState;
}

/** A fitted feature space and the classifier on top of it. It turns examples into categories, whatever its kind. */
export class FittedModel {
  readonly setting: string;
  readonly categories: string[];
  readonly space: FeatureSpace;
  readonly vectoriser: Vectoriser;
  calibration: Calibration;
  /** Without it, a text is familiar if it has a known term. */
  familiarity?: Familiarity;
  readonly kind: ClassifierState['kind'];
  private readonly priors: number[];
  private readonly explainer: Explainer;

  constructor(
    { setting, categories, space, priors, calibration, familiarity }: Omit<FittedModelState, 'classifier'>,
    private readonly classifier: Classifier<ClassifierState>,
  ) {
    this.setting = setting;
    this.categories = categories;
    this.space = space;
    this.kind = classifier.state().kind;
    this.priors = priors ?? categories.map(() => 1 / categories.length);
    this.calibration = calibration ?? defaultCalibration(this.kind);
    this.familiarity = familiarity && restoreFamiliarity(familiarity);
    this.vectoriser = new Vectoriser(space);
    this.explainer = new Explainer(space, classifier);
  }

  static restore(state: FittedModelState): FittedModel {
    return new FittedModel(state, restoreClassifier(state.classifier));
  }

  state(): FittedModelState {
    const { setting, categories, space, priors, calibration } = this;
    const familiarity = this.familiarity?.state;
    return { setting, categories, space, classifier: this.classifier.state(), priors, calibration, familiarity };
  }

  classify(example: Example): Verdict {
    return this.verdictOf(example, this.scoresOf(example));
  }

  reason(example: Example): Reasoning {
    const vectors = this.vectoriser.vectorsOf(example);
    const scores = this.classifier.scores(vectors.input, 0);
    const { category, confidence, familiar } = this.verdictOf(example, scores);
    return { category, confidence, familiar, scores, terms: this.explainer.explain(example, vectors, argMax(scores)) };
  }

  /** Scores it on labelled examples. A disputed one is shown by its terms. */
  async assess(corpus: Corpus, assessment = new Assessment()): Promise<Assessment> {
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

  /** Scores its categories alone, together with those that `confusion` has. A calibrator is told of each example. */
  async score(corpus: Corpus, calibrator?: Calibrator, confusion = new Confusion()): Promise<Confusion> {
    const labels = new Map(this.categories.map((name, label) => [name, label]));
    await this.forEachIn(corpus, (example, label) => {
      const scores = this.scoresOf(example);
      const best = argMax(scores);
      confusion.add(label, this.categories[best]);
      calibrator?.add(scores, best, labels.get(label) ?? -1);
    });
    return confusion;
  }

  examplesOf(corpus: Corpus): Example[] {
    const lexicon = this.vectoriser.lexiconOf(corpus);
    return Array.from({ length: corpus.rows }, (_, row) => ({
      lexicon,
      tokens: corpus.tokensOf(row),
      embedding: corpus.embeddingOf(row),
    }));
  }

  /** The next call may overwrite them. */
  scoresOf(example: Example): ArrayLike<number> {
    return this.classifier.scores(this.vectoriser.vectorsOf(example).input, 0);
  }

  /** How far the best score is ahead of the next. */
  decisivenessOf(scores: ArrayLike<number>): number {
    const best = argMax(scores);
    return scores[best] - highestBut(scores, best);
  }

  /** How far the score of a category is ahead of all others. It is negative where the model disagrees with that label. */
  supportFor(category: string, scores: ArrayLike<number>): number {
    const label = this.categories.indexOf(category);
    return label < 0 ? 0 : scores[label] - highestBut(scores, label);
  }

  verdictOf(example: Example, scores: ArrayLike<number>): Verdict {
    const { lexicon, tokens, embedding } = example;
    const best = argMax(scores);
    const confidence = rounded(confidenceOf(this.kind, this.calibration, scores, best));
    const saysAnything = tokens.some((term) => lexicon.isKnown[term]) || Boolean(embedding?.some(Boolean));
    const most = saysAnything ? 1 : Math.floor(this.priors[best] * 1e6) / 1e6;
    const familiar = saysAnything && (this.familiarity?.knows(example) ?? true);
    return { category: this.categories[best], confidence: Math.min(confidence, most), familiar };
  }

  private forEachIn(corpus: Corpus, visit: (example: Example, label: string) => void): Promise<void> {
    const examples = this.examplesOf(corpus);
    return forEachSliced(corpus.rows, (row) => visit(examples[row], corpus.categories.list[corpus.labels[row]]));
  }
}
