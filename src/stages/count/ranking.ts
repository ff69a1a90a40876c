import { invariant } from '../../errors';
import type { CategorySize, CategoryTop, Feature, TermFilter } from '../../formats/results';
import { chiSquare, exactChiSquare } from '../../stats/chi-square';
import { ROUNDING, TopK } from '../../stats/top-k';
import { byCodePoint } from '../../text/order';
import type { Cells } from '../term-counts';

interface RankedTerm {
  term: string;
  chi2: number;
  inWith: number;
  df: number;
}

/** The documents that a ranking is over, and per category the score that a term needs to enter it. */
export interface RankingCutoffs {
  sizes: number[];
  n: number;
  scores: number[];
}

/** How many terms a ranking keeps for each category, and how many features. The filter applies only to the first. */
export interface Wanted extends TermFilter {
  top: number;
  features: number;
}

export const byScoreThenTerm = (a: { term: string; chi2: number }, b: { term: string; chi2: number }): number =>
  b.chi2 - a.chi2 || byCodePoint(a.term, b.term);

/** A list's cutoff score is expected to reach this share of its last value again. */
const GUESS = 0.95;

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);

/**
 * Keeps the best of the terms that it is offered: for each category over all documents, and overall over the training
 * documents. The second list is feature selection by the maximum chi-square over the categories (Yang and Pedersen, "A
 * Comparative Study on Feature Selection in Text Categorization", 1997).
 */
export class Ranking {
  private readonly n: number;
  private readonly trainingN: number;
  private readonly onlyPositive: boolean;
  private readonly minCount: number;
  private readonly tops: TopK<RankedTerm>[];
  private readonly selection: TopK<Feature>;

  /** The cutoffs of an `earlier` ranking make it faster, but then the result is valid only if `guessesHeld`. */
  constructor(
    private readonly categories: CategorySize[],
    { top, features, direction, minCount = 1 }: Wanted,
    earlier?: RankingCutoffs[],
  ) {
    this.onlyPositive = direction === 'positive';
    this.minCount = minCount;
    const guess = (list: number, category: number): number => {
      const threshold = earlier?.[list].scores[category] ?? 0;
      return threshold < Infinity ? GUESS * threshold : 0;
    };
    this.n = sum(categories.map((category) => category.documents));
    this.trainingN = sum(categories.map((category) => category.training));
    // One category alone has nothing to be told apart from.
    this.tops = categories.map(
      ({ documents }, c) =>
        new TopK(documents < this.n ? top : 0, (a, b) => this.compare(a, b, documents), guess(0, c)),
    );
    const distinguishable = categories.every(({ training }) => training < this.trainingN);
    this.selection = new TopK<Feature>(distinguishable ? features : 0, byScoreThenTerm, guess(1, 0));
  }

  /** `nameOf(handle)` is asked only for a term that may be among the best. */
  offer<H>(cells: Cells, handle: H, nameOf: (handle: H) => string): void {
    const { df, trainingDf } = cells;
    let best = -1;
    for (let i = 0; i < cells.size; i++) {
      const category = cells.categories[i];
      const { documents, training } = this.categories[category];
      const inWith = cells.all[category];
      const chi2 = chiSquare(inWith, df, documents, this.n);
      if (chi2 >= this.tops[category].threshold && this.passesFilter(inWith, df, documents)) {
        this.tops[category].offer({ term: nameOf(handle), chi2, inWith, df });
      }
      if (cells.training[category] > 0) {
        best = Math.max(best, chiSquare(cells.training[category], trainingDf, training, this.trainingN));
      }
    }
    if (best >= this.selection.threshold) this.selection.offer({ term: nameOf(handle), chi2: best, df: trainingDf });
  }

  guessesHeld(): boolean {
    return [...this.tops, this.selection].every((top) => top.guessHeld());
  }

  /** The cutoffs of the ranking over all documents, and of the one over training documents. */
  cutoffs(): [RankingCutoffs, RankingCutoffs] {
    for (const top of [...this.tops, this.selection]) top.best();
    const { categories, selection } = this;
    return [
      {
        sizes: categories.map((category) => category.documents),
        n: this.n,
        scores: this.tops.map((top) => top.threshold),
      },
      {
        sizes: categories.map((category) => category.training),
        n: this.trainingN,
        scores: categories.map(() => selection.threshold),
      },
    ];
  }

  result(): { categories: CategoryTop[]; features: Feature[] } {
    invariant(this.guessesHeld(), 'no term was passed over for a cutoff that the best did not reach');
    const { n } = this;
    const categories = this.categories.map((category, c) => {
      const size = category.documents;
      const best = this.tops[c].best();
      invariant(
        best.every(({ inWith, df }) => inWith <= size && df - inWith <= n - size),
        'no term is in more documents than have been counted',
      );
      const terms = best.map(({ term, inWith, df }) => ({
        term,
        chi2: exactChiSquare(inWith, df, size, n),
        inWith,
        outWith: df - inWith,
        inWithout: size - inWith,
        outWithout: n - size - df + inWith,
        positive: inWith * n > df * size,
      }));
      return { ...category, terms };
    });
    return { categories: categories.filter(({ documents }) => documents > 0), features: this.selection.best() };
  }

  private passesFilter(inWith: number, df: number, size: number): boolean {
    return df >= this.minCount && (!this.onlyPositive || inWith * this.n > df * size);
  }

  private compare(a: RankedTerm, b: RankedTerm, size: number): number {
    const close = Math.abs(a.chi2 - b.chi2) <= ROUNDING * a.chi2;
    if (!close || (a.inWith === b.inWith && a.df === b.df)) return byScoreThenTerm(a, b);
    return (
      exactChiSquare(b.inWith, b.df, size, this.n) - exactChiSquare(a.inWith, a.df, size, this.n) ||
      byCodePoint(a.term, b.term)
    );
  }
}
