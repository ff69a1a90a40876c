import { invariant, messageOf, UsageError } from '../../../errors';
import type { Source, StageDefinition } from '../../../stages/definition';
import type { Sink } from '../../../stages/stage';
import { counted } from '../../../text/counted';
import { checkIngestedFields } from '../admin/input-sample';
import { replicasFor } from '../admin/topic-plan';
import { createTopics } from '../client/admin';
import type { Session } from '../client/connection/session';
import type { TopicMetadata } from '../client/protocol/metadata';
import { existingTopic, findTopics } from '../client/topic-lookup';
import type { Deployment } from '../deployment/deployment';
import { typeOfSchema, WIRE_HEADER_BYTES } from '../records/codec';
import { registerValueSchema } from '../schemas/subjects';
import { pipelineWiring, type Wiring } from '../tasks/wiring';
import { chooseGroup, usualGroupOf } from './group-name';
import { routeWiring } from './route';
import { announceRoute } from './route-status';

async function encoderFor(
  { access, say }: Deployment,
  { topic, avroSchema }: Sink,
): Promise<(value: object) => Buffer> {
  if (avroSchema === undefined) return (value) => Buffer.from(JSON.stringify(value));
  const type = typeOfSchema(avroSchema);
  const header = Buffer.alloc(WIRE_HEADER_BYTES);
  header.writeInt32BE(await registerValueSchema(access, topic, avroSchema, say), 1);
  return (value) => Buffer.concat([header, type.toBuffer(value)]);
}

/** Finds a topic of the user's, and has the deployment watch it from now on. */
async function findUserTopic(
  session: Session,
  deployment: Deployment,
  name: string,
): Promise<TopicMetadata | undefined> {
  const found = (await findTopics(session, [name])).get(name);
  if (found) deployment.userTopics.set(name, found);
  return found;
}

/** Makes the sinks' topics that are missing, with the broker's default settings. Returns the encoder of each. */
async function openSinks(
  session: Session,
  deployment: Deployment,
  sinks: Sink[],
  partitions: number,
): Promise<Wiring['encoders']> {
  const encoders: Wiring['encoders'] = new Map();
  for (const sink of sinks) {
    const { topic } = sink;
    encoders.set(sink, await encoderFor(deployment, sink));
    if (await findUserTopic(session, deployment, topic)) continue;
    const replicas = await replicasFor(session, deployment.manifest.replicas);
    await createTopics(session, [{ topic, partitions, replicas, config: {} }]);
    deployment.say(`made the topic ${topic}, with ${counted(partitions, 'partition')}`);
    deployment.userTopics.set(topic, await existingTopic(session, topic));
  }
  return encoders;
}

async function openRoute(
  session: Session,
  deployment: Deployment,
  definition: StageDefinition<Source>,
): Promise<Wiring> {
  const { name, input, sinks = [] } = definition;
  invariant(definition.changelog === undefined, 'a stage with a source has no state');
  const from = await findUserTopic(session, deployment, input.topic);
  if (!from) {
    throw new UsageError(`the topic ${input.topic} does not exist, and chistream does not make it. Check --from.`);
  }
  await checkIngestedFields(session, deployment, input.topic, input.fields);
  const encoders = await openSinks(session, deployment, sinks, from.leaders.length);

  const names = { stage: name, from: input.topic, to: sinks.map(({ topic }) => topic).join('.') };
  const usual = usualGroupOf(deployment, names);
  const group = await chooseGroup(session, deployment, names);
  if (group !== usual) {
    deployment.say(`another pair of topics gives the same group name, so the group of these is ${group}`);
  }
  await announceRoute(session, deployment, { ...names, group, topics: [...deployment.userTopics.keys()] }).catch(
    (error: unknown) => deployment.say(`status will not list this ${name}: ${messageOf(error)}`),
  );
  return { ...routeWiring(deployment, definition, [...new Set([group, usual])]), encoders };
}

/** Finds the topics that a stage reads and writes, wherever they are. */
export async function wire(deployment: Deployment, definition: StageDefinition): Promise<Wiring> {
  const { name, input, sinks = [] } = definition;
  for (const { topic } of sinks) {
    if (deployment.topicNamed(topic) || (typeof input === 'object' && input.topic === topic)) {
      throw new UsageError(`--to ${topic} is a topic that ${name} or the pipeline reads. Give one of its own.`);
    }
  }
  return deployment.withSession(async (session) => {
    if (typeof input === 'object') return openRoute(session, deployment, { ...definition, input });
    const wiring = pipelineWiring(deployment, { ...definition, input });
    return { ...wiring, encoders: await openSinks(session, deployment, sinks, wiring.input.partitions()) };
  });
}
