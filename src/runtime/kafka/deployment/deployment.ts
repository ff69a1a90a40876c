import { setTimeout as sleep } from 'node:timers/promises';
import type { Access } from '../../../config/access';
import type { PipelineSettings } from '../../../config/pipeline-settings';
import { Failure, OptionError, UsageError } from '../../../errors';
import type { FieldOptions } from '../../../formats/records/fields';
import { sayOnStderr, type Say } from '../../../ops/say';
import type { StageLayout } from '../../../stages/definition';
import type { Messages } from '../../../stages/messages';
import type { PipelineOutput } from '../../../stages/stage';
import { Session, type KnownTopics, type SessionOptions } from '../client/connection/session';
import { Outbox } from '../client/outbox';
import type { Pace } from '../client/pace';
import type { Producer } from '../client/producer';
import type { TopicPartition } from '../client/protocol/errors';
import type { TopicMetadata } from '../client/protocol/metadata';
import type { KafkaRecord } from '../client/protocol/record-batch';
import { SizeLimits } from '../client/size-limits';
import { confirmTopics, findTopics } from '../client/topic-lookup';
import { aloud } from '../notices';
import { Codec } from '../records/codec';
import { followNewest, CompactedTopic } from '../records/compacted';
import { servedModels } from '../records/model-records';
import { appendMessage, partBytesFor } from '../records/parts';
import { encodeWithin, shortenTopTerms, shortenTrends } from '../records/truncation';
import { Registry } from '../schemas/registry';
import { manifestIn, type Manifest, type TopicIds } from './manifest';
import { namedFor, nameOf, TOPICS, topicsOf, type Topic } from './topics';

export type Followed = 'snapshots' | 'validations' | 'models';

/** Where a task's state is in Kafka. Its keys there begin with `keyPrefix`. */
export interface Changelog extends TopicPartition {
  keyPrefix: string;
  /** Whether the state would be wrong if the deletion of a key were missed. */
  deletesKeys?: boolean;
}

const SETUP_POLL_MS = 500;
/** For what is only attempted, such as the last words of a service. */
const BRIEF_PATIENCE_MS = 2000;

export const groupOf = ({ prefix }: Access, stage: { name: string }): string => `${prefix}.${stage.name}`;

async function using<T>(session: Session, work: (session: Session) => Promise<T>): Promise<T> {
  try {
    return await work(session);
  } finally {
    session.close();
  }
}

/** Runs work on a session of its own, which gives up after the connect timeout. */
export function withSession<T>(access: Access, work: (session: Session) => Promise<T>, say = sayOnStderr): Promise<T> {
  return using(new Session(access.kafka, { ...aloud(say), patienceMs: access.connectTimeoutMs }), work);
}

export async function readManifest(session: Session, access: Access): Promise<Manifest | undefined> {
  const topic = nameOf(access, 'settings');
  if (!(await findTopics(session, [topic])).has(topic)) return undefined;
  return manifestIn(await new CompactedTopic(session, topic).read(), access.prefix);
}

export function openRegistry({ registry }: Access): Promise<Registry> {
  if (!registry) throw new OptionError('--registry URL is required: the address of the schema registry');
  return Registry.open(registry);
}

export const unfinishedReset = ({ prefix }: Access): UsageError =>
  new UsageError(`a reset of "${prefix}" has not finished. Run "chistream reset --yes" again.`);

const keysHaveMoved = (topic: string): Failure =>
  new Failure(
    `partitions were added to ${topic}, so a key can now be in two of them, and --upsert could not replace its review. ` +
      'Stop the services, run "chistream reset --yes --start latest", and have the producer send all rows again.',
  );

/** What mends the loss of a topic. */
export function remedyForLosing(topic: Topic): string {
  if (TOPICS[topic].replaceable) return 'Run "chistream setup" to go on with a new one, then start the services again.';
  const flags = topic === 'settings' ? ', with the flags that setup was given,' : '';
  return `The results would be wrong. Stop the services and run "chistream reset --yes"${flags} to count the input again.`;
}

/** A pipeline that has been set up: its names, settings and record formats. It holds no connection. */
export class Deployment implements KnownTopics {
  readonly access: Access;
  readonly settings: PipelineSettings;
  /** A pipeline that an earlier release has set up lacks the top-terms topic until `setup` is run again. */
  readonly topics: Topic[];
  readonly codec: Codec;
  /** Those of the manifest, or for one that has none, those that were found when the pipeline was opened. */
  topicIds: TopicIds;
  /** The sources and sinks that this process uses beside the pipeline's topics, as last seen. */
  readonly userTopics = new Map<string, TopicMetadata>();
  private readonly limits: SizeLimits;
  /** As last seen. Another team may add some to its topic at any time. */
  private inputPartitions: number;

