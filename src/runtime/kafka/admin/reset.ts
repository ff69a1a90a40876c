import type { Access } from '../../../config/access';
import type { PipelineSettings } from '../../../config/pipeline-settings';
import type { SetupRequest } from '../../../config/settings';
import { Failure, UsageError } from '../../../errors';
import { sayOnStderr, type Say } from '../../../ops/say';
import { FIRST_STAGE, STAGES } from '../../../stages/layouts';
import { addPartitions, createTopics, deleteTopics } from '../client/admin';
import { deleteGroup, describeGroup, type Group } from '../client/groups';
import { offsetOf } from '../client/offsets';
import { Producer } from '../client/producer';
import { describeDenial, onGroup, onTopic, type Operation, type Resource } from '../client/protocol/errors';
import { allows } from '../client/protocol/metadata';
import { handToFirstStage, REPLAY_SOURCE, replayedOrigins } from '../dead-letters/replays';
import { Deployment, groupOf, idsOf, withSession } from '../deployment/deployment';
import type { Manifest, SchemaIds } from '../deployment/manifest';
import { stageInput, tasksOf, transactionalIdOf } from '../deployment/stage-input';
import { namedFor, nameOf, ownTopicsOf, TOPICS, type Topic } from '../deployment/topics';
import { sourceTransactionalId } from '../ingest/source-writer';
import { registerSchemas } from '../schemas/subjects';
import { hasLostPositions, newGeneration, recoverPositions, storeManifest } from './manifest-update';
import { checkInput, topicShapeOf } from './setup';
import { findPipelineTopics, Survey } from './survey';
import { checkTopics } from './topic-checks';
import { planTopics, proposeTopics, type TopicShape } from './topic-plan';

/** The services' groups that exist. They must be empty. */
async function idleGroups({ session, access }: Survey): Promise<Group[]> {
  const groups = await Promise.all(STAGES.map((stage) => describeGroup(session, groupOf(access, stage))));
  const running = groups.filter(({ members }) => members.length > 0).map(({ groupId }) => groupId);
  if (running.length === 0) return groups.filter(({ exists }) => exists);
  throw new UsageError(
    `these groups still have members: ${running.join(', ')}. Stop those services first; a killed one leaves after its session timeout.`,
  );
}

function deniedOn({ found }: Survey, operation: Operation, topics: Topic[]): Resource[] {
  const existing = topics.flatMap((topic) => found.get(topic) ?? []);
  return existing
    .filter(({ operations }) => !allows(operations, operation))
    .map(({ name }) => onTopic(operation, name));
}

/** The rights that it lacks to make these topics and to fill them. */
async function deniedForRenewal(survey: Survey, topics: Topic[], shape: TopicShape): Promise<Resource[]> {
  const { session, access, inputPartitions = Infinity } = survey;
  const { refusals } = await proposeTopics(session, access, topics, shape);
  const forbidden = [...refusals.values()].filter(({ type }) => type === 'TOPIC_AUTHORIZATION_FAILED');
  return [
    ...forbidden.flatMap(({ resources }) => resources),
    ...deniedOn(survey, 'Alter', shape.partitions > inputPartitions ? ['reviews'] : []),
    ...deniedOn(survey, 'Read', ['positions', 'dead-letters']),
    ...deniedOn(survey, 'Write', [FIRST_STAGE.changelog!]),
  ];
}

/** Ends the services' claim on the pipeline, and deletes the topics. It does nothing unless it may do all of that. */
async function tearDown(survey: Survey, doomed: Topic[], alsoDenied: Resource[] = []): Promise<void> {
  const { session, access, stored } = survey;
  const groups = await idleGroups(survey);
  const denied = [
    ...deniedOn(survey, 'Delete', doomed),
    ...groups
      .filter(({ operations }) => !allows(operations, 'Delete'))
      .map(({ groupId }) => onGroup('Delete', groupId)),
    ...alsoDenied,
  ];
  if (denied.length > 0) throw new Failure(`nothing was deleted: ${describeDenial(denied)}`);

  if (stored) {
    const deployment = new Deployment(access, { ...stored, resetting: true });
    const input = survey.found.get('reviews');
    if (input && !deployment.hasOwnInput) deployment.noteInputPartitions(input.leaders.length);
    await storeManifest(survey, deployment);
    await Producer.open(session, sourceTransactionalId(deployment, REPLAY_SOURCE));
    for (const stage of STAGES) {
      const input = stageInput(deployment, stage);
      for (const task of tasksOf(input)) await Producer.open(session, transactionalIdOf(input, task));
    }
  }
  for (const { groupId } of groups) await deleteGroup(session, groupId);
  await deleteTopics(
    session,
    doomed.map((topic) => nameOf(access, topic)),
  );
}

/** The manifest of the next generation, once its topics are there. */
async function nextManifest(
  survey: Survey,
  settings: PipelineSettings,
  schemas: SchemaIds,
  start: SetupRequest['start'],
  inputIsNew: boolean,
): Promise<Manifest> {
  const { session, access, stored } = survey;
  const lettersEnd = await offsetOf(session, { topic: nameOf(access, 'dead-letters'), partition: 0 }, 'end');
  const keptFirstLetter = survey.isLost('dead-letters') ? undefined : stored?.firstLetter;
  return {
    ...(await newGeneration(survey, settings, schemas, start)),
    firstLetter: inputIsNew ? lettersEnd : keptFirstLetter,
    firstLetterOfGeneration: lettersEnd,
    positionsLost: inputIsNew ? undefined : stored?.positionsLost,
  };
}

