import { heldBytes } from '../../../config/memory-plan';
import { Failure } from '../../../errors';
import { atMostEvery } from '../../../ops/say';
import type { TaskContext } from '../../../stages/definition';
import { REPLAYS, type TopTerms } from '../../../stages/messages';
import type { Stage } from '../../../stages/stage';
import { MemoryStore } from '../../../store/memory';
import type { StoreReader } from '../../../store/store';
import { scratchDirIn } from '../../stage-folder';
import type { Session } from '../client/connection/session';
import { offsetOf } from '../client/offsets';
import { Producer } from '../client/producer';
import { BrokerError, TopicLost, type TopicPartition } from '../client/protocol/errors';
import { PartitionReader } from '../client/reader';
import { readOffsetMetadata } from '../deployment/offset-metadata';
import { partitionOfTask, transactionalIdOf } from '../deployment/stage-input';
import { readAll } from '../records/compacted';
import { CommitSchedule } from './commit-schedule';
import { Committer } from './committer';
import { Feeder } from './feeder';
import type { InputDecoder } from './input-decoder';
import { InputReader, type InputPosition } from './input-reader';
import type { TaskHost, Tenure } from './task-host';
import { folderOfTask, TaskStore } from './task-store';

const LOG_RESTORE_MS = 5000;
const STOP_GRACE_MS = 5000;

/**
 * One ownership of one input partition.
 *
 *     fencing ─▶ restoring ─▶ running ⇄ committing
 *
 * Any state can end in a stop or an error. A task is never resumed: the next one starts from what is committed.
 */
export class Task {
  state: 'fencing' | 'restoring' | 'running' | 'committing' = 'fencing';
  readonly session: Session;
  private readonly labels: { stage: string; partition: number };
  private readonly where: TopicPartition;
  private readonly folder?: string;
  private readonly stopping = new AbortController();
  private producer?: Producer;
  private taskStore?: TaskStore;
  private input?: InputReader;
  private stage?: Stage<unknown>;

  constructor(
    private readonly host: TaskHost,
    private readonly tenure: Tenure,
  ) {
    this.labels = { stage: host.wiring.definition.name, partition: tenure.partition };
    this.where = partitionOfTask(host.wiring.input, tenure.partition);
    this.folder = host.folder && folderOfTask(host.folder, tenure.partition);
    this.session = host.wiring.deployment.session(host.sessionOptions(tenure.health));
  }

  /** Ends without an error only after `stop`. */
  async run(): Promise<void> {
    const { metrics } = this.host;
    const { deployment, input } = this.host.wiring;
    const { partition, pace } = this.tenure;
    try {
      // A replica of an earlier generation must not fence the owner of this one.
      await this.host.checkDeployment();
      this.producer = await Producer.open(this.session, transactionalIdOf(input, partition), 'none', pace);
      this.state = 'restoring';
      const position = await this.restore();
      const store = this.taskStore?.store ?? new MemoryStore();
      this.stage = await this.host.openStage(this.contextFor(store, position.offset));
      const committed = Math.max(position.offset, input.firstOffset(this.where));
      await this.consume(this.stage, await this.openDecoder(store), await this.openInput(position), committed);
    } catch (error) {
      if (this.stopping.signal.aborted) return;
      await this.checkOwnershipAfter(error);
      throw error;
    } finally {
      this.session.close();
      for (const gauge of [metrics.lag, metrics.restoreRemaining, metrics.storeSize]) gauge.remove(this.labels);
      await this.stage?.close?.();
      await this.taskStore?.store.close();
      if (this.producer) await deployment.abandon(this.producer);
    }
  }

  /** A commit that is under way gets time to end. What is not committed is left to the next owner. */
  stop(): void {
    this.stopping.abort();
    this.wake();
    if (this.state === 'committing') setTimeout(() => this.session.close(), STOP_GRACE_MS).unref();
    else this.session.close();
  }

  /** Makes it look again at whether a commit is needed. */
  wake(): void {
    this.input?.wake();
  }

  private get isAtEnd(): boolean {
    return this.input !== undefined && this.host.isAtEnd(this.tenure.partition, this.input.offset);
  }

  /** Brings the store up to date, and returns where to go on from in the input. */
  private async restore(): Promise<InputPosition> {
    const { wiring, metrics, log } = this.host;
    const { deployment, definition } = wiring;
    const { folder } = this;
    const { partition, health } = this.tenure;
    const changelog = wiring.changelogOf?.(partition);
    if (!changelog) return wiring.resume(this.session, this.where);
    const disk = folder ? { folder, use: definition.disk!, taskBytes: this.host.budgetBytes() } : undefined;
    this.taskStore = await TaskStore.open(changelog, deployment.manifest.id, disk);
    const input = { topic: this.where.topic, partitions: [this.where.partition] };
    const [{ changelogEnd = 0 }] = await readOffsetMetadata(this.session, deployment, wiring.input.group, input);
    const startedAt = Date.now();
    const isLogDue = atMostEvery(LOG_RESTORE_MS);
    let records = 0;
    await this.taskStore.restore(this.session, changelogEnd, (applied, remaining) => {
      health.noteProgress();
      records += applied;
      metrics.restored.inc({ stage: definition.name }, applied);
      metrics.restoreRemaining.set(this.labels, remaining);
      if (Date.now() - startedAt >= LOG_RESTORE_MS && isLogDue()) {
        log.info({ partition, records, remaining }, 'restoring');
      }
    });
    log.info({ partition, records, ms: Date.now() - startedAt }, 'restored');
    await this.reportStoreSize();
    return this.taskStore.position();
  }

