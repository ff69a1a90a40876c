import type { Access } from '../../config/access';
import { accessFrom } from '../../config/kafka';
import type { Values } from '../../config/option';
import type { PipelineSettings } from '../../config/pipeline-settings';
import { setupRequestFrom, type GivenKeys, type setupOptions, type SetupRequest } from '../../config/settings';
import { Failure } from '../../errors';
import { sayOnStderr } from '../../ops/say';
import { listing } from '../../runtime/kafka/admin/listing';
import { reset } from '../../runtime/kafka/admin/reset';
import { topicShapeOf, setup } from '../../runtime/kafka/admin/setup';
import { findPipelineTopics, ownInputPartitions } from '../../runtime/kafka/admin/survey';
import { replicasFor, type TopicShape } from '../../runtime/kafka/admin/topic-plan';
import { readManifest, withSession } from '../../runtime/kafka/deployment/deployment';
import { namedFor, type Naming } from '../../runtime/kafka/deployment/topics';
import { withEncoder } from '../embeddings';

type SetupValues = Values<typeof setupOptions>;

const requestOf = async (values: SetupValues, given: GivenKeys): Promise<SetupRequest> =>
  setupRequestFrom(await withEncoder(values), given);

/** The shape that setup would use on this cluster. Undefined if the user may not look yet, or cannot reach it. */
async function shapeOnCluster(
  access: Access,
  request: SetupRequest,
): Promise<{ naming: Naming; shape: TopicShape } | undefined> {
  try {
    return await withSession(access, async (session) => {
      const stored = await readManifest(session, access);
      const naming = { ...access, inputTopic: request.inputTopic ?? stored?.settings.inputTopic };
      const inputPartitions = ownInputPartitions(naming, await findPipelineTopics(session, naming));
      const settings = request.settings({ stored: stored?.settings, inputPartitions });
      const shape = topicShapeOf(request, settings, stored);
      return {
        naming: namedFor(naming, settings),
        shape: { ...shape, replicas: shape.replicas ?? (await replicasFor(session, undefined)) },
      };
    });
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    sayOnStderr(`This list goes by the flags alone, as the cluster cannot be asked: ${error.message}`);
    return undefined;
  }
}

/** What an administrator has to make and to grant. It changes nothing, and needs no cluster. */
export async function listNeeds(values: SetupValues, given: GivenKeys): Promise<string> {
  const request = await requestOf(values, given);
  const found = values.brokers && (await shapeOnCluster(accessFrom(values), request));
  if (found) return listing(found.naming, found.shape);
  const settings = request.settings({});
  return listing(namedFor(values, settings), topicShapeOf(request, settings, undefined));
}

/** Returns the settings that are stored. */
export async function setUpPipeline(values: SetupValues, given: GivenKeys): Promise<PipelineSettings> {
  return (await setup(accessFrom(values), await requestOf(values, given))).settings;
}

/** With `all`, the settings and the pipeline's own input go too. */
export async function resetPipeline(values: SetupValues & { all: boolean }, given: GivenKeys): Promise<void> {
  await reset(accessFrom(values), await requestOf(values, given), values);
}
