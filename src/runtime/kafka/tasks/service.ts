import { once } from 'node:events';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { MemoryPlan, StageMemory } from '../../../config/memory-plan';
import { Failure, messageOf } from '../../../errors';
import type { Health } from '../../../ops/http';
import type { Metrics } from '../../../ops/metrics';
import type { StageDefinition } from '../../../stages/definition';
import { REPLAYS } from '../../../stages/messages';
import { StoreCorrupt, StoreLocked } from '../../../store/store';
import type { Session, SessionOptions } from '../client/connection/session';
import { Member } from '../client/member';
import { Pace } from '../client/pace';
import { ProducerLost } from '../client/producer';
import { BrokerError } from '../client/protocol/errors';
import type { Deployment } from '../deployment/deployment';
import { Guard } from '../deployment/guard';
import { adoptTopicIds } from '../deployment/notes';
import { aboutThisReplica } from '../deployment/replicas';
import { backoffMs, THROTTLED } from '../notices';
import { follow, type Follower } from './following';
import { announceStop, loggedWaits, publishWaits } from './service-reports';
import { Task } from './task';
import { TaskHealth } from './task-health';
import { TASK_PACE, type TaskHost, type Tenure } from './task-host';
import { storedPartitions, wipe } from './task-store';
import type { Wiring } from './wiring';

const STOP_MS = 8000;
/** Restarts in a row, none of which got to run, after which a store is given up. */
const STORE_ATTEMPTS = 15;
/** A request that has been repeated for this long makes its partition not ready. */
const TROUBLE_MS = 5000;

export interface ServiceOptions {
  commitMs: number;
  sessionTimeoutMs: number;
  heartbeatMs: number;
  instanceId?: string;
  plan: MemoryPlan;
  /** Holds a folder for each stage that has its stores on disk. */
  stateDir: string;
}

interface Slot extends Tenure {
  release: AbortController;
  task?: Task;
  done: Promise<void>;
}

/** What keeps a partition from working, to follow "partition N". */
function hindranceOf({ health, task }: Slot): string | undefined {
  const trouble = task?.session.trouble;
  const inTrouble = trouble && Date.now() - trouble.since >= TROUBLE_MS;
  const state = task?.state ?? 'starting';
  const isWorking = state === 'running' || state === 'committing';
  return (
    health.notReady() ?? (inTrouble ? `waits: ${trouble.reason}` : undefined) ?? (isWorking ? undefined : `is ${state}`)
  );
}

/**
 * One replica of one stage: it stays in the stage's group, and keeps a task running for each partition that it is
 * given.
 */
export class Service implements TaskHost, Health {
  readonly deployment: Deployment;
  readonly definition: StageDefinition;
  readonly folder?: string;
  readonly openStage: TaskHost['openStage'];
  readonly sessionOptions: (health?: TaskHealth) => SessionOptions;
  private readonly memory: StageMemory;
  private readonly followers: Follower[] = [];
  private readonly memberSession: Session;
  private readonly guardSession: Session;
  private readonly member: Member;
  private readonly guard: Guard;
  /**
   * A released slot stays until the partition comes back, whose new task must wait for the old one's store to close.
   */
  private readonly slots = new Map<number, Slot>();
  private readonly failed = new AbortController();
  private inputEnds?: number[];

  constructor(
    readonly wiring: Wiring,
    private readonly options: ServiceOptions,
    readonly metrics: Metrics,
    readonly log: Logger,
  ) {
    const { deployment, definition, input } = wiring;
    const stage = definition.name;
    this.deployment = deployment;
    this.definition = definition;
    this.folder = definition.disk && path.join(options.stateDir, input.group);
    this.memory = definition.memory(options.plan);
    this.openStage = definition.start({
      settings: deployment.settings,
      sharedBytes: this.memory.sharedBytes,
      say: (sentence) => log.warn(sentence),
      follow: (topic, listener) => this.followers.push({ topic, listener }),
    });
    this.sessionOptions = loggedWaits(metrics, log);
    this.memberSession = deployment.session(this.sessionOptions());
    this.guardSession = deployment.session(this.sessionOptions());
    this.guard = new Guard(deployment, this.guardSession);
    this.member = new Member(this.memberSession, {
      groupId: input.group,
      topic: input.topic,
      partitions: () => input.partitions(),
      sideTopic: input.replays,
      sessionTimeoutMs: options.sessionTimeoutMs,
      heartbeatMs: options.heartbeatMs,
      instanceId: options.instanceId,
      about: aboutThisReplica(options.instanceId),
      stored: () => storedPartitions(this.folder),
      onAssignment: (partitions, hasSideTopic) => this.assign(partitions, hasSideTopic),
    });
    // increase() misses the first event of a series that does not start at 0.
    for (const counter of [metrics.records, metrics.rebalances, metrics.restored]) {
      counter.inc({ stage }, 0);
    }
    for (const cause of ['kafka', 'store']) metrics.taskRestarts.inc({ stage, cause }, 0);
    for (const target of ['broker', 'registry']) metrics.retries.inc({ target }, 0);
  }

