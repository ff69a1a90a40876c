const STUCK_MS = 5 * 60_000;
/** A read of a whole shard, or of all of the trainer's examples, may take long. */
const STUCK_IN_STAGE_MS = 60 * 60_000;
/** Failures in a row, with no commit between them, after which a partition is not ready, and not live. */
const FAILURES_UNTIL_NOT_READY = 3;
const FAILURES_UNTIL_NOT_LIVE = 6;
/** How long after its last delay a quota is taken to be still at work. */
const THROTTLE_MEMORY_MS = 15_000;

/** How one partition is doing, over all the tasks that a replica runs for it. */
export class TaskHealth {
  /** Tasks that have failed since the last commit. */
  failures = 0;
  /** What the stage is waiting for, outside Kafka. */
  waitingFor?: string;
  private lastFailure = '';
  private stuckAt = Date.now() + STUCK_MS;
  private throttledUntil = -Infinity;

  /** The task has made progress, or has tried to. A longer allowance that it already has stays. */
  noteProgress(extraMs = 0): void {
    this.stuckAt = Math.max(this.stuckAt, Date.now() + STUCK_MS + extraMs);
  }

  async inStage<T>(work: () => Promise<T>): Promise<T> {
    this.noteProgress(STUCK_IN_STAGE_MS - STUCK_MS);
    try {
      return await work();
    } finally {
      this.stuckAt = Math.max(Date.now(), this.throttledUntil) + STUCK_MS;
    }
  }

  throttled(milliseconds: number): void {
    this.throttledUntil = Math.max(this.throttledUntil, Date.now() + milliseconds);
    this.noteProgress(milliseconds);
  }

  get isThrottled(): boolean {
    return Date.now() < this.throttledUntil + THROTTLE_MEMORY_MS;
  }

  failed(reason: string): void {
    this.failures++;
    this.lastFailure = reason;
    this.waitingFor = undefined;
    this.noteProgress();
  }

  /** The task has committed, or has found that nothing is left to commit. */
  succeeded(): void {
    this.failures = 0;
  }

  notLive(): string | undefined {
    return Date.now() > this.stuckAt ? 'has stopped making progress' : this.failing(FAILURES_UNTIL_NOT_LIVE);
  }

  notReady(): string | undefined {
    return this.failing(FAILURES_UNTIL_NOT_READY) ?? (this.waitingFor && `waits: ${this.waitingFor}`);
  }

  private failing(least: number): string | undefined {
    return this.failures >= least ? `keeps failing without a commit: ${this.lastFailure}` : undefined;
  }
}