  constructor(
    access: Access,
    readonly manifest: Manifest,
    readonly say: Say = sayOnStderr,
  ) {
    this.settings = manifest.settings;
    this.access = namedFor(access, this.settings);
    this.topics = topicsOf(this.access).filter((topic) => topic !== 'top-terms' || topic in manifest.schemaIds);
    this.inputPartitions = this.hasOwnInput ? this.settings.partitions : manifest.start.length;
    this.codec = new Codec(manifest);
    this.topicIds = manifest.topicIds ?? {};
    const messageBytes = Object.entries(manifest.messageBytes ?? {}) as Array<[Topic, number]>;
    this.limits = new SizeLimits(messageBytes.map(([topic, bytes]) => [this.name(topic), bytes]));
  }

  /** With `waitForSetup`, a setup that is still running gets the connect timeout to finish. */
  static open(access: Access, waitForSetup = false, say = sayOnStderr): Promise<Deployment> {
    const deadline = Date.now() + (waitForSetup ? access.connectTimeoutMs : 0);
    const open = async (session: Session): Promise<Deployment> => {
      let manifest = await readManifest(session, access);
      while (!manifest && Date.now() < deadline) {
        await sleep(SETUP_POLL_MS);
        manifest = await readManifest(session, access);
      }
      if (!manifest) {
        throw new UsageError(
          `there is no pipeline with the prefix "${access.prefix}" on this cluster: ${nameOf(access, 'settings')} ` +
            'is missing or holds no settings. Run "chistream setup" first, or check --prefix.',
        );
      }
      if (manifest.resetting) throw unfinishedReset(access);
      const deployment = new Deployment(access, manifest, say);
      session.knownTopics = deployment;
      const topics = await deployment.checkTopics(session);
      if (!manifest.topicIds) deployment.topicIds = idsOf(deployment.access, topics);
      return deployment;
    };
    return withSession(access, open, say);
  }

  get hasOwnInput(): boolean {
    return this.settings.inputTopic === undefined;
  }

  /** Where replayed dead letters go. */
  get replayTopic(): Topic {
    return this.hasOwnInput ? 'reviews' : 'replays';
  }

  /** The full name of a topic. */
  name(topic: Topic): string {
    return nameOf(this.access, topic);
  }

  partitionsOf(topic: Topic): number {
    if (topic === 'reviews') return this.inputPartitions;
    return TOPICS[topic].partitioned ? this.settings.partitions : 1;
  }

  /** Whether a stage reads another team's topic, and beside it the replays. */
  isGuest({ input }: StageLayout): boolean {
    return input === 'reviews' && !this.hasOwnInput;
  }

  /** The tasks on another team's topic share the changelog's partitions, so that none need be added when it grows. */
  changelogOf(stage: StageLayout, task: number): Changelog {
    const topic = this.name(stage.changelog!);
    const deletesKeys = this.settings.scope !== undefined;
    if (!this.isGuest(stage)) return { topic, partition: task, keyPrefix: '', deletesKeys };
    return { topic, partition: Math.max(task, 0) % this.settings.partitions, keyPrefix: `${task}/`, deletesKeys };
  }

  /** Where this generation begins in a partition. Only the input can be older than the generation. */
  firstOffset(topic: Topic, partition: number): number {
    return topic === 'reviews' ? (this.manifest.start[partition] ?? 0) : 0;
  }

  idOf(name: string): string | undefined {
    const topic = this.topicNamed(name);
    return topic ? this.topicIds[topic] : this.userTopics.get(name)?.id;
  }

  remedyFor(name: string): string {
    const topic = this.topicNamed(name);
    return topic ? remedyForLosing(topic) : 'Start the service again once the topic is there.';
  }

  /** The field options that were given, and the stored ones for the rest. */
  fieldsWith<T extends FieldOptions>(given: T): T {
    const stored = this.settings.fields;
    const { textFields, categoryField = stored.categoryField, category = stored.category } = given;
    const { timeFormat = stored.timeFormat, timeZone = stored.timeZone } = given;
    const { multiLabel } = stored;
    if ((given.multiLabel ?? given.labelSeparator) && !multiLabel) {
      throw new OptionError(
        'this pipeline is set up without --multi-label. Run "chistream reset --yes --multi-label".',
      );
    }
    return {
      ...given,
      multiLabel,
      labelSeparator: given.labelSeparator ?? stored.labelSeparator,
      textFields: textFields.length ? textFields : stored.textFields,
      categoryField,
      category,
      timeFormat,
      timeZone,
    };
  }

  /** A session that waits out outages aloud, and refuses a topic that was made anew. The caller closes it. */
  session(options?: SessionOptions): Session {
    const session = new Session(this.access.kafka, { ...aloud(this.say), ...options });
    session.knownTopics = this;
    return session;
  }

  /** Runs work on a session of its own, which gives up after the connect timeout. */
  withSession<T>(work: (session: Session) => Promise<T>): Promise<T> {
    return using(this.session({ patienceMs: this.access.connectTimeoutMs }), work);
  }

  /** Like `withSession`, for work that is not worth more than a moment's wait, for whatever reason. */
  briefly<T>(work: (session: Session) => Promise<T>, mostMs = 2 * BRIEF_PATIENCE_MS): Promise<T> {
    const session = this.session({ patienceMs: BRIEF_PATIENCE_MS });
    const timer = setTimeout(() => session.close(), mostMs);
    return using(session, work).finally(() => clearTimeout(timer));
  }

