import { Confusion, scoresOfCategory, summariseCategories, type Scores } from './scores';

/** Collects predictions, in memory that does not grow with their number. */
export interface ScoreTally {
  /** The labels of one example, and those that were predicted, the likeliest first. */
  add(labels: string[], predicted: string[]): void;
  scores(): Scores;
}

/** For examples that may have several labels. Its accuracy is the precision at 1. */
class LabelSetTally implements ScoreTally {
  private readonly counts = new Map<string, { hits: number; support: number; predicted: number }>();
  private rows = 0;
  private rightFirst = 0;

  add(labels: string[], predicted: string[]): void {
    this.rows++;
    if (labels.includes(predicted[0])) this.rightFirst++;
    for (const name of new Set([...labels, ...predicted])) {
      const counts = this.counts.get(name) ?? { hits: 0, support: 0, predicted: 0 };
      const has = labels.includes(name);
      const isPredicted = predicted.includes(name);
      counts.support += Number(has);
      counts.predicted += Number(isPredicted);
      counts.hits += Number(has && isPredicted);
      this.counts.set(name, counts);
    }
  }

  scores(): Scores {
    const all = { hits: 0, support: 0, predicted: 0 };
    const categories = [...this.counts.keys()].sort().map((name) => {
      const counts = this.counts.get(name)!;
      for (const figure of ['hits', 'support', 'predicted'] as const) all[figure] += counts[figure];
      return scoresOfCategory(name, counts);
    });
    const present = categories.filter(({ support }) => support > 0);
    const overall = summariseCategories(present, this.rows, this.rightFirst);
    return {
      ...overall,
      microF1: scoresOfCategory('', all).f1,
      precisionAt1: overall.accuracy,
      categories,
      confusion: [],
    };
  }
}

export function newTally(multiLabel = false): ScoreTally {
  if (multiLabel) return new LabelSetTally();
  const confusion = new Confusion();
  return { add: ([label], [predicted]) => confusion.add(label, predicted), scores: () => confusion.scores() };
}
