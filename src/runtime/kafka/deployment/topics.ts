import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Access } from '../../../config/access';
import type { PipelineSettings } from '../../../config/pipeline-settings';
import type { Messages } from '../../../stages/messages';

export type AvroTopic = keyof Messages | 'reviews';
export type Topic = AvroTopic | 'replays' | 'settings' | 'positions' | `${string}-changelog`;

export interface TopicDefinition {
  about: string;
  /** Whether it has a partition for each shard, and not one. */
  partitioned?: boolean;
  /** A pipeline without this has no such topic. */
  onlyWith?: 'inputTopic' | 'hasTrend';
  keptByReset?: boolean;
  /**
   * Whether the counts and the model stay right if the topic is lost, so that `setup` may put a new one in its place.
   */
  replaceable?: boolean;
  schema?: string;
  config: Record<string, string>;
}

/** A file of the package's topics/ folder. */
export const readTopicFile = (name: string): string =>
  readFileSync(path.join(__dirname, '../../../../topics', name), 'utf8');

export const TOPICS = JSON.parse(readTopicFile('topics.json')) as Record<Topic, TopicDefinition>;
export const TOPIC_NAMES = Object.keys(TOPICS) as Topic[];

export type Naming = Pick<Access, 'prefix' | 'inputTopic' | 'hasTrend'>;

/** With what these settings say about the pipeline's topics. */
export function namedFor<T extends Naming>(naming: T, { inputTopic, scope }: PipelineSettings): T {
  return { ...naming, inputTopic, hasTrend: scope?.trend !== undefined };
}

/** The full name of a topic. */
export function nameOf({ prefix, inputTopic }: Naming, topic: Topic): string {
  return topic === 'reviews' && inputTopic !== undefined ? inputTopic : `${prefix}.${topic}`;
}

/** The topics that a pipeline uses. */
export function topicsOf(naming: Naming): Topic[] {
  return TOPIC_NAMES.filter((topic) => {
    const { onlyWith } = TOPICS[topic];
    return !onlyWith || naming[onlyWith];
  });
}

export const avroTopicsOf = (naming: Naming): AvroTopic[] =>
  topicsOf(naming).filter((topic) => TOPICS[topic].schema) as AvroTopic[];

/** Those of them that are its own, to make, to write to and to delete. */
export function ownTopicsOf(naming: Naming): Topic[] {
  return topicsOf(naming).filter((topic) => topic !== 'reviews' || naming.inputTopic === undefined);
}

/** A later version of a schema adds fields at its end. Each is null by default, and has that version as `since`. */
interface VersionedSchema {
  fields: { name: string; since?: number }[];
}

const readSchema = (topic: AvroTopic): VersionedSchema =>
  JSON.parse(readTopicFile(TOPICS[topic].schema!)) as VersionedSchema;

export const addedFieldsOf = (topic: AvroTopic): string[] =>
  readSchema(topic).fields.flatMap(({ name, since }) => (since ? [name] : []));

export const newestVersionOf = (topic: AvroTopic): number =>
  Math.max(...readSchema(topic).fields.map(({ since = 1 }) => since));

export function schemaOf(topic: AvroTopic, version = Infinity): string {
  if (version >= newestVersionOf(topic)) return readTopicFile(TOPICS[topic].schema!);
  return inVersion(readSchema(topic), version);
}

const inVersion = (schema: VersionedSchema, version: number): string =>
  JSON.stringify({ ...schema, fields: schema.fields.filter(({ since = 1 }) => since <= version) });

/** The schema itself, and then each of its earlier versions. */
export function versionsOf(text: string): string[] {
  const schema = JSON.parse(text) as VersionedSchema;
  const newest = Math.max(...schema.fields.map(({ since = 1 }) => since));
  return [text, ...Array.from({ length: newest - 1 }, (_, i) => inVersion(schema, i + 1))];
}
