import { Failure } from '../../../errors';
import { parseObject } from '../../../formats/json/object';
import type { StageLayout } from '../../../stages/definition';
import type { TopicPrediction } from '../../../stages/messages';
import type { Output } from '../../../stages/stage';
import type { Session } from '../client/connection/session';
import { type GroupOffset, offsetOf, stableGroupOffset } from '../client/offsets';
import type { Outbox } from '../client/outbox';
import { partitionOfKey } from '../client/partitioner';
import type { TopicPartition } from '../client/protocol/errors';
import type { TopicMetadata } from '../client/protocol/metadata';
import { confirmTopics } from '../client/topic-lookup';
import { Deployment } from '../deployment/deployment';
import type { OffsetMetadata } from '../deployment/offset-metadata';
import type { Topic } from '../deployment/topics';
import type { InputPosition } from '../tasks/input-reader';
import { usualGroupOf } from './group-name';

export interface RouteOptions {
  from: TopicMetadata;
  to: TopicMetadata;
  /** As `chooseGroup` gives it. */
  group: string;
  /** The --text-field flags. */
  textFields: string[];
  encode(prediction: TopicPrediction): Buffer;
}

export const encodeAsJson: RouteOptions['encode'] = (prediction) => Buffer.from(JSON.stringify(prediction));

/** A pipeline as classify sees it: with two topics of the user's, one to read and one to write. */
export class ClassifyRoute extends Deployment {
  /** Those two, as last seen. Either may get more partitions. */
  private readonly ends: Map<string, TopicMetadata>;

  constructor(
    pipeline: Deployment,
    readonly options: RouteOptions,
  ) {
    super(pipeline.access, { ...pipeline.manifest, topicIds: pipeline.topicIds }, pipeline.say);
    this.ends = new Map([options.from, options.to].map((topic) => [topic.name, topic]));
  }

  override name(topic: Topic): string {
    return topic === 'unlabelled' ? this.options.from.name : super.name(topic);
  }

  /** Each pair of topics has a group of its own, so one pipeline can classify many. */
  override groupOf(): string {
    return this.options.group;
  }

  override partitionsOf(topic: Topic): number {
    return topic === 'unlabelled' ? this.partitionsOfEnd('from') : super.partitionsOf(topic);
  }

  override idOf(name: string): string | undefined {
    return this.ends.get(name)?.id ?? super.idOf(name);
  }

  override remedyFor(name: string): string {
    return this.ends.has(name) ? 'Start classify again once the topic is there.' : super.remedyFor(name);
  }

  override async checkTopics(session: Session): Promise<TopicMetadata[]> {
    const own = await super.checkTopics(session);
    for (const topic of await confirmTopics(session, [...this.ends.keys()])) this.ends.set(topic.name, topic);
    return own;
  }

  /** No prediction rests on the partitions of those two. */
  override checkPartitions(topic: TopicMetadata): void {
    if (!this.ends.has(topic.name)) super.checkPartitions(topic);
  }

  /** A key goes where Kafka's Java producer would put it. Records without one keep their order too. */
  override post(outbox: Outbox, output: Output): void {
    if (output.topic !== 'predictions') return super.post(outbox, output);
    const { key, value } = output;
    const partitions = this.partitionsOfEnd('to');
    const partition = key ? partitionOfKey(key, partitions) : value.partition % partitions;
    outbox.to(this.options.to.name, partition).append(key, this.options.encode(value));
  }

  /** The group's offset is committed with the predictions, and is the only record of how far they have got. */
  async positionOf(session: Session, stage: StageLayout, partition: number): Promise<InputPosition> {
    const where = this.inputOf(stage, partition);
    const { offset, metadata } = await this.committedAt(session, where);
    const oldest = await offsetOf(session, where, 'start');
    if (offset < 0) return { offset: oldest, readFrom: oldest };
    const { readFrom = offset } = parseObject(metadata) as Partial<OffsetMetadata>;
    if (readFrom >= oldest) return { offset, readFrom };
    throw this.lossOfInput(
      `${where.topic} partition ${partition} has lost its records from offset ${readFrom} to ${oldest} before they were classified.`,
    );
  }

  /** The pipeline's counts do not rest on this input, so its loss stops only classify. */
  lossOfInput(loss: string): Failure {
    return new Failure(
      `${loss} To go on with what is left, stop classify and move the offsets of the group ${this.groupOf()} ` +
        'with "kafka-consumer-groups.sh --reset-offsets".',
    );
  }

  /** A route that has had to leave its usual group goes on from where it was there. */
  private async committedAt(session: Session, where: TopicPartition): Promise<GroupOffset> {
    const { group, from, to } = this.options;
    const own = await stableGroupOffset(session, group, where);
    const usual = usualGroupOf(this, { from: from.name, to: to.name });
    return own.offset >= 0 || group === usual ? own : stableGroupOffset(session, usual, where);
  }

  private partitionsOfEnd(end: 'from' | 'to'): number {
    return this.ends.get(this.options[end].name)!.leaders.length;
  }
}
