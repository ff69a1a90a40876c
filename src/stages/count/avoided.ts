import { chiSquare, leastDfOfAvoided } from '../../stats/chi-square';
import type { Cells } from '../term-counts';
import { BestTerms } from './best-terms';

export const AVOIDED_TERMS = 10;

/**
 * For each category, the best of the terms that it has less often than the others do. That includes the terms that it
 * never has, so any term may be one of any category. But only a common term can be missed much.
 */
export class AvoidedTerms {
  readonly lists: BestTerms[];
  /** The categories, each with a df that a term needs to enter its list. The lowest come first, and may lag behind. */
  private needs: { category: number; df: number }[] = [];
  private scoredSinceSort = 0;

  constructor(
    private readonly sizes: number[],
    private readonly n: number,
    earlierCutoffs?: number[],
  ) {
    this.lists = sizes.map((size, c) => new BestTerms(size > 0 ? AVOIDED_TERMS : 0, size, n, earlierCutoffs?.[c]));
    this.sortNeeds();
  }

  offer<H>(cells: Cells, handle: H, nameOf: (handle: H) => string): void {
    const { needs, sizes, n, lists } = this;
    const { df } = cells;
    let term: string | undefined;
    let reached = 0;
    for (; reached < needs.length && needs[reached].df <= df; reached++) {
      const { category } = needs[reached];
      const inWith = cells.all[category];
      if (inWith * n >= df * sizes[category]) continue;
      const chi2 = chiSquare(inWith, df, sizes[category], n);
      if (chi2 < lists[category].threshold) continue;
      term ??= nameOf(handle);
      lists[category].offer({ term, chi2, inWith, df });
    }
    this.scoredSinceSort += reached;
    // So seldom that sorting costs less than scoring.
    if (this.scoredSinceSort > 64 * needs.length) this.sortNeeds();
  }

  private sortNeeds(): void {
    this.needs = this.lists
      .map(({ threshold }, category) => ({ category, df: leastDfOfAvoided(threshold, this.sizes[category], this.n) }))
      .filter(({ df }) => df < Infinity)
      .sort((a, b) => a.df - b.df);
    this.scoredSinceSort = 0;
  }
}
