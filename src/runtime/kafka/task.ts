import { Failure } from '../../errors';
import type { Logger } from '../../ops/log';
import type { Metrics } from '../../ops/metrics';
import type { Commit, Output, Stage } from '../../stages/stage';
import { MemoryStore } from '../../store/memory';
import type { StoreReader } from '../../store/store';
import { deleteRecordsBefore } from './client/offsets';
import { Outbox, Producer } from './client/producer';
import { OutOfRange, PartitionReader } from './client/reader';
import type { KafkaRecord } from './client/record-batch';
import type { Session, TopicPartition } from './client/session';
import { Feed, type Position } from './feed';
import type { Pipeline } from './pipeline';
import { positionChange, TaskStore } from './task-store';
import { INPUT_OF, type StageName } from './topics';

const STUCK_MS = 5 * 60_000;
/** A fit of many settings, or a read of a whole shard, may take long. */
const STUCK_IN_STAGE_MS = 60 * 60_000;
/** How often a stage that can be due without input is asked. */
const TICK_MS = 1000;
const PURGE_MS = 30_000;
const LOG_RESTORE_MS = 5000;
const STOP_GRACE_MS = 5000;

export interface StageContext {
  store: StoreReader;
  partition: number;
  position: number;
  /** This task's share of the service's memory. It changes with the assignment. */
  budgetBytes(): number;
  /** To be called while waiting for something outside, to show that the task is not stuck. */
  beat(): void;
  signal: AbortSignal;
}

/** How one stage runs on Kafka. */
export interface TaskPlan {
  stage: StageName;
  /** Where its stores are. Without one they are in memory. */
  folder?: string;
  /** Of a task's memory, what its store may buffer. */
  bufferShare?: number;
  open(context: StageContext): Promise<Stage<KafkaRecord>>;
}

/** What the tasks of a service share. */
export interface TaskHost {
  pipeline: Pipeline;
  plan: TaskPlan;
  metrics: Metrics;
  log: Logger;
  /** The time between commits, when no more input is waiting. */
  commitMs: number;
  budgetBytes(): number;
}

/**
 * One ownership of one input partition.
 *
 *     fencing ─▶ restoring ─▶ running ⇄ committing
 *
 * Any state can end in a stop or an error. A task is never resumed: the next one starts from what is committed.
 */
export class Task {
  state: 'fencing' | 'restoring' | 'running' | 'committing' = 'fencing';
  /** When it counts as stuck, unless it has made progress or tried to by then. */
  stuckAt = Date.now() + STUCK_MS;
  readonly session: Session;
  private readonly input: TopicPartition;
  private readonly labels: { stage: string; partition: number };
  private readonly stopping = new AbortController();
  private producer?: Producer;
  private taskStore?: TaskStore;
  private feed?: Feed;
  private purgedAt = Date.now();

  constructor(private readonly host: TaskHost, private readonly partition: number, onRetry: (error: Error) => void) {
    this.input = { topic: host.pipeline.name(INPUT_OF[host.plan.stage]), partition };
    this.labels = { stage: host.plan.stage, partition };
    this.session = host.pipeline.session({ onRetry: (error) => (this.beat(), onRetry(error)) });
  }

  /** Ends without an error only after `stop`. */
  async run(): Promise<void> {
    const { pipeline, plan, metrics } = this.host;
    try {
      this.producer = await Producer.open(this.session, pipeline.taskId(plan.stage, this.partition));
      this.state = 'restoring';
      const { offset, readFrom } = await this.restore();
      const store = this.taskStore?.store ?? new MemoryStore();
      const budgetBytes = (): number => this.host.budgetBytes();
      const stage = await plan.open({ store, partition: this.partition, position: offset, budgetBytes, beat: () => this.beat(), signal: this.stopping.signal });
      const first = plan.stage === 'tokenize' ? pipeline.manifest.start[this.partition] : 0;
      await this.consume(stage, { offset: Math.max(offset, first), readFrom: Math.max(readFrom, first) });
    } catch (error) {
      if (!this.stopping.signal.aborted) throw await this.diagnose(error);
    } finally {
      this.session.close();
      for (const gauge of [metrics.lag, metrics.restoreRemaining, metrics.storeSize]) gauge.remove(this.labels);
      await this.taskStore?.store.close();
    }
  }

  /** A commit that is under way gets time to end. What is not committed is left to the next owner. */
  stop(): void {
    this.stopping.abort();
    this.wake();
    if (this.state === 'committing') setTimeout(() => this.session.close(), STOP_GRACE_MS).unref();
    else this.session.close();
  }

  /** Makes it look again at whether a commit is due. */
  wake(): void {
    this.feed?.wake();
  }

  private beat(allowedMs = STUCK_MS): void {
    this.stuckAt = Date.now() + allowedMs;
  }

  /** Returns where to go on from. compact has no state of its own, and reads its compacted input from the start. */
  private async restore(): Promise<Position> {
    const { pipeline, plan, metrics, log } = this.host;
    if (plan.stage === 'compact') return { offset: 0, readFrom: 0 };
    const { partition } = this;
    const changelog = { topic: pipeline.name(`${plan.stage}-changelog`), partition };
    this.taskStore = await TaskStore.open(plan.folder, changelog, pipeline.manifest.id, (plan.bufferShare ?? 0) * this.host.budgetBytes());
    const started = Date.now();
    let [records, loggedAt] = [0, started];
    await this.taskStore.restore(this.session, (applied, remaining) => {
      this.beat();
      records += applied;
      metrics.restored.inc({ stage: plan.stage }, applied);
      metrics.restoreRemaining.set(this.labels, remaining);
      if (Date.now() - loggedAt < LOG_RESTORE_MS) return;
      loggedAt = Date.now();
      log.info({ partition, records, remaining }, 'restoring');
    });
    log.info({ partition, records, ms: Date.now() - started }, 'restored');
    metrics.storeSize.set(this.labels, await this.taskStore.store.sizeInBytes());
    return this.taskStore.position();
  }

