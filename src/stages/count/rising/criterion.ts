import type { Periods, RisingTerm } from '../../../formats/results';
import { fisherLogP } from '../../../stats/fisher';
import { byCodePoint } from '../../../text/order';

/** A loosened criterion holds while the sizes change by no more than these factors and so many reviews. */
const RECENT_MARGIN = 0.8;
const EARLIER_MARGIN = 1.25;
const EARLIER_SPARE = 16;
const LOG_P_MARGIN = Math.log(4);
/** Logarithms that are closer than this, relatively, are of the same p. */
const TIE = 1e-11;

/** Different counts can have the very same p. Rounding must not decide their order. */
export function bySignificance(a: RisingTerm, b: RisingTerm): number {
  const isTie = Math.abs(a.logP - b.logP) <= TIE * Math.abs(a.logP);
  return isTie ? byCodePoint(a.term, b.term) : a.logP - b.logP;
}

/** Bonferroni's correction: if each test has this limit, the chance of any false alarm is at most alpha. */
export const mostLogPOf = (alpha: number, tests: number): number => Math.log(alpha / Math.max(tests, 1));

/**
 * What a term needs to rise in a list of these sizes. For given counts of a term, that gets harder as the list has more
 * recent reviews, fewer earlier ones, or a lower limit on p.
 */
export class Criterion {
  /** A term that is in fewer recent reviews does not pass, even if it is in no earlier one. */
  readonly leastRecent: number;

  constructor(
    readonly sizes: Periods,
    private readonly mostLogP: number,
    private readonly minLift: number,
  ) {
    let tooFew = 0;
    let enough = sizes.recent + 1;
    while (enough - tooFew > 1) {
      const middle = Math.floor((tooFew + enough) / 2);
      if (fisherLogP(middle, 0, sizes.recent, sizes.earlier) <= mostLogP) enough = middle;
      else tooFew = middle;
    }
    this.leastRecent = enough;
  }

  /** The logarithm of the p-value of a term that rises, and else undefined. */
  logPIfRising(inRecent: number, inEarlier: number): number | undefined {
    const { recent, earlier } = this.sizes;
    if (earlier === 0 || inRecent * earlier < this.minLift * inEarlier * recent) return undefined;
    const logP = fisherLogP(inRecent, inEarlier, recent, earlier);
    return logP <= this.mostLogP ? logP : undefined;
  }

  /** If not, the term rises by no criterion that this one `covers`. */
  mayRise(inRecent: number, inEarlier: number): boolean {
    return inRecent > this.sizes.recent || this.logPIfRising(inRecent, inEarlier) !== undefined;
  }

  /** Whether the other criterion is at least as hard to meet. */
  covers({ sizes, mostLogP }: Criterion): boolean {
    return sizes.recent >= this.sizes.recent && sizes.earlier <= this.sizes.earlier && mostLogP <= this.mostLogP;
  }

  /** One that covers this one with a margin, but that is no easier to meet than `bound`, which must cover this one. */
  loosened(bound?: Criterion): Criterion {
    const recent = Math.floor(RECENT_MARGIN * this.sizes.recent);
    const earlier = Math.ceil(EARLIER_MARGIN * this.sizes.earlier) + EARLIER_SPARE;
    return new Criterion(
      {
        recent: Math.max(recent, bound?.sizes.recent ?? 0),
        earlier: Math.min(earlier, bound?.sizes.earlier ?? Infinity),
      },
      Math.min(this.mostLogP + LOG_P_MARGIN, bound?.mostLogP ?? Infinity),
      this.minLift,
    );
  }
}
