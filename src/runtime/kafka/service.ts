import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure, messageOf } from '../../errors';
import type { Health } from '../../ops/http';
import type { Logger } from '../../ops/log';
import type { Metrics } from '../../ops/metrics';
import { StoreCorrupt, StoreLocked } from '../../store/store';
import { isKafkaError } from './client/errors';
import { Member } from './client/member';
import { ProducerLost } from './client/producer';
import type { Session } from './client/session';
import type { Pipeline } from './pipeline';
import { Task, type TaskHost, type TaskPlan } from './task';
import { storedPartitions, wipe } from './task-store';
import { INPUT_OF } from './topics';

const CHECK_TOPICS_MS = 10_000;
const LOG_RETRIES_MS = 5000;
const STOP_MS = 8000;
/** Restarts in a row, none of which got to run, after which a store is given up. */
const STORE_ATTEMPTS = 15;

export interface ServiceOptions {
  commitMs: number;
  sessionTimeoutMs: number;
  heartbeatMs: number;
  instanceId?: string;
  /** For all tasks together. */
  budgetBytes: number;
}

interface Slot { release: AbortController; task?: Task; done: Promise<void> }

/** One replica of one stage: it stays in the stage's group, and keeps a task running for each partition that it is given. */
export class Service implements TaskHost, Health {
  commitMs: number;
  private readonly session: Session;
  private readonly member: Member;
  /** A released slot stays until the partition comes back, whose new task must wait for the old one's store to close. */
  private readonly slots = new Map<number, Slot>();
  private readonly failed = new AbortController();
  private retryLoggedAt = 0;

  constructor(readonly pipeline: Pipeline, readonly plan: TaskPlan, private readonly options: ServiceOptions, readonly metrics: Metrics, readonly log: Logger) {
    const input = INPUT_OF[plan.stage];
    this.commitMs = options.commitMs;
    this.session = pipeline.session({ onRetry: (error) => this.retrying(error) });
    this.member = new Member(this.session, {
      groupId: pipeline.name(plan.stage),
      topic: pipeline.name(input),
      partitions: pipeline.partitionsOf(input),
      sessionTimeoutMs: options.sessionTimeoutMs,
      heartbeatMs: options.heartbeatMs,
      instanceId: options.instanceId,
      stored: () => storedPartitions(plan.folder),
      onAssignment: (partitions) => this.assign(partitions),
    });
    // increase() misses the first event of a series that does not start at 0.
    for (const counter of [metrics.records, metrics.rebalances, metrics.restored]) counter.inc({ stage: plan.stage }, 0);
    for (const cause of ['kafka', 'store']) metrics.taskRestarts.inc({ stage: plan.stage, cause }, 0);
    for (const target of ['broker', 'registry']) metrics.retries.inc({ target }, 0);
  }

  /** Runs until the signal, or until something happens that only the operator can mend. */
  async run(signal: AbortSignal): Promise<void> {
    const ending = AbortSignal.any([signal, this.failed.signal]);
    const checks = this.pipeline.session();
    for (const loop of [this.member.run(), this.watchTopics(checks, ending)]) loop.catch((error: unknown) => ending.aborted || this.failed.abort(error));
    if (!ending.aborted) await once(ending, 'abort');
    this.session.close();
    checks.close();
    this.release(() => true);
    // A fit cannot be interrupted, and nothing is lost by not waiting for it.
    await Promise.race([Promise.all([...this.slots.values()].map(({ done }) => done)), sleep(STOP_MS, undefined, { ref: false })]);
    await this.leave();
    this.failed.signal.throwIfAborted();
  }

  /** The partitions that it owns, once it has joined. */
  get partitions(): number[] | undefined {
    return this.member.joined ? [...this.slots].filter(([, { release }]) => !release.signal.aborted).map(([partition]) => partition) : undefined;
  }

  /** From now on, commits as soon as no more input is waiting. */
  hurry(): void {
    this.commitMs = 0;
    for (const { task } of this.slots.values()) task?.wake();
  }

