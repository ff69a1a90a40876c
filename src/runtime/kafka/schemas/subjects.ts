import { setTimeout as sleep } from 'node:timers/promises';
import type { Access } from '../../../config/access';
import type { Say } from '../../../ops/say';
import { openRegistry, type Deployment } from '../deployment/deployment';
import type { SchemaIds } from '../deployment/manifest';
import { avroTopicsOf, nameOf, newestVersionOf, schemaOf, versionsOf, type AvroTopic } from '../deployment/topics';
import { backoffMs, QUIET_MS } from '../notices';
import { typeOfSchema } from '../records/codec';
import { RegistryUnavailable, type Registry } from './registry';

/** The subject that a standard serializer uses for a topic's values. */
export const valueSubject = (topic: string): string => `${topic}-value`;

/** The subject for our schema where that one is not ours, named as Confluent's TopicRecordNameStrategy would. */
export const recordSubject = (topic: string, schema: string): string => `${topic}-${typeOfSchema(schema).name}`;

/** Asks a registry that is away again, for as long as a broker would be waited for. */
async function patiently<T>({ connectTimeoutMs }: Access, say: Say, work: () => Promise<T>): Promise<T> {
  const startedAt = Date.now();
  for (let failures = 1; ; failures++) {
    try {
      return await work();
    } catch (error) {
      const pauseMs = backoffMs(failures);
      const waitedMs = Date.now() - startedAt;
      if (!(error instanceof RegistryUnavailable) || waitedMs + pauseMs > connectTimeoutMs) throw error;
      if (waitedMs >= QUIET_MS) say(`waiting: ${error.message}`);
      await sleep(pauseMs);
    }
  }
}

/** Without what does not bear on the bytes, such as comments and spaces. Undefined for what is no Avro schema. */
function essenceOf(schema: string): string | undefined {
  try {
    return JSON.stringify(typeOfSchema(schema).schema());
  } catch {
    return undefined;
  }
}

async function hasOurSchema(registry: Registry, topic: AvroTopic, id: number, version = 1): Promise<boolean> {
  const found = await registry.find(id);
  return found !== undefined && essenceOf(found.schema) === essenceOf(schemaOf(topic, version));
}

/** The usual subject of a topic, unless it has somebody else's schema. */
async function freeSubject(registry: Registry, topic: string, schema: string): Promise<string> {
  const usual = valueSubject(topic);
  if (!(await registry.hasSchemas(usual))) return usual;
  for (const version of versionsOf(schema)) if ((await registry.idIn(usual, version)) !== undefined) return usual;
  return recordSubject(topic, schema);
}

/** The input's value subject belongs to those who produce to it. */
async function subjectFor(registry: Registry, { prefix }: Access, topic: AvroTopic): Promise<string> {
  const name = nameOf({ prefix }, topic);
  return topic === 'reviews' ? recordSubject(name, schemaOf(topic)) : freeSubject(registry, name, schemaOf(topic));
}

async function register(registry: Registry, access: Access, topic: AvroTopic): Promise<number> {
  const subject = await subjectFor(registry, access, topic);
  return (await registry.idIn(subject, schemaOf(topic))) ?? registry.register(subject, schemaOf(topic));
}

/**
 * Registers a schema for the values of a topic of the user's. If its usual subject has another's schema, it keeps that.
 */
export async function registerValueSchema(access: Access, topic: string, schema: string, say: Say): Promise<number> {
  const registry = await openRegistry(access);
  return patiently(access, say, async () => {
    const subject = await freeSubject(registry, topic, schema);
    return (await registry.idIn(subject, schema)) ?? registry.register(subject, schema);
  });
}

/** Keeps each stored id that still means the newest version of our schema, and registers the others. */
export async function registerSchemas(access: Access, stored: SchemaIds | undefined, say: Say): Promise<SchemaIds> {
  const registry = await openRegistry(access);
  const schemaIds = { ...stored?.schemaIds } as SchemaIds['schemaIds'];
  const schemaVersions: SchemaIds['schemaVersions'] = {};
  let formerSchemaIds = stored?.formerSchemaIds;
  for (const topic of avroTopicsOf(access)) {
    const storedId = stored?.schemaIds[topic];
    const storedVersion = stored?.schemaVersions?.[topic] ?? 1;
    const version = newestVersionOf(topic);
    const isKnown =
      storedId !== undefined &&
      (await patiently(access, say, () => hasOurSchema(registry, topic, storedId, storedVersion)));
    const id =
      isKnown && storedVersion === version
        ? storedId
        : await patiently(access, say, () => register(registry, access, topic));
    schemaIds[topic] = id;
    if (version > 1) schemaVersions[topic] = version;
    if (storedId === undefined || id === storedId) continue;
    formerSchemaIds = { ...formerSchemaIds, [topic]: [...(formerSchemaIds?.[topic] ?? []), storedId] };
    if (isKnown) continue;
    say(
      `The registry has lost the schema of ${nameOf(access, topic)}. Its id was ${storedId} and is now ${id}; ` +
        'other clients cannot read the records that carry the old one.',
    );
  }
  return { schemaIds, schemaVersions, formerSchemaIds };
}

/** Other consumers could not read records whose id the registry lacks, or has given to another schema. */
export async function checkRegistered({ access, manifest, say }: Deployment, topic: AvroTopic): Promise<void> {
  const registry = await openRegistry(access);
  const { schemaIds, schemaVersions } = manifest;
  if (!(await patiently(access, say, () => hasOurSchema(registry, topic, schemaIds[topic], schemaVersions?.[topic])))) {
    throw registry.lacksOurSchemas();
  }
}
