import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { UsageError } from '../../errors';
import type { Settings } from '../../stages/settings';
import { Admin } from './client/admin';
import { offsetsOf, partitionCount, topicExists } from './client/offsets';
import { Outbox, Producer } from './client/producer';
import type { Session } from './client/session';
import { appendMessage } from './parts';
import { FORMAT_VERSION, nameOf, openRegistry, Pipeline, readManifest, SETTINGS_KEY, withSession, type Access, type Manifest } from './pipeline';
import { INPUT_OF, readTopicFile, STAGE_NAMES, TOPIC_NAMES, TOPICS } from './topics';

const SAFE_REPLICAS = 3;

export interface SetupRequest {
  /** The settings that are wanted, given those already stored and the partitions of an input topic that already exists. */
  settings(stored: Settings | undefined, partitions: number | undefined): Settings;
  /** By default three, or as many as there are brokers. */
  replicas?: number;
}

/** The paths at which two settings differ. */
function differences(stored: unknown, wanted: unknown, path = ''): string[] {
  if (isDeepStrictEqual(stored, wanted)) return [];
  if (typeof stored !== 'object' || Array.isArray(stored)) return [path];
  const [a, b] = [stored, wanted] as Record<string, unknown>[];
  return Object.keys({ ...a, ...b }).flatMap((key) => differences(a[key], b[key], key));
}

async function inputPartitions(session: Session, access: Access): Promise<number | undefined> {
  const topic = nameOf(access, 'reviews');
  return (await topicExists(session, topic)) ? partitionCount(session, topic) : undefined;
}

async function registerSchemas(access: Access): Promise<Manifest['schemaIds']> {
  const registry = await openRegistry(access);
  const ids: Record<string, number> = {};
  for (const topic of TOPIC_NAMES) {
    const { schema } = TOPICS[topic];
    if (schema) ids[topic] = await registry.register(`${nameOf(access, topic)}-value`, readTopicFile(schema));
  }
  return ids as Manifest['schemaIds'];
}

async function createMissingTopics(admin: Admin, access: Access, partitions: number, wantedReplicas?: number): Promise<void> {
  const brokers = await admin.brokerCount();
  const replicas = wantedReplicas ?? Math.min(SAFE_REPLICAS, brokers);
  if (replicas > brokers) throw new UsageError(`--replication-factor ${replicas} needs as many brokers, and the cluster has ${brokers}`);
  const existing = await admin.topics();
  // An acknowledged write must survive the loss of any one broker, and writing must go on without it.
  const durability = { 'min.insync.replicas': String(replicas >= SAFE_REPLICAS ? 2 : 1), 'unclean.leader.election.enable': 'false' };
  await admin.createTopics(TOPIC_NAMES.filter((name) => !existing.includes(nameOf(access, name))).map((name) => ({
    topic: nameOf(access, name),
    partitions: TOPICS[name].partitioned ? partitions : 1,
    replicas,
    config: { 'cleanup.policy': 'delete', ...durability, ...TOPICS[name].config },
  })));
}

async function store(producer: Producer, access: Access, manifest: Manifest): Promise<void> {
  const outbox = new Outbox();
  appendMessage(outbox.to(nameOf(access, 'settings')), SETTINGS_KEY, Buffer.from(JSON.stringify(manifest)));
  await producer.commit(outbox);
}

async function newManifest(session: Session, access: Access, settings: Settings, schemaIds: Manifest['schemaIds']): Promise<Manifest> {
  return { version: FORMAT_VERSION, id: randomUUID(), settings, schemaIds, start: await offsetsOf(session, nameOf(access, 'reviews'), 'start') };
}

/** Creates what is missing of a pipeline. It changes nothing that is there, and refuses settings that differ from the stored ones. */
export function setup(access: Access, request: SetupRequest): Promise<Pipeline> {
  return withSession(access, async (session) => {
    // Of two setups that run at once, the second fences the first or sees what it stored.
    const producer = await Producer.open(session, `${access.prefix}.setup`);
    const stored = await readManifest(session, access);
    const partitions = await inputPartitions(session, access);
    const settings = request.settings(stored?.settings, partitions);
    const changed = stored ? differences(stored.settings, settings) : [];
    if (changed.length) {
      throw new UsageError(
        `"${access.prefix}" is set up with other settings (${changed.join(', ')}). ` +
          'Choose another --prefix, or count again with "chistream reset --yes" and the new flags.',
      );
    }
    if (stored) {
      const pipeline = await Pipeline.open(access);
      await registerSchemas(access);
      return pipeline;
    }
    if (partitions !== undefined && partitions !== settings.partitions) {
      throw new UsageError(`${nameOf(access, 'reviews')} already has ${partitions} partitions. Leave out --partitions to use them.`);
    }
    const schemaIds = await registerSchemas(access);
    await Admin.use(access.kafka, (admin) => createMissingTopics(admin, access, settings.partitions, request.replicas));
    const manifest = await newManifest(session, access, settings, schemaIds);
    await store(producer, access, manifest);
    return new Pipeline(access, manifest);
  });
}

/** Ends the services' claim on the pipeline, so that its topics can go. */
async function retire(session: Session, admin: Admin, pipeline: Pipeline): Promise<void> {
  const groups = await admin.groups(STAGE_NAMES.map((stage) => pipeline.name(stage)));
  const running = groups.filter(({ members }) => members > 0).map(({ groupId }) => groupId);
  if (running.length) {
    throw new UsageError(`these groups still have members: ${running.join(', ')}. Stop those services first; a killed one leaves after its session timeout.`);
  }
  for (const stage of STAGE_NAMES) {
    for (let partition = 0; partition < pipeline.partitionsOf(INPUT_OF[stage]); partition++) await Producer.open(session, pipeline.taskId(stage, partition));
  }
  await admin.deleteGroups(groups.map(({ groupId }) => groupId));
}

/** Deletes all that was computed, so that the services count the input again. Without a request, it deletes the input and settings too. */
export function reset(access: Access, request?: SetupRequest): Promise<Pipeline | undefined> {
  return withSession(access, (session) => Admin.use(access.kafka, async (admin) => {
    const producer = await Producer.open(session, `${access.prefix}.setup`);
    const stored = await readManifest(session, access);
    if (!stored) throw new UsageError(`there is no pipeline with the prefix "${access.prefix}" to reset. Check --prefix.`);
    const partitions = await inputPartitions(session, access);
    const settings = request?.settings(stored.settings, partitions);
    if (settings && settings.partitions < (partitions ?? 0)) {
      throw new UsageError(`the input has ${partitions} partitions, and Kafka cannot remove any. Use a new --prefix.`);
    }

    await retire(session, admin, new Pipeline(access, stored));
    await store(producer, access, { ...stored, resetting: true });
    await admin.deleteTopics(TOPIC_NAMES.filter((name) => !settings || !TOPICS[name].keptByReset).map((name) => nameOf(access, name)));
    if (!settings) return undefined;

    if (partitions !== undefined && settings.partitions > partitions) await admin.addPartitions(nameOf(access, 'reviews'), settings.partitions);
    await createMissingTopics(admin, access, settings.partitions, request?.replicas);
    // The reviews that are there were written with the stored schema ids.
    const manifest = await newManifest(session, access, settings, stored.schemaIds);
    await store(producer, access, manifest);
    return new Pipeline(access, manifest);
  }));
}
