import { invariant } from '../../errors';
import type { ScoredTerm } from '../../formats/results';
import { exactChiSquare } from '../../stats/chi-square';
import { ROUNDING, TopK } from '../../stats/top-k';
import { byCodePoint } from '../../text/order';

export interface RankedTerm {
  term: string;
  chi2: number;
  inWith: number;
  df: number;
}

/** A list's cutoff score is expected to reach this share of its last value again. */
const GUESS = 0.95;

export const chi2Of = ({ chi2 }: { chi2: number }): number => chi2;

export const byScoreThenTerm = (a: { term: string; chi2: number }, b: { term: string; chi2: number }): number =>
  b.chi2 - a.chi2 || byCodePoint(a.term, b.term);

export const guessFrom = (earlierCutoff = 0): number => (earlierCutoff < Infinity ? GUESS * earlierCutoff : 0);

/** The k terms with the highest chi-square for a category that has `size` of `n` documents. */
export class BestTerms extends TopK<RankedTerm> {
  constructor(
    k: number,
    private readonly size: number,
    private readonly n: number,
    earlierCutoff?: number,
  ) {
    const exactly = ({ inWith, df }: RankedTerm): number => exactChiSquare(inWith, df, size, n);
    const bestFirst = (a: RankedTerm, b: RankedTerm): number => {
      const isClose = Math.abs(a.chi2 - b.chi2) <= ROUNDING * a.chi2;
      if (!isClose || (a.inWith === b.inWith && a.df === b.df)) return byScoreThenTerm(a, b);
      return exactly(b) - exactly(a) || byCodePoint(a.term, b.term);
    };
    // One category alone has nothing to be told apart from.
    super(size < n ? k : 0, chi2Of, bestFirst, guessFrom(earlierCutoff));
  }

  scored(): ScoredTerm[] {
    const { size, n } = this;
    const best = this.best();
    invariant(
      best.every(({ inWith, df }) => inWith <= size && df - inWith <= n - size),
      'no term is in more documents than have been counted',
    );
    return best.map(({ term, inWith, df }) => ({
      term,
      chi2: exactChiSquare(inWith, df, size, n),
      inWith,
      outWith: df - inWith,
      inWithout: size - inWith,
      outWithout: n - size - df + inWith,
      positive: inWith * n > df * size,
    }));
  }
}
