/** The calibration error is over this many bins of equal width. */
const ERROR_BINS = 15;
/** The curve has a point for each multiple of one over this. */
const THRESHOLDS = 20;
/** A fine curve has one for each thousandth. */
const FINE_THRESHOLDS = 1000;
const BINS = 3000;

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
  /** It has holes where no example has fallen. */
  private readonly bins = new Array<Bin>(BINS);

  add(confidence: number, isRight: boolean): void {
    const index = Math.min(BINS - 1, Math.floor(confidence * BINS));
    this.bins[index] ??= { rows: 0, right: 0, confidence: 0 };
    const bin = this.bins[index];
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
    return { calibrationError: rows && Number((gaps / rows).toFixed(6)), coverage: this.pointsAt(THRESHOLDS) };
  }

  /** A point for each thousandth of the confidence at which the answers change. */
  fineCurve(): CoveragePoint[] {
    return this.pointsAt(FINE_THRESHOLDS).filter(({ coverage }, i, all) => coverage !== all[i - 1]?.coverage);
  }

  private pointsAt(thresholds: number): CoveragePoint[] {
    const rows = sumOf(this.bins, 'rows');
    const width = BINS / thresholds;
    const points: CoveragePoint[] = [];
    let answered = rows;
    let right = sumOf(this.bins, 'right');
    for (let step = 0; answered > 0; step++) {
      points.push({ minConfidence: step / thresholds, coverage: answered / rows, accuracy: right / answered });
      const passed = this.bins.slice(step * width, (step + 1) * width);
      answered -= sumOf(passed, 'rows');
      right -= sumOf(passed, 'right');
    }
    return points;
  }
}