  budgetBytes(): number {
    return this.options.budgetBytes / (this.partitions?.length || 1);
  }

  notLive(): string | undefined {
    const stuck = [...this.slots].find(([, { task }]) => task && Date.now() > task.stuckAt);
    return stuck && `partition ${stuck[0]} has stopped making progress`;
  }

  notReady(): string | undefined {
    if (!this.session.reachable) return 'the broker cannot be reached';
    if (!this.partitions) return 'joining the group';
    const states = this.partitions.map((partition) => ({ partition, state: this.slots.get(partition)!.task?.state ?? 'starting' }));
    const waiting = states.filter(({ state }) => state !== 'running' && state !== 'committing');
    return waiting.map(({ partition, state }) => `partition ${partition} is ${state}`).join(', ') || undefined;
  }

  private assign(partitions: number[]): void {
    const { stage } = this.plan;
    this.log.info({ partitions }, 'assigned');
    this.metrics.rebalances.inc({ stage });
    this.metrics.assigned.set({ stage }, partitions.length);
    this.release((partition) => !partitions.includes(partition));
    for (const partition of partitions) {
      const previous = this.slots.get(partition);
      if (previous && !previous.release.signal.aborted) continue;
      const slot: Slot = {
        release: new AbortController(),
        done: Promise.resolve(previous?.done).then(() => this.keepRunning(partition, slot)).catch((error: unknown) => {
          if (!slot.release.signal.aborted) this.failed.abort(error);
        }),
      };
      this.slots.set(partition, slot);
    }
  }

  private release(which: (partition: number) => boolean): void {
    for (const [partition, slot] of this.slots) {
      if (!which(partition)) continue;
      slot.release.abort();
      slot.task?.stop();
    }
  }

  private async keepRunning(partition: number, slot: Slot): Promise<void> {
    for (let attempts = 1; !slot.release.signal.aborted; attempts++) {
      const task = (slot.task = new Task(this, partition, (error) => this.retrying(error)));
      const error = await task.run().catch((thrown: unknown) => thrown);
      slot.task = undefined;
      if (slot.release.signal.aborted) return;
      if (task.state === 'running' || task.state === 'committing') attempts = 0;
      await this.recover(partition, error, attempts);
      await this.member.confirmed(slot.release.signal);
    }
  }

  /** Does what an error's name asks for before the next task starts, or throws it. */
  private async recover(partition: number, error: unknown, attempts: number): Promise<void> {
    const isStore = error instanceof StoreCorrupt || error instanceof StoreLocked;
    if (!isStore && !(error instanceof ProducerLost) && !isKafkaError(error)) throw error;
    if (isStore && attempts >= STORE_ATTEMPTS) {
      throw error instanceof Failure ? error : new Failure(`the store keeps failing (${messageOf(error)}). Check the disk.`);
    }
    this.metrics.taskRestarts.inc({ stage: this.plan.stage, cause: isStore ? 'store' : 'kafka' });
    const corrupt = error instanceof StoreCorrupt;
    this.log.warn({ partition, reason: messageOf(error) }, corrupt ? 'deleting the store to restore it' : 'restarting from the last commit');
    if (corrupt) await wipe(this.plan.folder!, partition);
  }

  private async watchTopics(session: Session, signal: AbortSignal): Promise<void> {
    for (;;) {
      await sleep(CHECK_TOPICS_MS, undefined, { signal });
      await this.pipeline.checkTopics(session);
    }
  }

  private retrying(error: Error): void {
    this.metrics.retries.inc({ target: 'broker' });
    if (Date.now() - this.retryLoggedAt < LOG_RETRIES_MS) return;
    this.retryLoggedAt = Date.now();
    this.log.info({ reason: error.message }, 'waiting for the broker');
  }

  private async leave(): Promise<void> {
    const session = this.pipeline.session({ patienceMs: 1000 });
    await this.member.leave(session).catch((error: unknown) => {
      this.log.info({ reason: messageOf(error) }, 'could not leave the group; the session will expire');
    });
    session.close();
  }
}
