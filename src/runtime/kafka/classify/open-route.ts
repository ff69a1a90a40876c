import { messageOf, UsageError } from '../../../errors';
import type { TopicPrediction } from '../../../stages/messages';
import { counted } from '../../../text/counted';
import { checkIngestedFields } from '../admin/input-sample';
import { replicasFor } from '../admin/topic-plan';
import { createTopics } from '../client/admin';
import type { Session } from '../client/connection/session';
import type { TopicMetadata } from '../client/protocol/metadata';
import { existingTopic, findTopics } from '../client/topic-lookup';
import type { Deployment } from '../deployment/deployment';
import { readTopicFile } from '../deployment/topics';
import { typeOfSchema, WIRE_HEADER_BYTES } from '../records/codec';
import { registerValueSchema } from '../schemas/subjects';
import { chooseGroup, usualGroupOf } from './group-name';
import { ClassifyRoute, encodeAsJson, type RouteOptions } from './route';
import { announceRoute } from './route-status';

export interface RouteRequest {
  from: string;
  to: string;
  toFormat: 'json' | 'avro';
  textFields: string[];
}

async function encoderFor(
  { access, say }: Deployment,
  { to, toFormat }: RouteRequest,
): Promise<RouteOptions['encode']> {
  if (toFormat === 'json') return encodeAsJson;
  const schema = readTopicFile('prediction.avsc');
  const type = typeOfSchema(schema);
  const header = Buffer.alloc(WIRE_HEADER_BYTES);
  header.writeInt32BE(await registerValueSchema(access, to, schema, say), 1);
  return (prediction: TopicPrediction) => Buffer.concat([header, type.toBuffer(prediction)]);
}

/** It has the partitions of the input, and for the rest the broker's defaults. */
async function makeOutput(
  session: Session,
  pipeline: Deployment,
  topic: string,
  partitions: number,
): Promise<TopicMetadata> {
  const replicas = await replicasFor(session, pipeline.manifest.replicas);
  await createTopics(session, [{ topic, partitions, replicas, config: {} }]);
  pipeline.say(`made the topic ${topic}, with ${counted(partitions, 'partition')}`);
  return existingTopic(session, topic);
}

/** Finds both topics, and makes the second if it is missing. */
export async function openRoute(pipeline: Deployment, request: RouteRequest): Promise<ClassifyRoute> {
  const { from: fromName, to: toName, textFields } = request;
  if (!pipeline.settings.vectors) {
    throw new UsageError(
      'this pipeline is set up with --no-train, so classify would never get a model. Run "chistream reset --yes --features all".',
    );
  }
  if (toName === fromName || pipeline.topics.some((topic) => pipeline.name(topic) === toName)) {
    throw new UsageError(`--to ${toName} is a topic that classify or the pipeline reads. Give one of its own.`);
  }
  return pipeline.withSession(async (session) => {
    // These two are not the pipeline's, and one of them may be missing.
    session.knownTopics = undefined;
    const found = await findTopics(session, [fromName, toName]);
    const from = found.get(fromName);
    if (!from) {
      throw new UsageError(`the topic ${fromName} does not exist, and chistream does not make it. Check --from.`);
    }
    await checkIngestedFields(session, pipeline, fromName, { textFields });
    const encode = await encoderFor(pipeline, request);
    const to = found.get(toName) ?? (await makeOutput(session, pipeline, toName, from.leaders.length));
    const group = await chooseGroup(session, pipeline, from, toName);
    const names = { from: fromName, to: toName };
    if (group !== usualGroupOf(pipeline, names)) {
      pipeline.say(`another pair of topics gives the same group name, so the group of these is ${group}`);
    }
    await announceRoute(session, pipeline, { ...names, group }).catch((error: unknown) =>
      pipeline.say(`status will not list this classify: ${messageOf(error)}`),
    );
    return new ClassifyRoute(pipeline, { from, to, group, textFields, encode });
  });
}
