import { invariant } from '../../errors';
import type { CategorySize, CategoryTop, Feature, TermFilter } from '../../formats/results';
import { total } from '../../learn/indices';
import { chiSquare } from '../../stats/chi-square';
import { TopK } from '../../stats/top-k';
import { isPhrase } from '../../text/phrases';
import type { Cells } from '../term-counts';
import { AvoidedTerms } from './avoided';
import { BestTerms, byScoreThenTerm, chi2Of, guessFrom } from './best-terms';

/** The documents that a ranking is over, and per category the score that a term needs to enter it. */
export interface RankingCutoffs {
  sizes: number[];
  n: number;
  scores: number[];
  /** The same for the avoided terms, which only the ranking over all documents has. */
  avoidedScores?: number[];
}

/** How many terms a ranking keeps for each category, and how many features. The filter does not apply to those. */
export interface Wanted extends TermFilter {
  top: number;
  features: number;
  /** Whether some terms are phrases. A classifier does not see those, so they are no features. */
  phrases?: boolean;
}

/**
 * Keeps the best of the terms that it is offered: for each category over all documents, and overall over the training
 * documents. The second list is feature selection by the maximum chi-square over the categories (Yang and Pedersen, "A
 * Comparative Study on Feature Selection in Text Categorization", 1997).
 */
export class Ranking {
  private readonly sizes: number[];
  private readonly n: number;
  private readonly trainingN: number;
  private readonly onlyPositive: boolean;
  private readonly minCount: number;
  private readonly hasPhrases: boolean;
  private readonly tops: BestTerms[];
  private readonly avoided: AvoidedTerms;
  private readonly selection: TopK<Feature>;

  /** The cutoffs of an `earlier` ranking make it faster, but then the result is valid only if `guessesHeld`. */
  constructor(
    private readonly categories: CategorySize[],
    { top, features, direction, minCount = 1, phrases = false }: Wanted,
    [earlier, earlierOfTraining]: RankingCutoffs[] = [],
    extraLabels = { documents: 0, training: 0 },
  ) {
    this.onlyPositive = direction === 'positive';
    this.minCount = minCount;
    this.hasPhrases = phrases;
    this.sizes = categories.map(({ documents }) => documents);
    this.n = total(this.sizes) - extraLabels.documents;
    this.trainingN = total(categories.map(({ training }) => training)) - extraLabels.training;
    this.tops = this.sizes.map((size, c) => new BestTerms(top, size, this.n, earlier?.scores[c]));
    this.avoided = new AvoidedTerms(this.sizes, this.n, earlier?.avoidedScores);
    const distinguishable = categories.some(({ training }) => training > 0 && training < this.trainingN);
    const guess = guessFrom(earlierOfTraining?.scores[0]);
    this.selection = new TopK<Feature>(distinguishable ? features : 0, chi2Of, byScoreThenTerm, guess);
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
    if (df >= this.minCount) this.avoided.offer(cells, handle, nameOf);
    if (best < this.selection.threshold) return;
    const term = nameOf(handle);
    if (!this.hasPhrases || !isPhrase(term)) this.selection.offer({ term, chi2: best, df: trainingDf });
  }

  guessesHeld(): boolean {
    return this.allLists.every((list) => list.guessHeld());
  }

  /** The cutoffs of the ranking over all documents, and of the one over training documents. */
  cutoffs(): [RankingCutoffs, RankingCutoffs] {
    for (const list of this.allLists) list.best();
    const { categories, selection } = this;
    return [
      {
        sizes: this.sizes,
        n: this.n,
        scores: this.tops.map(({ threshold }) => threshold),
        avoidedScores: this.avoided.lists.map(({ threshold }) => threshold),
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
    const categories = this.categories.map((category, c) => ({
      ...category,
      terms: this.tops[c].scored(),
      avoided: this.avoided.lists[c].scored(),
    }));
    return { categories: categories.filter(({ documents }) => documents > 0), features: this.selection.best() };
  }

  private get allLists(): (BestTerms | TopK<Feature>)[] {
    return [...this.tops, ...this.avoided.lists, this.selection];
  }

  private passesFilter(inWith: number, df: number, size: number): boolean {
    return df >= this.minCount && (!this.onlyPositive || inWith * this.n > df * size);
  }
}
