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
/** An update that reads more examples than this is large. It needs a pause of this length, or must stay within a rate. */
const LARGE_ROWS = 100_000;
const LONG_PAUSE_MS = 10_000;
/**
 * While input flows, large updates read at most so many examples for each second since the last one of their kind. That
 * is less than a tenth of a core for the full fits, and leaves out partial fits only while a dump is being loaded.
 */
const ROWS_PER_SECOND = { full: 2000, partial: 8000 };
/** An interim fit that has to share its cores takes long, which must not put the next one off for as much longer. */
const INTERIM_REST_MS = { least: 60_000, most: 300_000 };

/**
 * A full fit learns from all examples. A partial fit has the last fit learn from those that came since. An interim fit
 * learns from a few of each category, while input comes too fast for the other two.
 */
export type UpdateKind = 'full' | 'partial' | 'interim';

export interface Situation {
  /** The examples that have been seen. One that is removed counts again. */
  rows: number;
  /** The examples that count, if any have been removed. */
  size?: number;
  /** The examples that a full fit would read, and those that a partial fit would. */
  keptRows: number;
  freshRows: number;
  hasRoomForPartialFit: boolean;
  caughtUp: boolean;
  /** Whether there is a fit that can be continued. */
  canContinue: boolean;
  /** Whether the served model may know examples that have been removed. */
  mustForget: boolean;
  /** Whether a partial fit would fall short of a full fit, as it does when a category is new. */
  needsFullFit(): boolean;
}

interface Timing {
  endedAt: number;
  ms: number;
}

const NEVER: Timing = { endedAt: -Infinity, ms: 0 };

/**
 * Decides when a service updates its model, and how: rarely enough to keep up with its input, soon after the input
 * pauses, and never once the model has caught up.
 */
export class Pacing {
  private lastInput = -Infinity;
  private last = NEVER;
  private lastFull: Timing;
  private lastInterim?: Timing;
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
    // A trainer that is restarted has no fit to continue, so its first full fit does not wait.
    this.lastFull = firstRows > 0 ? NEVER : { endedAt: now(), ms: 0 };
    this.fullyFittedRows = fittedRows;
    this.fittedSize = fittedRows;
    this.fullyFittedSize = fittedRows;
  }

  sawInput(): void {
    this.lastInput = this.now();
  }

  next(situation: Situation): UpdateKind | undefined {
    const wanted = this.wanted(situation);
    if (!wanted || situation.mustForget || this.hasPausedFor(LONG_PAUSE_MS, situation.caughtUp)) return wanted;
    if (wanted === 'full' && this.isWithinRate(situation.keptRows, 'full', this.lastFull)) return 'full';
    const canFitFresh = this.canFitFresh(situation) && situation.hasRoomForPartialFit;
    if (canFitFresh && this.isWithinRate(situation.freshRows, 'partial', this.last)) return 'partial';
    return this.isInterimDue() && situation.needsFullFit() ? 'interim' : undefined;
  }

  async time<T>(kind: UpdateKind, rows: number, work: () => Promise<T>, size = rows): Promise<T> {
    const startedAt = this.now();
    const result = await work();
    this.last = { endedAt: this.now(), ms: this.now() - startedAt };
    if (kind === 'interim') {
      this.lastInterim = this.last;
      return result;
    }
    this.fittedRows = rows;
    this.fittedSize = size;
    if (kind === 'full') {
      this.lastFull = this.last;
      this.fullyFittedRows = rows;
      this.fullyFittedSize = size;
      this.reads += size;
    }
    return result;
  }

  /** The update that is due, however large it is. */
  private wanted(situation: Situation): 'full' | 'partial' | undefined {
    const { rows, size = rows, caughtUp, hasRoomForPartialFit, needsFullFit } = situation;
    if (rows === this.fullyFittedRows || !this.isDue(rows, caughtUp)) return undefined;
    if (size <= FEW_ROWS || rows - this.fullyFittedRows >= GROWTH * Math.min(size, this.fullyFittedSize)) return 'full';
    if (this.last === this.lastInterim) return 'full';
    const canContinue = situation.canContinue && !situation.mustForget;
    if (this.canAffordFullFit(rows, size) && (!canContinue || needsFullFit())) return 'full';
    if (!this.canFitFresh(situation)) return undefined;
    return hasRoomForPartialFit ? 'partial' : 'full';
  }

  private canFitFresh({ rows, canContinue, mustForget }: Situation): boolean {
    return canContinue && !mustForget && this.last !== this.lastInterim && rows > this.fittedRows;
  }

  private hasPausedFor(ms: number, caughtUp: boolean): boolean {
    return caughtUp && this.now() - this.lastInput >= ms;
  }

  private isWithinRate(rows: number, kind: 'full' | 'partial', { endedAt }: Timing): boolean {
    return rows <= Math.max(LARGE_ROWS, (ROWS_PER_SECOND[kind] * (this.now() - endedAt)) / 1000);
  }

  private isInterimDue(): boolean {
    const rest = Math.max(INTERIM_REST_MS.least, REST_PER_UPDATE * (this.lastInterim?.ms ?? 0));
    return this.now() - this.last.endedAt >= Math.min(rest, INTERIM_REST_MS.most);
  }

  private isDue(rows: number, caughtUp: boolean): boolean {
    const rested = this.now() - this.last.endedAt;
    const hasPaused = this.hasPausedFor(PAUSE_MS, caughtUp);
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
