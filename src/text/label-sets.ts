/*
 * With --multi-label a review's category is a set of labels: their names in code-point order, joined by a sign that no
 * name can have. So all that only carries a category along needs to know nothing of that.
 */
import { murmur3 } from './murmur';
import { byCodePoint } from './order';

/** ASCII's unit separator. */
export const LABEL_JOINER = '\x1f';

/**
 * A text counts in each of its labels, and under this name once for each label after its first. The sum over the labels,
 * less that, is then the number of texts.
 */
export const EXTRA_LABELS = LABEL_JOINER;

export const hasSeveralLabels = (category: string): boolean => category.includes(LABEL_JOINER);

export const labelsIn = (category: string): string[] => category.split(LABEL_JOINER);

export const labelSetOf = (labels: string[]): string => [...new Set(labels)].sort(byCodePoint).join(LABEL_JOINER);

/** The names under which a text of this category is counted, with repeats. */
export function countedNamesOf(category: string): string[] {
  const labels = labelsIn(category);
  return [...labels, ...labels.slice(1).map(() => EXTRA_LABELS)];
}

/** The label that stands for a set where a sample is spread evenly over the categories. It is one of them, by hash. */
export function stratumOf(category: string): string {
  if (!hasSeveralLabels(category)) return category;
  const labels = labelsIn(category);
  return labels[(murmur3(Buffer.from(category), 0) >>> 0) % labels.length];
}

/** For a person to read. */
export const shownLabels = (category: string): string => labelsIn(category).join(', ');