  private contextFor(store: StoreReader, position: number): TaskContext {
    const { host, folder } = this;
    const { partition } = this.tenure;
    return {
      store,
      scratchDir: folder && scratchDirIn(folder),
      partition,
      position,
      readPublished: (topic) => this.readPublished(topic),
      wake: () => this.wake(),
      isAtEnd: () => this.isAtEnd,
      budgetBytes: () => host.budgetBytes(),
    };
  }

  private openDecoder(store: StoreReader): Promise<InputDecoder> {
    const { wiring, metrics, log } = this.host;
    const { partition, health } = this.tenure;
    const waitingFor = (reason: string | undefined): void => {
      health.waitingFor = reason;
      health.noteProgress();
    };
    const { where } = this;
    const { signal } = this.stopping;
    return wiring.openDecoder({
      deployment: wiring.deployment,
      store,
      partition,
      where,
      metrics,
      log,
      waitingFor,
      signal,
    });
  }

  private async readPublished(topic: 'top-terms'): Promise<TopTerms[] | undefined> {
    const { deployment } = this.host.wiring;
    if (!deployment.topics.includes(topic)) return undefined;
    const newest = new Map<string, Buffer | null>();
    for await (const records of readAll(this.session, { topic: deployment.name(topic), partition: 0 })) {
      for (const { key, value } of records) newest.set(String(key), value && Buffer.from(value));
    }
    return [...newest.values()].flatMap((value) => (value ? [deployment.codec.decode(topic, value)] : []));
  }

  /** Another team's retention does not wait for the first task of a partition, which begins with what is left. */
  private async firstOffset(hasBegun: boolean): Promise<number> {
    const { wiring, log } = this.host;
    const { partition } = this.tenure;
    const planned = wiring.input.firstOffset(this.where);
    if (hasBegun || !wiring.input.replays || partition === REPLAYS) return planned;
    const oldest = await offsetOf(this.session, this.where, 'start');
    if (oldest > planned) {
      log.warn({ partition, planned, oldest }, 'the first records have expired; beginning with the oldest');
    }
    return Math.max(planned, oldest);
  }

  private async openInput({ offset, readFrom, epoch }: InputPosition): Promise<InputReader> {
    const first = await this.firstOffset(offset > 0);
    const from = { offset: Math.max(offset, first), readFrom: Math.max(readFrom, first), epoch };
    const mark = epoch === undefined ? undefined : { offset: from.offset, epoch };
    const reader = new PartitionReader(this.session, this.where, from.readFrom, mark);
    this.input = new InputReader(reader, from, () => this.host.budgetBytes(), this.host.wiring.definition.mostInputs);
    return this.input;
  }

  private async consume(
    stage: Stage<unknown>,
    decoder: InputDecoder,
    input: InputReader,
    committedOffset: number,
  ): Promise<void> {
    const { metrics } = this.host;
    const { definition } = this.host.wiring;
    const { health, pace } = this.tenure;
    const { signal } = this.stopping;
    const committer = new Committer(this.host, this.tenure, this.session, this.producer!, this.taskStore);
    const schedule = new CommitSchedule(definition.commits, committedOffset, () => ({
      intervalMs: this.isAtEnd ? 0 : this.host.commitMs,
      isThrottled: health.isThrottled,
      transactionBytes: pace.transactionBytes,
    }));
    const mostHeldBytes = (): number => Math.min(heldBytes(this.host.budgetBytes()), pace.transactionBytes);
    const feeder = new Feeder(stage, decoder, input, health, mostHeldBytes);
    // Inside the loop, a commit's changes would stay in memory until the next ones have been made.
    const commitUpTo = async (position: InputPosition): Promise<void> => {
      const flushed = await health.inStage(() => stage.flush(input.caughtUp));
      const decoded = decoder.flush();
      this.state = 'committing';
      const commit = { ...decoded, ...flushed, changes: flushed.changes.concat(decoded.changes) };
      await committer.commit(commit, position, schedule.fillsTransaction);
      for (const part of [flushed, decoded]) part.onCommitted?.();
      this.state = 'running';
    };
    await committer.markStart(input.position);
    this.state = 'running';
    while (!signal.aborted) {
      health.noteProgress();
      if (schedule.commitNeeded(stage.commitWish, feeder.state)) {
        const { position } = feeder;
        await commitUpTo(position);
        metrics.records.inc({ stage: definition.name }, schedule.pendingMessages);
        schedule.committed(position.offset);
        health.succeeded();
        await this.reportStoreSize();
        await committer.purge(position.readFrom, signal);
      }
      if (signal.aborted) return;
      if (input.caughtUp && input.offset === schedule.committedOffset) health.succeeded();
      metrics.lag.set(this.labels, Math.max(0, input.stable - schedule.committedOffset));
      await feeder.advance(schedule);
    }
  }

  private async reportStoreSize(): Promise<void> {
    if (this.taskStore) this.host.metrics.storeSize.set(this.labels, await this.taskStore.store.sizeInBytes());
  }

  /**
   * An owner that was replaced unawares can find its input gone or out of step. That is a lost producer, not lost data.
   */
  private async checkOwnershipAfter(error: unknown): Promise<void> {
    if (!(error instanceof Failure) || error instanceof BrokerError || error instanceof TopicLost) return;
    if (this.state !== 'committing') await this.producer?.checkOwnership(this.host.wiring.input.group);
  }
}
