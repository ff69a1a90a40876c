import { setTimeout as sleep } from 'node:timers/promises';
import { checkVersion, Failure, UsageError } from '../../errors';
import type { FieldOptions } from '../../formats/fields';
import type { Messages } from '../../stages/messages';
import type { Settings } from '../../stages/settings';
import type { Output } from '../../stages/stage';
import { partitionCount, topicExists } from './client/offsets';
import type { Outbox } from './client/producer';
import { Session, type BrokerAccess, type SessionOptions } from './client/session';
import { Codec } from './codec';
import { followNewest, readTable } from './compacted';
import { appendMessage } from './parts';
import { Registry, type RegistryAccess } from './registry';
import { TOPIC_NAMES, TOPICS, type AvroTopic, type StageName, type Topic } from './topics';

/** Where a pipeline lives. Plain data, so that it can be passed to a worker thread. */
export interface Access {
  kafka: BrokerAccess;
  registry?: RegistryAccess;
  prefix: string;
  /** How long a command tries to reach the broker when it starts. */
  connectTimeoutMs: number;
}

export const FORMAT_VERSION = 1;
export const SETTINGS_KEY = 'settings';

/** The record that `setup` stores. Its version covers the layout of all topics. */
export interface Manifest {
  version: number;
  /** New with each reset, so that a store on disk from before it is known to be stale. */
  id: string;
  settings: Settings;
  /** Per input partition, the oldest offset that was there when counting began. */
  start: number[];
  schemaIds: Record<AvroTopic, number>;
  /** Set while a reset is under way. */
  resetting?: boolean;
}

export type Followed = 'snapshots' | 'validations' | 'models';

export const nameOf = ({ prefix }: Access, name: Topic | StageName): string => `${prefix}.${name}`;

/** Runs work on a session of its own, and closes it. */
export async function withSession<T>(access: Access, work: (session: Session) => Promise<T>): Promise<T> {
  const session = new Session(access.kafka, { patienceMs: access.connectTimeoutMs });
  try {
    return await work(session);
  } finally {
    session.close();
  }
}

export async function readManifest(session: Session, access: Access): Promise<Manifest | undefined> {
  const topic = nameOf(access, 'settings');
  const manifest = (await topicExists(session, topic)) ? (await readTable<Manifest>(session, topic)).get(SETTINGS_KEY) : undefined;
  if (manifest) checkVersion(`the topics of ${access.prefix}`, manifest.version, FORMAT_VERSION);
  return manifest;
}

export function openRegistry({ registry }: Access): Promise<Registry> {
  if (!registry) throw new UsageError('--registry URL is required: the address of the schema registry');
  return Registry.open(registry);
}

/** A pipeline that has been set up: its names, settings and record formats. It holds no connection. */
export class Pipeline {
  readonly settings: Settings;
  readonly codec: Codec;

  constructor(readonly access: Access, readonly manifest: Manifest) {
    this.settings = manifest.settings;
    this.codec = new Codec(manifest.schemaIds);
  }

  /** With `waitForSetup`, a setup that is still running gets the connect timeout to finish. */
  static open(access: Access, waitForSetup = false): Promise<Pipeline> {
    const deadline = Date.now() + (waitForSetup ? access.connectTimeoutMs : 0);
    return withSession(access, async (session) => {
      let manifest: Manifest | undefined;
      while (!(manifest = await readManifest(session, access)) && Date.now() < deadline) await sleep(500);
      if (!manifest) {
        throw new UsageError(`there is no pipeline with the prefix "${access.prefix}" on this cluster. Run "chistream setup" first, or check --prefix.`);
      }
      if (manifest.resetting) throw new UsageError(`a reset of "${access.prefix}" has not finished. Run "chistream reset --yes" again.`);
      const pipeline = new Pipeline(access, manifest);
      await pipeline.checkTopics(session);
      return pipeline;
    });
  }

  /** The full name of a topic, or of a stage's group. */
  name(name: Topic | StageName): string {
    return nameOf(this.access, name);
  }

  /** The transactional id of whoever owns a stage's input partition. */
  taskId(stage: StageName, partition: number): string {
    return `${this.name(stage)}.${partition}`;
  }

  partitionsOf(topic: Topic): number {
    return TOPICS[topic].partitioned ? this.settings.partitions : 1;
  }

  /** The field options that were given, and the stored ones for the rest. */
  fieldsWith<T extends FieldOptions>(given: T): T {
    const stored = this.settings.fields;
    const { textFields, categoryField = stored.categoryField, category = stored.category } = given;
    return { ...given, textFields: textFields.length ? textFields : stored.textFields, categoryField, category };
  }

  /** A session that waits out outages. The caller closes it. */
  session(options?: SessionOptions): Session {
    return new Session(this.access.kafka, options);
  }

  /** Reviews in an added partition would never be counted, and terms would belong to other shards. */
  async checkTopics(session: Session): Promise<void> {
    for (const topic of TOPIC_NAMES.filter((name) => TOPICS[name].partitioned)) {
      const found = await partitionCount(session, this.name(topic));
      if (found === this.settings.partitions) continue;
      throw new Failure(
        `the partition count of ${this.name(topic)} has changed from ${this.settings.partitions} to ${found}, so the counts would be wrong. ` +
          'Stop the services and run "chistream reset --yes" to count the input again with the partitions that it has now.',
      );
    }
  }

  post(outbox: Outbox, { topic, partition, key, value }: Output): void {
    appendMessage(outbox.to(this.name(topic), partition), key, this.codec.encode(topic, value));
  }

  /** Yields what the topic holds, possibly nothing, and then whatever is new, until the signal. Outages are waited out. */
  async *follow<T extends Followed>(topic: T, signal?: AbortSignal, options?: SessionOptions): AsyncIterable<Messages[T][]> {
    const session = this.session(options);
    const close = (): void => session.close();
    signal?.addEventListener('abort', close);
    try {
      signal?.throwIfAborted();
      for await (const messages of followNewest(session, this.name(topic))) yield messages.map(({ value }) => this.codec.decode(topic, value));
    } catch (error) {
      if (!signal?.aborted) throw error;
    } finally {
      signal?.removeEventListener('abort', close);
      close();
    }
  }

  /** What the topic holds now, oldest first. */
  async newest<T extends Followed>(topic: T): Promise<Messages[T][]> {
    for await (const messages of this.follow(topic, undefined, { patienceMs: this.access.connectTimeoutMs })) return messages;
    return [];
  }
}