  /** Runs until the signal, or until something happens that only the operator can mend. */
  async run(signal: AbortSignal): Promise<void> {
    const ending = AbortSignal.any([signal, this.failed.signal]);
    const loops = [this.join(), this.guard.watch(ending), publishWaits(this, () => this.waits(), ending)];
    const following = this.followers.map((follower) => follow(this, follower, ending));
    for (const loop of [...loops, ...following]) {
      loop.catch((error: unknown) => ending.aborted || this.failed.abort(error));
    }
    if (!ending.aborted) await once(ending, 'abort');
    this.release(() => true);
    this.memberSession.close();
    this.guardSession.close();
    // A read of a whole shard cannot be interrupted, and nothing is lost by not waiting for it.
    await Promise.race([
      Promise.all([...this.slots.values()].map(({ done }) => done)),
      sleep(STOP_MS, undefined, { ref: false }),
    ]);
    const failure: unknown = this.failed.signal.aborted
      ? await announceStop(this, this.failed.signal.reason)
      : undefined;
    await this.leave();
    if (failure) throw failure;
  }

  /** The partitions that it owns, once it has joined. */
  get partitions(): number[] | undefined {
    return this.member.joined ? this.owned.map(({ partition }) => partition) : undefined;
  }

  get commitMs(): number {
    return this.options.commitMs;
  }

  isAtEnd(partition: number, offset: number): boolean {
    return this.inputEnds !== undefined && offset >= (this.inputEnds[partition] ?? 0);
  }

  /** Once a task has reached its partition's offset among these, it commits as soon as no more input is waiting. */
  endInputAt(offsets: number[]): void {
    this.inputEnds = offsets;
    for (const { task } of this.slots.values()) task?.wake();
  }

  budgetBytes(): number {
    return this.memory.tasksBytes / (this.partitions?.length || 1);
  }

  checkDeployment(): Promise<void> {
    return this.guard.check();
  }

  notLive(): string | undefined {
    return this.describeOwned(({ health }) => health.notLive());
  }

  notReady(): string | undefined {
    if (!this.memberSession.reachable) return 'the broker cannot be reached';
    return this.member.joined ? this.describeOwned(hindranceOf) : 'joining the group';
  }

  private get owned(): Slot[] {
    return [...this.slots.values()].filter(({ release }) => !release.signal.aborted);
  }

  private describeOwned(describe: (slot: Slot) => string | undefined): string | undefined {
    const lines = this.owned.map((slot) => ({ partition: slot.partition, what: describe(slot) }));
    return (
      lines.flatMap(({ partition, what }) => (what ? [`partition ${partition} ${what}`] : [])).join(', ') || undefined
    );
  }

  /** For each partition that waits or is slowed down, why. */
  private waits(): Map<number, string> {
    const waits = new Map<number, string>();
    for (const slot of this.owned) {
      const reason = hindranceOf(slot) ?? (slot.health.isThrottled ? `is ${THROTTLED}` : undefined);
      if (reason) waits.set(slot.partition, reason);
    }
    return waits;
  }

  private async join(): Promise<never> {
    await this.guard.check();
    await adoptTopicIds(this.guardSession, this.deployment);
    return this.member.run();
  }

  private assign(partitions: number[], hasReplays: boolean): void {
    const stage = this.definition.name;
    this.log.info({ partitions }, 'assigned');
    this.metrics.rebalances.inc({ stage });
    this.metrics.assigned.set({ stage }, partitions.length);
    const tasks = hasReplays ? [...partitions, REPLAYS] : partitions;
    this.release((partition) => !tasks.includes(partition));
    for (const partition of tasks) {
      const previous = this.slots.get(partition);
      if (previous && !previous.release.signal.aborted) continue;
      const slot: Slot = {
        partition,
        health: new TaskHealth(),
        pace: new Pace(TASK_PACE),
        release: new AbortController(),
        done: Promise.resolve(previous?.done)
          .then(() => this.keepRunning(slot))
          .catch((error: unknown) => {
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

  private async keepRunning(slot: Slot): Promise<void> {
    const { signal } = slot.release;
    for (let attempts = 1; !signal.aborted; attempts++) {
      const task = new Task(this, slot);
      slot.task = task;
      const error = await task.run().catch((thrown: unknown) => thrown);
      slot.task = undefined;
      if (signal.aborted) return;
      if (task.state === 'running' || task.state === 'committing') attempts = 0;
      await this.recover(slot.partition, error, attempts);
      slot.health.failed(messageOf(error));
      // A store that is locked has its own count of attempts, a heartbeat apart.
      if (!(error instanceof StoreLocked)) await sleep(backoffMs(slot.health.failures), undefined, { signal });
      await this.member.confirmed(signal);
    }
  }

  /** Does what an error's name asks for before the next task starts, or throws it. */
  private async recover(partition: number, error: unknown, attempts: number): Promise<void> {
    const isStore = error instanceof StoreCorrupt || error instanceof StoreLocked;
    const needsProducer =
      error instanceof ProducerLost || (error instanceof BrokerError && error.recovery === 'new-producer');
    if (!isStore && !needsProducer) throw error;
    if (isStore && attempts >= STORE_ATTEMPTS) {
      throw error instanceof Failure
        ? error
        : new Failure(`the store keeps failing (${messageOf(error)}). Check the disk.`, { cause: error });
    }
    this.metrics.taskRestarts.inc({ stage: this.definition.name, cause: isStore ? 'store' : 'kafka' });
    const corrupt = error instanceof StoreCorrupt;
    this.log.warn(
      { partition, reason: messageOf(error) },
      corrupt ? 'deleting the store to restore it' : 'restarting from the last commit',
    );
    if (corrupt) await wipe(this.folder!, partition);
  }

  private async leave(): Promise<void> {
    await this.deployment
      .briefly((session) => this.member.leave(session))
      .catch((error: unknown) => {
        this.log.info({ reason: messageOf(error) }, 'could not leave the group; the session will expire');
      });
  }
}
