import type { Logger } from 'pino';
import type { Metrics } from '../../../ops/metrics';
import type { TaskContext } from '../../../stages/definition';
import type { Stage } from '../../../stages/stage';
import type { SessionOptions } from '../client/connection/session';
import type { Pace, PaceRule } from '../client/pace';
import type { TaskHealth } from './task-health';
import type { Wiring } from './wiring';

/** What the tasks of a service share. */
export interface TaskHost {
  wiring: Wiring;
  /** Where the stage's stores are. Without it they are in memory. */
  folder?: string;
  metrics: Metrics;
  log: Logger;
  /** The time between the commits of a task, when no more input is waiting. */
  commitMs: number;
  /** Whether a job's input ends at this offset or before it. */
  isAtEnd(partition: number, offset: number): boolean;
  /** One task's share of the memory. */
  budgetBytes(): number;
  openStage(task: TaskContext): Promise<Stage<unknown>>;
  /** Throws if the pipeline may not go on. */
  checkDeployment(): Promise<void>;
  /** Options for a session that logs and counts its waits. */
  sessionOptions(health?: TaskHealth): SessionOptions;
}

/** What outlasts the tasks of one partition. */
export interface Tenure {
  partition: number;
  health: TaskHealth;
  pace: Pace;
}

/**
 * A commit cannot be divided once it is made, so its size is steered through the input that goes into it. The timeout
 * can be long: the next owner of the partition ends a dead task's transaction.
 */
export const TASK_PACE: PaceRule = {
  firstBytes: 4 << 20,
  mostBytes: 1 << 30,
  growth: 8,
  targetMs: 15_000,
  timeoutMs: 5 * 60_000,
};
