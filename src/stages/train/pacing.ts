/** A full fit follows when the examples have grown by this share. That keeps the work of all of them linear. */
const GROWTH = 0.5;
/** Up to this many examples a full fit takes no longer than a partial fit. */
const FEW_ROWS = 20_000;
/** Full fits may come sooner than growth asks for, while they have read at most this many examples for each new one. */
const READS_PER_ROW = 8;
/** Beyond that, one that is needed waits for this many times the duration of the last. */
const REST_PER_EXTRA_FIT = 30;
/** While input flows, an update is followed by this many times its duration without one, but at most the time below. */
const REST_PER_UPDATE = 9;
const LONGEST_WAIT_MS = 60_000;
/** Input that has been quiet for this long has paused. An update then waits no longer than the time below. */
const PAUSE_MS = 1000;
const LONGEST_WAIT_IN_PAUSE_MS = 5000;

/** A full fit learns from all examples. A partial fit has the last fit learn from those that came since. */
export type UpdateKind = 'full' | 'partial';

export interface Situation {
  /** The examples that have been seen. One that is removed counts again. */
  rows: number;
  /** The examples that a full fit would read, if any have been removed. */
  size?: number;
  caughtUp: boolean;
  /** Whether there is a fit that can be continued. */
  canContinue: boolean;
  /** Whether a partial fit would fall short of a full fit, as it does when a category is new. */
  needsFullFit(): boolean;
}

/**
 * Decides when a service updates its model, and how: rarely enough to keep up with its input, soon after the input
 * pauses, and never once the model has caught up.
 */
export class Pacing {
  private lastInput = -Infinity;
  private last = { endedAt: -Infinity, ms: 0 };
  private lastFull = this.last;
  private fullyFittedRows: number;
  /** The sizes at the last update, and at the last full fit. */
  private fittedSize: number;
  private fullyFittedSize: number;
  /** The examples that full fits have read. */
  private reads = 0;

  /** `fittedRows` is how many examples had been seen at the last update, and `firstRows` how many at the start. */
  constructor(
    public fittedRows: number,
    private readonly firstRows: number,
    private readonly now: () => number,
  ) {
    this.fullyFittedRows = fittedRows;
    this.fittedSize = fittedRows;
    this.fullyFittedSize = fittedRows;
  }

  sawInput(): void {
    this.lastInput = this.now();
  }

  next({ rows, size = rows, caughtUp, canContinue, needsFullFit }: Situation): UpdateKind | undefined {
    if (rows === this.fullyFittedRows || !this.isDue(rows, caughtUp)) return undefined;
    if (size <= FEW_ROWS || rows - this.fullyFittedRows >= GROWTH * Math.min(size, this.fullyFittedSize)) return 'full';
    if (this.canAffordFullFit(rows, size) && (!canContinue || needsFullFit())) return 'full';
    return canContinue && rows > this.fittedRows ? 'partial' : undefined;
  }

  async time<T>(kind: UpdateKind, rows: number, work: () => Promise<T>, size = rows): Promise<T> {
    const startedAt = this.now();
    const result = await work();
    this.fittedRows = rows;
    this.fittedSize = size;
    this.last = { endedAt: this.now(), ms: this.now() - startedAt };
    if (kind === 'full') {
      this.lastFull = this.last;
      this.fullyFittedRows = rows;
      this.fullyFittedSize = size;
      this.reads += size;
    }
    return result;
  }

  private isDue(rows: number, caughtUp: boolean): boolean {
    const rested = this.now() - this.last.endedAt;
    const hasPaused = caughtUp && this.now() - this.lastInput >= PAUSE_MS;
    if (hasPaused && rested >= Math.min(this.last.ms, LONGEST_WAIT_IN_PAUSE_MS)) return true;
    if (rested >= LONGEST_WAIT_MS) return true;
    return rested >= REST_PER_UPDATE * this.last.ms && rows - this.fittedRows >= GROWTH * this.fittedSize;
  }

  private canAffordFullFit(rows: number, size: number): boolean {
    const { endedAt, ms } = this.lastFull;
    return (
      this.reads + size <= READS_PER_ROW * (rows - this.firstRows) || this.now() - endedAt >= REST_PER_EXTRA_FIT * ms
    );
  }
}
