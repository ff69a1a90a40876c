import { newTally, type ScoreTally } from '../../stats/label-scores';
import { labelsIn } from '../../text/label-sets';
import { Assessment, disputes, type Examined } from './assessment';
import { confidenceOf, defaultCalibration, type Calibration } from './calibration';
import type { Corpus } from '../examples/corpus';
import { Explainer, rounded } from './explanation';
import { restoreFamiliarity, type Familiarity, type FamiliarityState } from './familiarity';
import { Vectoriser, type Example, type FeatureSpace } from '../features/space';
import { argMax } from '../indices';
import type { Classifier } from './classifier';
import { restoreClassifier, type ClassifierState } from './restore';
import { forEachSliced } from '../slices';
import { chooseLabels } from './label-choice';
import type { Reasoning, Verdict } from './verdict';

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
  multiLabel?: true;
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
  readonly multiLabel?: true;
  readonly priors: number[];
  private readonly explainer: Explainer;

  constructor(
    { setting, categories, space, priors, calibration, familiarity, multiLabel }: Omit<FittedModelState, 'classifier'>,
    private readonly classifier: Classifier<ClassifierState>,
  ) {
    this.multiLabel = multiLabel;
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
    const { setting, categories, space, priors, calibration, multiLabel } = this;
    const familiarity = this.familiarity?.state;
    return {
      setting,
      categories,
      space,
      classifier: this.classifier.state(),
      priors,
      calibration,
      familiarity,
      multiLabel,
    };
  }

  classify(example: Example): Verdict {
    return this.verdictOf(example, this.scoresOf(example));
  }

  reason(example: Example, explains = true): Reasoning {
    const vectors = this.vectoriser.vectorsOf(example);
    const scores = this.classifier.scores(vectors.input, 0);
    const { category, confidence, familiar, labels } = this.verdictOf(example, scores);
    const explained = labels ? this.categories.indexOf(category) : argMax(scores);
    const terms = explains ? this.explainer.explain(example, vectors, explained) : [];
    return labels
      ? { category, confidence, familiar, labels, scores, terms }
      : { category, confidence, familiar, scores, terms };
  }

  /** Scores it on labelled examples, which are noted in `examined`. */
  async assess(corpus: Corpus, assessment = new Assessment(this.multiLabel), examined?: Examined): Promise<Assessment> {
    await this.forEachIn(corpus, (example, label, row) => {
      const verdict = this.classify(example);
      assessment.add(label, verdict);
      examined?.set(corpus.priorities[row], disputes(verdict, label) ? verdict : undefined);
    });
    return assessment;
  }

  /** Scores its labels alone, together with those that `tally` has. */
  async score(corpus: Corpus, tally = newTally(this.multiLabel)): Promise<ScoreTally> {
    await this.forEachScored(corpus, (scores, category) => tally.add(labelsIn(category), this.labelsFor(scores)));
    return tally;
  }

  forEachScored(corpus: Corpus, visit: (scores: ArrayLike<number>, category: string) => void): Promise<void> {
    return this.forEachIn(corpus, (example, category) => visit(this.scoresOf(example), category));
  }

  /** The names of those that a text with these scores gets. */
  labelsFor(scores: ArrayLike<number>): string[] {
    if (!this.multiLabel) return [this.categories[argMax(scores)]];
    return chooseLabels(scores, this.priors, this.calibration.labels).map(({ label }) => this.categories[label]);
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

  /** How far the best score is ahead of the next. Where the next may be right as well, it is that score itself. */
  decisivenessOf(scores: ArrayLike<number>): number {
    const best = argMax(scores);
    return scores[best] - (this.multiLabel ? 0 : highestBut(scores, best));
  }

  /** How far the score of a category is ahead of all others. It is negative where the model disagrees with that label.
 Of a set of labels, it is the margin of the one that is most wrongly there or missing. */
  supportFor(category: string, scores: ArrayLike<number>): number {
    if (this.multiLabel) {
      const labels = labelsIn(category);
      return Math.min(
        ...this.categories.map((name, label) => (labels.includes(name) ? scores[label] : -scores[label])),
      );
    }
    const label = this.categories.indexOf(category);
    return label < 0 ? 0 : scores[label] - highestBut(scores, label);
  }

  verdictOf(example: Example, scores: ArrayLike<number>): Verdict {
    const { lexicon, tokens, embedding } = example;
    const saysAnything = tokens.some((term) => lexicon.isKnown[term]) || Boolean(embedding?.some(Boolean));
    const familiar = saysAnything && (this.familiarity?.knows(example) ?? true);
    const capped = (label: number, confidence: number): number =>
      Math.min(rounded(confidence), saysAnything ? 1 : Math.floor(this.priors[label] * 1e6) / 1e6);
    if (this.multiLabel) {
      const chosen = chooseLabels(scores, this.priors, this.calibration.labels).slice(0, saysAnything ? undefined : 1);
      const labels = chosen.map(({ label, confidence }) => ({
        name: this.categories[label],
        confidence: capped(label, confidence),
      }));
      return { category: labels[0].name, confidence: labels[0].confidence, familiar, labels };
    }
    const best = argMax(scores);
    const confidence = capped(best, confidenceOf(this.kind, this.calibration, scores, best));
    return { category: this.categories[best], confidence, familiar };
  }

  private forEachIn(corpus: Corpus, visit: (example: Example, label: string, row: number) => void): Promise<void> {
    const examples = this.examplesOf(corpus);
    return forEachSliced(corpus.rows, (row) => visit(examples[row], corpus.categories.list[corpus.labels[row]], row));
  }
}