function checkPartitionCount({ partitions, scope }: PipelineSettings, existing: number, startsEmpty: boolean): void {
  if (partitions < existing) {
    throw new UsageError(`the input has ${existing} partitions, and Kafka cannot remove any. Use a new --prefix.`);
  }
  if (partitions > existing && scope?.upsert && !startsEmpty) {
    throw new UsageError(
      'with --upsert the input cannot get more partitions, as its keys would move. Use a new --prefix.',
    );
  }
}

/** The stored ids, with which the reviews were written. Some settings need schemas that the pipeline may lack. */
async function schemasFor({ access, stored }: Survey, settings: PipelineSettings, say: Say): Promise<SchemaIds> {
  const needsNewFields = Boolean(settings.scope ?? settings.direction ?? settings.minCount);
  const gainsTrend = settings.scope?.trend && !stored?.settings.scope?.trend;
  if (!stored || gainsTrend || (needsNewFields && !stored.schemaVersions?.['term-deltas'])) {
    return registerSchemas(access, stored, say);
  }
  const { schemaIds, schemaVersions, formerSchemaIds } = stored;
  return { schemaIds, schemaVersions, formerSchemaIds };
}

/** A pipeline that had no trend has not made the topic for one, and must not delete what somebody else has there. */
async function refuseForeignTrends(survey: Survey): Promise<void> {
  const { stored, access } = survey;
  if (!stored || stored.settings.scope?.trend || !(await survey.firstUsed(['trends']))) return;
  throw new UsageError(
    `--trend writes to ${nameOf(access, 'trends')}, which holds records of somebody else. Delete that topic, or use a new --prefix.`,
  );
}

async function renew(survey: Survey, request: SetupRequest, say: Say): Promise<Deployment> {
  const { session, access, stored, inputPartitions } = survey;
  let settings = request.settings({ stored: stored?.settings, inputPartitions });
  survey.checkInputTopic(settings.inputTopic);
  // Positions and dead letters tell of the input's records, and go out of date with them.
  const inputIsNew = survey.isLost('reviews') || !(await survey.firstUsed(['reviews']));
  checkPartitionCount(settings, inputPartitions ?? settings.partitions, inputIsNew || request.start === 'latest');
  const copiesAreGone = inputIsNew || (access.inputTopic !== undefined && survey.isLost('replays'));
  const doomed = ownTopicsOf(access).filter(
    (topic) => !TOPICS[topic].keptByReset || (copiesAreGone && (topic === 'positions' || topic === 'replays')),
  );
  await refuseForeignTrends(survey);
  const toMake = ownTopicsOf(namedFor(access, settings)).filter(
    (topic) => doomed.includes(topic) || !survey.found.has(topic),
  );
  const shape = topicShapeOf(request, settings, stored);
  const kept = new Map([...survey.found].filter(([topic]) => !doomed.includes(topic)));
  const keptLimits = await checkTopics(survey, kept, inputPartitions ?? settings.partitions, say);
  const schemas = await schemasFor(survey, settings, say);
  const isOtherReading =
    JSON.stringify(settings.fields) !== JSON.stringify(stored?.settings.fields) ||
    settings.scope?.timeField !== stored?.settings.scope?.timeField;
  if (isOtherReading) {
    settings = await checkInput(survey, settings, schemas, request, say);
  }
  const positionsAreLost = !copiesAreGone && (await hasLostPositions(survey));

  await tearDown(survey, doomed, await deniedForRenewal(survey, toMake, shape));
  if (settings.partitions > (inputPartitions ?? Infinity)) {
    await addPartitions(session, nameOf(access, 'reviews'), settings.partitions);
  }
  await createTopics(session, await planTopics(session, access, toMake, shape, say));
  const topics = await findPipelineTopics(session, access);
  const made = new Map([...topics].filter(([topic]) => toMake.includes(topic)));
  const manifest: Manifest = {
    ...(await nextManifest(survey, settings, schemas, request.start, inputIsNew)),
    topicIds: idsOf(access, topics.values()),
    messageBytes: { ...keptLimits, ...(await checkTopics(survey, made, settings.partitions, say)) },
    topicConfig: shape.topicConfig,
    replicas: shape.replicas,
  };
  const deployment = new Deployment(access, manifest, say);
  const outbox = deployment.outbox();
  const recovered = positionsAreLost ? await recoverPositions(survey, deployment, outbox) : [];
  handToFirstStage(outbox, deployment, [...recovered, ...(await replayedOrigins(session, deployment))]);
  await storeManifest(survey, deployment, outbox);
  return deployment;
}

/**
 * Deletes all that was computed, so that the services count the input again. With `all`, it deletes the settings too,
 * and the input if that is the pipeline's own.
 */
export function reset(
  access: Access,
  request: SetupRequest,
  { all }: { all: boolean },
  say = sayOnStderr,
): Promise<Deployment | undefined> {
  return withSession(access, async (session) => {
    const survey = await Survey.take(session, access, request);
    // A topic that is only the input is somebody's, and no pipeline of ours.
    if (!survey.stored && [...survey.found.keys()].every((topic) => topic === 'reviews')) {
      throw new UsageError(`there is no pipeline with the prefix "${access.prefix}" to reset. Check --prefix.`);
    }
    if (!all) return renew(survey, request, say);
    await refuseForeignTrends(survey);
    await tearDown(survey, ownTopicsOf(survey.access));
    return undefined;
  });
}
