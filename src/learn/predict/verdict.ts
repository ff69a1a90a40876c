import type { DecidingTerm } from './explanation';

export interface Verdict {
  category: string;
  /** The probability that the category is right. */
  confidence: number;
  /** False for a text that is unlike all that the model has learned from. */
  familiar: boolean;
  /** With --multi-label, those that the text gets, the likeliest first. `category` is that one. */
  labels?: { name: string; confidence: number }[];
}

/** The names of all that a verdict gives a text. */
export const predictedBy = ({ category, labels }: Verdict): string[] => labels?.map(({ name }) => name) ?? [category];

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
  const abstains = answer.confidence < minConfidence || (rejectUnfamiliar && !answer.familiar);
  const labels = answer.labels?.filter(({ confidence }) => !abstains && confidence >= minConfidence);
  return abstains || labels ? { ...answer, ...(abstains && { category: null }), ...(labels && { labels }) } : answer;
}