  /** Tries to abort a transaction that was given up. If that fails too, the next producer or the timeout ends it. */
  async abandon(producer: Producer): Promise<void> {
    await this.briefly((session) => producer.abandon(session)).catch(() => undefined);
  }

  /** Throws unless all topics are there, are the ones that were set up, and have their partitions. */
  async checkTopics(session: Session): Promise<TopicMetadata[]> {
    const topics = await confirmTopics(
      session,
      this.topics.map((topic) => this.name(topic)),
    );
    for (const topic of topics) this.checkPartitions(topic);
    if (this.userTopics.size > 0) {
      for (const topic of await confirmTopics(session, [...this.userTopics.keys()])) {
        this.userTopics.set(topic.name, topic);
      }
    }
    return topics;
  }

  /**
   * In the pipeline's own topics, terms would belong to other shards. Another team's may grow, but not with --upsert.
   */
  checkPartitions({ name, leaders }: TopicMetadata): void {
    if (name === this.settings.inputTopic) {
      if (this.settings.scope?.upsert && leaders.length > this.inputPartitions) throw keysHaveMoved(name);
      this.noteInputPartitions(leaders.length);
      return;
    }
    const { partitions } = this.settings;
    const topic = this.topicNamed(name);
    if (!topic || !TOPICS[topic].partitioned || leaders.length === partitions) return;
    throw new Failure(
      `the partition count of ${name} has changed from ${partitions} to ${leaders.length}, so the counts would be wrong. ` +
        'Stop the services and run "chistream reset --yes" to count the input again with the partitions that it has now.',
    );
  }

  noteInputPartitions(partitions: number): void {
    this.inputPartitions = Math.max(this.inputPartitions, partitions);
  }

  /** An empty outbox whose batches fit the topics, and the pace if there is one. */
  outbox(pace?: Pace): Outbox {
    return new Outbox(this.limits, pace?.batchBytes);
  }

  post(outbox: Outbox, output: PipelineOutput): void {
    const { topic, partition, key } = output;
    const name = this.name(topic);
    // Other clients read the results and cannot join parts. Only chistream reads these two, so they are cut to the
    // pace.
    const pacedBytes = topic === 'term-deltas' || topic === 'vectors' ? outbox.batchBytes : Infinity;
    const partBytes = partBytesFor(Math.min(this.limits.batchBytes(name), pacedBytes));
    appendMessage(outbox.to(name, partition), key, this.encode(output, partBytes), partBytes);
  }

  /** Yields the newest record of each key, possibly none, and then whatever is new, until the signal. Outages are waited out. */
  async *followRecords(topic: Topic, signal?: AbortSignal, options?: SessionOptions): AsyncIterable<KafkaRecord[]> {
    const session = this.session(options);
    const close = (): void => session.close();
    signal?.addEventListener('abort', close);
    try {
      signal?.throwIfAborted();
      yield* followNewest(session, this.name(topic));
    } catch (error) {
      if (!signal?.aborted) throw error;
    } finally {
      signal?.removeEventListener('abort', close);
      close();
    }
  }

  /** Like `followRecords`, with their messages. Of the models it yields only the one to serve. */
  async *follow<T extends Followed | 'shard-tops'>(
    topic: T,
    signal?: AbortSignal,
    options?: SessionOptions,
  ): AsyncIterable<Messages[T][]> {
    const served = servedModels(this.codec);
    for await (const records of this.followRecords(topic, signal, options)) {
      yield topic === 'models'
        ? (served(records) as Messages[T][])
        : records.map(({ value }) => this.codec.decode(topic, value));
    }
  }

  /** What the topic holds now, oldest first. */
  async newest<T extends Followed>(topic: T): Promise<Messages[T][]> {
    for await (const messages of this.follow(topic, undefined, { patienceMs: this.access.connectTimeoutMs })) {
      return messages;
    }
    return [];
  }

  private encode({ topic, value }: PipelineOutput, partBytes: number): Buffer | null {
    if (!value) return null;
    const encode = (message: Messages[typeof topic]): Buffer => this.codec.encode(topic, message);
    if (topic === 'top-terms') return encodeWithin<typeof value>(partBytes, value, encode, shortenTopTerms);
    if (topic === 'trends') return encodeWithin<typeof value>(partBytes, value, encode, shortenTrends);
    return encode(value);
  }

  /** Undefined for a topic that is not the pipeline's. */
  topicNamed(name: string): Topic | undefined {
    return topicsOf(this.access).find((topic) => this.name(topic) === name);
  }
}

export function idsOf(access: Access, topics: Iterable<TopicMetadata>): TopicIds {
  const ids = new Map([...topics].map(({ name, id }) => [name, id]));
  return Object.fromEntries(topicsOf(access).map((topic) => [topic, ids.get(nameOf(access, topic))]));
}
