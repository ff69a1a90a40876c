/** The calibration error is over this many bins of equal width. */
const ERROR_BINS = 15;
/** The curve has a point for each multiple of one over this. */
const THRESHOLDS = 20;
const BINS = 60;

/** What answering only from this confidence on would give. */
export interface CoveragePoint {
  minConfidence: number;
  /** The share of the examples that get an answer, and the share of those answers that is right. */
  coverage: number;
  accuracy: number;
}

/** How far a model's confidence can be trusted. */
export interface Reliability {
  /**
   * The expected calibration error (Naeini, Cooper and Hauskrecht, 2015): the mean gap between confidence and accuracy.
   */
  calibrationError: number;
  /** Thresholds that no example reaches are left out. */
  coverage: CoveragePoint[];
}

interface Bin {
  rows: number;
  right: number;
  confidence: number;
}

const sumOf = (bins: Bin[], figure: keyof Bin): number => bins.reduce((sum, bin) => sum + bin[figure], 0);

/** Collects confidences, in memory that does not grow with their number. */
export class ConfidenceBins {
  private readonly bins = Array.from({ length: BINS }, (): Bin => ({ rows: 0, right: 0, confidence: 0 }));

  add(confidence: number, isRight: boolean): void {
    const bin = this.bins[Math.min(BINS - 1, Math.floor(confidence * BINS))];
    bin.rows++;
    bin.right += Number(isRight);
    bin.confidence += confidence;
  }

  reliability(): Reliability {
    const { bins } = this;
    const rows = sumOf(bins, 'rows');
    let gaps = 0;
    for (let start = 0; start < BINS; start += BINS / ERROR_BINS) {
      const wide = bins.slice(start, start + BINS / ERROR_BINS);
      gaps += Math.abs(sumOf(wide, 'right') - sumOf(wide, 'confidence'));
    }
    const coverage: CoveragePoint[] = [];
    for (let step = 0; step < THRESHOLDS; step++) {
      const above = bins.slice((step * BINS) / THRESHOLDS);
      const answered = sumOf(above, 'rows');
      if (answered === 0) break;
      coverage.push({
        minConfidence: step / THRESHOLDS,
        coverage: answered / rows,
        accuracy: sumOf(above, 'right') / answered,
      });
    }
    return { calibrationError: rows && Number((gaps / rows).toFixed(6)), coverage };
  }
}
