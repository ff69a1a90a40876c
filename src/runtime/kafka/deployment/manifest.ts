import type { PipelineSettings } from '../../../config/pipeline-settings';
import { checkVersion } from '../../../errors';
import type { TopicConfig } from '../client/admin';
import type { AvroTopic, Topic } from './topics';

/**
 * Version 1 has no input topic of another team, no top-terms topic and only the first version of each schema. Version 3
 * has settings by which a service of version 2 would count wrongly, and schemas that it cannot read.
 */
export const FORMAT_VERSION = 3;

/** A pipeline that uses nothing of version 3 stays open to services of the release before, while they are replaced. */
export function formatVersionOf(
  { analysis, fields, scope, phrases, encoder }: PipelineSettings,
  schemas: SchemaIds,
): number {
  const newer = [
    analysis.revision,
    analysis.strip,
    fields.where,
    fields.multiLabel,
    fields.timeFormat,
    fields.timeZone,
    scope?.typedIds,
    phrases,
    encoder,
  ];
  const hasNewerSchemas = Object.values(schemas.schemaVersions ?? {}).some((version) => version >= FORMAT_VERSION);
  return hasNewerSchemas || newer.some((setting) => setting !== undefined) ? FORMAT_VERSION : 2;
}
export const SETTINGS_KEY = 'settings';
/** For a manifest without topic ids, the first service to start records them under this key. */
export const TOPIC_IDS_KEY = 'topic-ids';

export type SchemaIds = Pick<Manifest, 'schemaIds' | 'schemaVersions' | 'formerSchemaIds'>;

export type TopicIds = Partial<Record<Topic, string>>;

/** The record that `setup` stores. Its version covers the layout of all topics. Older ones lack the optional fields. */
export interface Manifest {
  version: number;
  /** The generation. It is new with each reset, so that whatever is from before can be told. */
  id: string;
  settings: PipelineSettings;
  /** Per input partition, where counting begins. A partition that is added later is counted from its start. */
  start: number[];
  schemaIds: Record<AvroTopic, number>;
  /** The version of the schema that each of those ids stands for, unless that is 1. */
  schemaVersions?: Partial<Record<AvroTopic, number>>;
  /** The ids that the schemas had in an earlier version, or before the registry lost them. */
  formerSchemaIds?: Partial<Record<AvroTopic, number[]>>;
  topicIds?: TopicIds;
  /** Each topic's max.message.bytes, where `setup` could read it. */
  messageBytes?: Partial<Record<Topic, number>>;
  /** What was given for new topics. It holds for those that are made again later. */
  topicConfig?: TopicConfig;
  replicas?: number;
  /** The dead letters before this offset are about an input topic that is gone. */
  firstLetter?: number;
  /** Those that tokenize wrote before this offset are from an earlier generation. */
  firstLetterOfGeneration?: number;
  /** Set once ingest positions have been lost. `start` is where their topic began when that was found. */
  positionsLost?: { start: number };
  /** Set while a reset is under way. */
  resetting?: boolean;
}

/** A record of the settings topic other than the manifest. It holds for one generation. */
export interface OfGeneration {
  generation: string;
}

export type AdoptedIds = OfGeneration & { topicIds: TopicIds };

export function ofGeneration<T extends OfGeneration>(
  table: Map<string, unknown>,
  key: string,
  id: string,
): T | undefined {
  const record = table.get(key) as T | undefined;
  return record?.generation === id ? record : undefined;
}

/** The manifest among the records of the settings topic. */
export function manifestIn(table: Map<string, unknown>, prefix: string): Manifest | undefined {
  const manifest = table.get(SETTINGS_KEY) as Manifest | undefined;
  if (!manifest) return undefined;
  checkVersion(`the topics of ${prefix}`, manifest.version, FORMAT_VERSION);
  const topicIds = manifest.topicIds ?? ofGeneration<AdoptedIds>(table, TOPIC_IDS_KEY, manifest.id)?.topicIds;
  return { ...manifest, topicIds };
}
