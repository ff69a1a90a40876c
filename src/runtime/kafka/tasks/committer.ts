import { messageOf } from '../../../errors';
import { summaryOfSnapshot } from '../../../formats/snapshot-summary';
import type { Shares } from '../../../learn/examples/sampling';
import type { Commit, Output, SinkOutput } from '../../../stages/stage';
import type { Session } from '../client/connection/session';
import { deleteRecordsBefore, groupOffsets } from '../client/offsets';
import { keyOfPartition, type Outbox } from '../client/outbox';
import { partitionOfKey } from '../client/partitioner';
import { paced, type Producer } from '../client/producer';
import { BrokerError, type TopicPartition } from '../client/protocol/errors';
import { confirmTopics } from '../client/topic-lookup';
import type { OffsetMetadata } from '../deployment/offset-metadata';
import { announceShares } from '../deployment/sample-shares';
import { partitionOfTask } from '../deployment/stage-input';
import type { DecoderCommit } from './input-decoder';
import type { InputPosition } from './input-reader';
import type { TaskHost, Tenure } from './task-host';
import { appendChanges, positionChange, type TaskStore } from './task-store';

const PURGE_MS = 30_000;

/** Makes the commits of one task. docs/architecture.md says what a crash after each step leaves. */
export class Committer {
  private purgedAt = Date.now();

  constructor(
    private readonly host: TaskHost,
    private readonly tenure: Tenure,
    private readonly session: Session,
    private readonly producer: Producer,
    private readonly taskStore: TaskStore | undefined,
  ) {}

  /** `full` says that the input filled a transaction. */
  async commit(commit: Commit & DecoderCommit, position: InputPosition, full: boolean): Promise<void> {
    const { metrics, wiring } = this.host;
    const { deployment, definition } = wiring;
    const { pace } = this.tenure;
    const { taskStore } = this;
    const stopTimer = metrics.commitDuration.startTimer({ stage: definition.name });
    const changes = taskStore ? [...commit.changes, positionChange(position)] : [];
    const outbox = deployment.outbox(pace);
    for (const output of commit.outputs) {
      if (output.topic === 'sink') this.postToSink(outbox, output);
      else deployment.post(outbox, output);
    }
    if (taskStore) appendChanges(outbox, taskStore.changelog, changes);

    const size = { bytes: outbox.bytes, full };
    const changelogEnd = await paced(this.session, pace, size, () => this.transact(outbox, position, commit));
    // 4. Kafka first: after a crash between the two, the changelog brings the store up to date.
    await taskStore?.apply(changes, changelogEnd!);

    stopTimer();
    metrics.skipped.inc(commit.newlySkipped ?? 0);
    for (const output of commit.outputs) this.report(output);
    if (commit.sampleShares) await this.announce(commit.sampleShares);
  }

  /** Gives the group an offset if it has none. Whoever watches the lag would else take all of a quiet topic for it. */
  async markStart(position: InputPosition): Promise<void> {
    const { topic, partition } = this.input;
    const [{ offset }] = await groupOffsets(this.session, this.host.wiring.input.group, topic, [partition]);
    if (offset >= 0) return;
    await this.sendOffset(position, {});
    await this.producer.end('commit');
  }

  /** Now and then, deletes the input before this offset, if the stage is its only reader. */
  async purge(before: number, stopping: AbortSignal): Promise<void> {
    if (!this.host.wiring.definition.purgesInput || Date.now() - this.purgedAt < PURGE_MS) return;
    this.purgedAt = Date.now();
    try {
      await deleteRecordsBefore(this.session, this.input, before);
    } catch (error) {
      if (stopping.aborted) return;
      this.host.log.warn({ reason: messageOf(error) }, 'could not delete consumed records; retention will');
      // A refusal would only be repeated.
      if (error instanceof BrokerError) this.purgedAt = Infinity;
    }
  }

  private get input(): TopicPartition {
    return partitionOfTask(this.host.wiring.input, this.tenure.partition);
  }

  private async announce(shares: Shares): Promise<void> {
    const { deployment } = this.host.wiring;
    try {
      await deployment.briefly((session) => announceShares(session, deployment, shares));
    } catch (error) {
      this.host.log.warn({ reason: messageOf(error) }, 'could not tell tokenize which examples to leave out');
    }
  }

  private postToSink(outbox: Outbox, { sink, key, value, partition }: SinkOutput): void {
    const { deployment, encoders } = this.host.wiring;
    const partitions = deployment.userTopics.get(sink.topic)!.leaders.length;
    const target = key ? partitionOfKey(key, partitions) : partition % partitions;
    outbox.to(sink.topic, target).append(key, encoders!.get(sink)!(value));
  }

  /** Returns the changelog's new end. */
  private async transact(
    outbox: Outbox,
    position: InputPosition,
    { withoutText, records, publishedBefore }: Commit & DecoderCommit,
  ): Promise<number | undefined> {
    const { deployment } = this.host.wiring;
    const { producer, taskStore, input } = this;

    // 1. Outputs and changelog. Reads and writes go by a topic's name, so its id is checked once they are all done.
    const ends = await producer.send(outbox);
    const topics = await confirmTopics(this.session, [input.topic, ...outbox.topics]);
    // A key that has moved to another partition must not be counted there as well.
    if (deployment.settings.scope?.upsert) for (const topic of topics) deployment.checkPartitions(topic);
    const changelogEnd = taskStore && ends.get(keyOfPartition(taskStore.changelog));
    taskStore?.checkEnd(changelogEnd! - outbox.to(taskStore.changelog.topic, taskStore.changelog.partition).count);
    // 2. The group's offset, for those who watch the lag.
    await this.sendOffset(position, { changelogEnd, withoutText, records, publishedBefore });
    // 3. All of that becomes visible, unless another owner has fenced this one.
    await producer.end('commit');
    return changelogEnd;
  }

  private sendOffset({ offset, readFrom }: InputPosition, facts: Partial<OffsetMetadata>): Promise<void> {
    const { deployment, input } = this.host.wiring;
    const metadata: OffsetMetadata = { generation: deployment.manifest.id, ...facts };
    if (readFrom !== offset) metadata.readFrom = readFrom;
    return this.producer.sendOffset(input.group, this.input, offset, JSON.stringify(metadata));
  }

  private report({ topic, value }: Output): void {
    const { metrics, log } = this.host;
    if (topic === 'dead-letters') metrics.rejected.inc({ reason: value.code });
    if (topic === 'snapshots') metrics.sawSnapshot(summaryOfSnapshot(value));
    if (topic === 'validations') {
      metrics.sawValidation(value);
      log.info({ validation: value }, 'validated');
    }
  }
}