  private async consume(stage: Stage<KafkaRecord>, from: Position): Promise<void> {
    const { metrics, plan } = this.host;
    const feed = (this.feed = new Feed(new PartitionReader(this.session, this.input, from.readFrom), from, () => this.host.budgetBytes()));
    let [committed, committedAt, pending] = [from.offset, Date.now(), 0];
    this.state = 'running';
    while (!this.stopping.signal.aborted) {
      this.beat();
      const waitMs = feed.position.offset > committed ? committedAt + this.intervalMs(feed.caughtUp) - Date.now() : Infinity;
      const due = waitMs <= 0 || stage.full || (stage.due && feed.caughtUp);
      if (due) {
        this.beat(STUCK_IN_STAGE_MS);
        const commit = await stage.flush(feed.caughtUp);
        this.beat();
        await this.commit(commit, feed.position);
        metrics.records.inc({ stage: plan.stage }, pending);
        [committed, committedAt, pending] = [feed.position.offset, Date.now(), 0];
      }
      if (this.stopping.signal.aborted) return;
      metrics.lag.set(this.labels, Math.max(0, feed.stable - committed));
      const messages = await feed.next(Math.min(due || waitMs <= 0 ? Infinity : waitMs, stage.due === undefined ? Infinity : TICK_MS));
      if (!messages) continue;
      await stage.process(messages, feed.position.offset);
      pending += messages.length;
    }
  }

  /** Behind a backlog, larger commits cost less. compact's cost little at any time, and there they would publish outdated snapshots. */
  private intervalMs(caughtUp: boolean): number {
    const { commitMs, plan } = this.host;
    if (plan.stage === 'compact') return caughtUp ? commitMs / 2 : Infinity;
    return caughtUp ? commitMs : Math.max(4 * commitMs, 2000);
  }

  /** docs/architecture.md says what a crash after each step leaves. */
  private async commit({ outputs, changes }: Commit, position: Position): Promise<void> {
    const { pipeline, plan, metrics } = this.host;
    const { taskStore } = this;
    const producer = this.producer!;
    this.state = 'committing';
    const timer = metrics.commitDuration.startTimer({ stage: plan.stage });
    const outbox = new Outbox();
    for (const output of outputs) pipeline.post(outbox, output);
    if (taskStore) {
      changes.push(positionChange(position));
      const changelog = outbox.to(taskStore.changelog.topic, this.partition);
      for (const { key, value } of changes) changelog.append(key, value);
    }

    // 1. Outputs and changelog.
    const ends = await producer.send(outbox);
    // 2. The group's offset, for those who watch the lag.
    await producer.sendOffset(pipeline.name(plan.stage), this.input, position.offset);
    // 3. All of that becomes visible, unless another owner has fenced this one.
    await producer.end('commit');
    // 4. Kafka first: after a crash between the two, the changelog brings the store up to date.
    await taskStore?.apply(changes, ends.get(`${taskStore.changelog.topic}/${this.partition}`)!);

    timer();
    this.state = 'running';
    outputs.forEach((output) => this.report(output));
    if (taskStore) metrics.storeSize.set(this.labels, await taskStore.store.sizeInBytes());
    await this.purge(position.readFrom);
  }

  private report({ topic, value }: Output): void {
    const { metrics, log } = this.host;
    if (topic === 'dead-letters') metrics.rejected.inc({ reason: value.code });
    if (topic === 'snapshots') metrics.sawSnapshot(value);
    if (topic !== 'validations') return;
    metrics.sawValidation(value);
    log.info({ validation: value }, 'validated');
  }

  /** Deltas and vectors have one reader, and are of no use once it has committed them. */
  private async purge(before: number): Promise<void> {
    if (!['count', 'train'].includes(this.host.plan.stage) || Date.now() - this.purgedAt < PURGE_MS) return;
    this.purgedAt = Date.now();
    await deleteRecordsBefore(this.session, this.input, before).catch((error: Error) => {
      if (!this.stopping.signal.aborted) this.host.log.warn({ reason: error.message }, 'could not delete consumed records; retention will');
    });
  }

  /** An owner that was replaced unawares can find its input gone or out of step. That is a lost producer, not lost data. */
  private async diagnose(error: unknown): Promise<unknown> {
    if (!(error instanceof OutOfRange || error instanceof Failure) || !this.producer || this.state === 'committing') return error;
    await this.producer.checkOwnership(this.host.pipeline.name(this.host.plan.stage));
    if (error instanceof Failure) return error;
    const cause = error.offset < error.start ? 'records were deleted before they were read, most likely by retention' : 'the topic was truncated or made anew';
    return new Failure(
      `${error.message}: ${cause}. ` +
        `Raise the topic's retention if that was it, then stop the services and run "chistream reset --yes" to count the input that remains.`,
    );
  }
}
