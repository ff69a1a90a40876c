import { invariant } from '../../../errors';
import type { CommitRule } from '../../../stages/definition';
import type { CommitWish } from '../../../stages/stage';

/** Behind a backlog, larger commits cost less. They are this many times further apart, and at least this far. */
const BACKLOG_FACTOR = 4;
const BACKLOG_INTERVAL_MS = 2000;
/** Each commit repeats the shard's best terms or the snapshot, so under a quota commits are at least this far apart. */
const THROTTLED_INTERVAL_MS = 5000;
/** How often a stage is asked whether the work that it has for later is due. */
const IDLE_WORK_POLL_MS = 1000;

/** What the schedule depends on, and may change while a task runs. */
export interface CommitConditions {
  /** --commit-interval, or 0 to commit as soon as no more input is waiting. */
  intervalMs: number;
  isThrottled: boolean;
  /** How much input should go into one transaction. */
  transactionBytes: number;
}

export interface InputState {
  /** The stage is done with the input before this offset. */
  offset: number;
  caughtUp: boolean;
}

/** Decides when a task commits. */
export class CommitSchedule {
  /** The messages that the stage has been given since the last commit. */
  pendingMessages = 0;
  private pendingBytes = 0;
  private committedAt: number;

  constructor(
    private readonly rule: CommitRule,
    public committedOffset: number,
    private readonly conditions: () => CommitConditions,
    private readonly now: () => number = Date.now,
  ) {
    this.committedAt = now();
  }

  /** Whether the input since the last commit is as much as one transaction should hold. */
  get fillsTransaction(): boolean {
    return this.rule.commitsBehindBacklog && this.pendingBytes >= this.conditions().transactionBytes;
  }

  processed(messages: number, bytes: number): void {
    this.pendingMessages += messages;
    this.pendingBytes += bytes;
  }

  committed(offset: number): void {
    invariant(offset >= this.committedOffset, "a task's position never goes back");
    this.committedOffset = offset;
    this.committedAt = this.now();
    this.pendingMessages = 0;
    this.pendingBytes = 0;
  }

  commitNeeded(wish: CommitWish, input: InputState): boolean {
    if (wish === 'urgent' || wish === 'full' || this.fillsTransaction) return true;
    return (wish === 'when-idle' && input.caughtUp) || this.msUntilInterval(wish, input) <= 0;
  }

  /** How long the task may wait for input before it must ask `commitNeeded` again. */
  longestWaitMs(wish: CommitWish, input: InputState): number {
    if (wish === 'urgent') return 0;
    return Math.min(Math.max(0, this.msUntilInterval(wish, input)), wish === 'usual' ? Infinity : IDLE_WORK_POLL_MS);
  }

  /** The offset moves past transaction markers too, so there can be something to commit without a message. */
  private msUntilInterval(wish: CommitWish, { offset, caughtUp }: InputState): number {
    if (offset <= this.committedOffset) return Infinity;
    return this.committedAt + this.intervalMs(caughtUp && wish !== 'blocked') - this.now();
  }

  private intervalMs(isPrompt: boolean): number {
    if (!isPrompt && !this.rule.commitsBehindBacklog) return Infinity;
    const { intervalMs, isThrottled } = this.conditions();
    const usualMs = this.rule.intervalShare * intervalMs;
    const wantedMs = isPrompt ? usualMs : Math.max(BACKLOG_FACTOR * usualMs, BACKLOG_INTERVAL_MS);
    return isThrottled && intervalMs > 0 ? Math.max(wantedMs, THROTTLED_INTERVAL_MS) : wantedMs;
  }
}
