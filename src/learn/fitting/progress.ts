/** How far the fits of a run or of a service's update have come. */
export interface FitProgress {
  /** What is being done, such as `pass 1 of 2`. */
  step: string;
  /** The share of the work that is done. */
  share: number;
  /** Absent until enough is done to tell. */
  secondsLeft?: number;
}

/** The work that each step takes for one example, in proportion to its time. */
export const WORK = { terms: 1, bigrams: 0.5, vectors: 2.5, pass: 2.5, scores: 2 };

const LEAST_SHARE_TO_TELL = 0.02;

/** Compares the work that is done with the work that is planned. */
export class ProgressMeter {
  private planned = 0;
  private done = 0;
  private readonly startedAt = performance.now();

  constructor(private readonly listener?: (progress: FitProgress) => void) {}

  plan(work: number): void {
    this.planned += work;
  }

  /** Begins a step. Returns the function to call with each further share of it that is done. */
  begin(step: string, work = 0): (share: number) => void {
    const advance = (shareOfStep: number): void => {
      this.done += shareOfStep * work;
      const share = Math.min(0.99, this.done / (this.planned || 1));
      const seconds = (performance.now() - this.startedAt) / 1000;
      const secondsLeft = share < LEAST_SHARE_TO_TELL ? undefined : (seconds * (1 - share)) / share;
      this.listener?.({ step, share, secondsLeft });
    };
    advance(0);
    return advance;
  }
}
