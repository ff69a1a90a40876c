import { isDeepStrictEqual } from 'node:util';
import type { Access } from '../../../config/access';
import type { PipelineSettings } from '../../../config/pipeline-settings';
import type { SetupRequest } from '../../../config/settings';
import { Failure, UsageError } from '../../../errors';
import { sayOnStderr, type Say } from '../../../ops/say';
import { counted } from '../../../text/counted';
import { createTopics } from '../client/admin';
import { TopicLost } from '../client/protocol/errors';
import { Deployment, idsOf, remedyForLosing, unfinishedReset, withSession } from '../deployment/deployment';
import { formatVersionOf, type Manifest, type SchemaIds, FORMAT_VERSION } from '../deployment/manifest';
import { checkReplicasRead } from '../deployment/replicas';
import { nameOf, TOPICS, topicsOf } from '../deployment/topics';
import { registerSchemas } from '../schemas/subjects';
import { checkInputFields } from './input-sample';
import { hasLostPositions, newGeneration, recoverPositions, storeManifest } from './manifest-update';
import { findPipelineTopics, Survey } from './survey';
import { checkTopics } from './topic-checks';
import { planTopics, type TopicShape } from './topic-plan';

/** The paths at which two settings differ. */
function differences(stored: unknown, wanted: unknown, path = ''): string[] {
  if (isDeepStrictEqual(stored, wanted)) return [];
  if (typeof stored !== 'object' || typeof wanted !== 'object' || Array.isArray(stored)) return [path];
  const [a, b] = [stored, wanted] as Record<string, unknown>[];
  return Object.keys({ ...a, ...b }).flatMap((key) => differences(a[key], b[key], key));
}

/** How new topics are made: as asked now, and for the rest as asked before. */
export function topicShapeOf(
  request: SetupRequest,
  { partitions }: PipelineSettings,
  stored: Manifest | undefined,
): TopicShape {
  const topicConfig = { ...stored?.topicConfig, ...request.topicConfig };
  return { partitions, replicas: request.replicas ?? stored?.replicas, topicConfig };
}

/**
 * Refuses to start a pipeline on topics that do not fit it. Old counts there would pass for those of the new settings.
 */
async function checkNew(survey: Survey, settings: PipelineSettings): Promise<void> {
  const { access, inputPartitions } = survey;
  if (inputPartitions !== undefined && inputPartitions !== settings.partitions) {
    throw new UsageError(
      `${nameOf(access, 'reviews')} already has ${counted(inputPartitions, 'partition')}. Leave out --partitions to use them.`,
    );
  }
  const used = await survey.firstUsed(topicsOf(access).filter((topic) => topic !== 'reviews' && topic !== 'settings'));
  if (!used) return;
  throw new Failure(
    `${nameOf(access, used)} holds records, but ${nameOf(access, 'settings')} is missing or has lost the settings that ` +
      'they were made with. Run "chistream reset --yes" with the flags of setup to count the input again, or choose another --prefix.',
  );
}

function checkSameSettings({ access }: Survey, stored: Manifest, settings: PipelineSettings): void {
  if (stored.resetting) throw unfinishedReset(access);
  const changed = differences(stored.settings, settings);
  if (changed.length === 0) return;
  throw new UsageError(
    `"${access.prefix}" is set up with other settings (${changed.join(', ')}). ` +
      'Choose another --prefix, or count again with "chistream reset --yes" and the new flags.',
  );
}

/**
 * The stored manifest, if it can go on. One that has lost a topic of its state can only start over, and only if unused.
 */
async function manifestToKeep(survey: Survey, stored: Manifest): Promise<Manifest | undefined> {
  const topics = topicsOf(survey.access);
  const lost = topics.find((topic) => survey.isLost(topic) && !TOPICS[topic].replaceable);
  if (!lost) return stored;
  const surviving = topics.filter(
    (topic) => topic !== 'settings' && !(topic === 'reviews' && (survey.isLost(topic) || stored.settings.inputTopic)),
  );
  if (!(await survey.firstUsed(surviving))) return undefined;
  throw new TopicLost(nameOf(survey.access, lost), survey.found.has(lost), remedyForLosing(lost));
}

/**
 * Tries the settings on an input topic that exists, before anything is made or deleted. Returns them with the format of
 * its times, if its records settle one.
 */
export async function checkInput(
  survey: Survey,
  settings: PipelineSettings,
  schemas: SchemaIds,
  { start }: SetupRequest,
  say: Say,
): Promise<PipelineSettings> {
  if (!survey.found.has('reviews')) return settings;
  const manifest = await newGeneration(survey, settings, schemas, start);
  const timeFormat = await checkInputFields(
    survey.session,
    new Deployment(survey.access, manifest, say),
    start === 'latest',
    survey.stored?.settings.fields,
  );
  return { ...settings, fields: { ...settings.fields, timeFormat } };
}

async function complete(survey: Survey, request: SetupRequest, say: Say): Promise<Deployment> {
  const { session, access, stored } = survey;
  let settings = request.settings({ stored: stored?.settings, inputPartitions: survey.inputPartitions });
  survey.checkInputTopic(settings.inputTopic);
  if (stored) checkSameSettings(survey, stored, settings);
  else await checkNew(survey, settings);
  const kept = stored && (await manifestToKeep(survey, stored));
  const existing = kept && new Deployment(access, kept);
  for (const topic of survey.found.values()) existing?.checkPartitions(topic);

  // Whatever can be refused comes before the first topic is made.
  if (kept && kept.version < FORMAT_VERSION) await checkReplicasRead(session, access, FORMAT_VERSION);
  const oldLimits = await checkTopics(survey, survey.found, settings.partitions, say);
  const shape = topicShapeOf(request, settings, stored);
  const planned = await planTopics(session, access, survey.missing, shape, say);
  const schemas = await registerSchemas(access, stored, say);
  if (!kept) settings = await checkInput(survey, settings, schemas, request, say);
  const positionsAreLost = kept !== undefined && (await hasLostPositions(survey));
  await createTopics(session, planned);
  const topics = await findPipelineTopics(session, access);
  const made = new Map([...topics].filter(([topic]) => !survey.found.has(topic)));
  const newLimits = await checkTopics(survey, made, settings.partitions, say);

  const manifest: Manifest = {
    ...(kept ?? (await newGeneration(survey, settings, schemas, request.start))),
    version: formatVersionOf(settings, schemas),
    ...schemas,
    ...(survey.isLost('dead-letters') && { firstLetter: undefined, firstLetterOfGeneration: undefined }),
    topicIds: idsOf(access, topics.values()),
    messageBytes: { ...kept?.messageBytes, ...oldLimits, ...newLimits },
    topicConfig: shape.topicConfig,
    replicas: shape.replicas,
  };
  const deployment = new Deployment(access, manifest, say);
  const outbox = deployment.outbox();
  if (positionsAreLost) await recoverPositions(survey, deployment, outbox);
  if (outbox.bytes > 0 || JSON.stringify(manifest) !== JSON.stringify(stored)) {
    await storeManifest(survey, deployment, outbox);
  }
  for (const topic of existing?.topics.filter((each) => survey.isLost(each)) ?? []) {
    say(`${deployment.name(topic)} was lost with its records. The pipeline goes on with a new one.`);
  }
  return deployment;
}

/**
 * Checks the topics that exist and makes those that are missing. It refuses settings that differ from the stored ones.
 */
export function setup(access: Access, request: SetupRequest, say = sayOnStderr): Promise<Deployment> {
  return withSession(
    access,
    async (session) => complete(await Survey.take(session, access, request), request, say),
    say,
  );
}
