import { Failure } from '../../../errors';
import type { Session } from './connection/session';
import { type Api, kafkajsRequest } from './protocol/apis';
import { ERROR_CODES } from './protocol/error-codes';
import { BrokerError, checkCode, onTopic, type Operation } from './protocol/errors';
import type { TopicMetadata } from './protocol/metadata';
import { unchecked } from './protocol/wire';
import { findTopics } from './topic-lookup';

/*
 * The calls that setup and reset make. kafkajs's admin client asks for every topic of the cluster before most of them.
 */

export type TopicConfig = Record<string, string>;

export interface NewTopic {
  topic: string;
  partitions: number;
  replicas: number;
  config: TopicConfig;
}

const TIMEOUT_MS = 30_000;
const POLL_MS = 20;
const TOPIC_RESOURCE = 2;

interface TopicErrors {
  topicErrors: { topic: string; errorCode: number; errorMessage?: string | null }[];
}

interface DescribedConfigs {
  resources: {
    resourceName: string;
    errorCode: number;
    errorMessage: string | null;
    configEntries: { configName: string; configValue: string }[];
  }[];
}

/** Sends a change of topics to the controller, and returns the lasting refusals by topic. */
function change(session: Session, api: Api, operation: Operation, fields: object): Promise<Map<string, BrokerError>> {
  const request = unchecked(kafkajsRequest(api, { ...fields, timeout: TIMEOUT_MS }));
  return session.call(async (routes) => {
    const { topicErrors } = await (await routes.controller()).send<TopicErrors>(request, TIMEOUT_MS);
    const refusals = new Map<string, BrokerError>();
    for (const { topic, errorCode, errorMessage } of topicErrors) {
      const isGone = operation === 'Delete' && errorCode === ERROR_CODES.UNKNOWN_TOPIC_OR_PARTITION;
      if (errorCode === 0 || isGone) continue;
      const refusal = new BrokerError(errorCode, [onTopic(operation, topic)], errorMessage);
      if (refusal.recovery === 'passing') throw refusal;
      refusals.set(topic, refusal);
    }
    return refusals;
  });
}

function throwFirst(refusals: Map<string, BrokerError>): void {
  for (const refusal of refusals.values()) throw refusal;
}

/** Brokers learn of a change a moment after the controller has made it. */
async function untilApplied(
  session: Session,
  topics: string[],
  isApplied: (found: Map<string, TopicMetadata>) => boolean,
): Promise<void> {
  const deadline = Date.now() + TIMEOUT_MS;
  while (!isApplied(await findTopics(session, topics))) {
    if (Date.now() > deadline) {
      throw new Failure(
        `the brokers have not applied a change to ${topics.join(', ')} in time. Run the command again.`,
      );
    }
    await session.pause(POLL_MS);
  }
  await session.call((routes) => Promise.resolve(routes.forget()));
}

export async function brokerCount(session: Session): Promise<number> {
  return (await session.call((routes) => routes.describe([]))).brokers.size;
}

async function requestTopics(
  session: Session,
  topics: NewTopic[],
  validateOnly: boolean,
): Promise<Map<string, BrokerError>> {
  if (topics.length === 0) return new Map();
  const wanted = topics.map(({ topic, partitions, replicas, config }) => ({
    topic,
    numPartitions: partitions,
    replicationFactor: replicas,
    configEntries: Object.entries(config).map(([name, value]) => ({ name, value })),
  }));
  const refusals = await change(session, 'CreateTopics', 'Create', { topics: wanted, validateOnly });
  return new Map([...refusals].filter(([, { type }]) => type !== 'TOPIC_ALREADY_EXISTS'));
}

/** Asks whether the topics could be made, and makes none. Of a topic that exists it checks only the user's right. */
export function validateTopics(session: Session, topics: NewTopic[]): Promise<Map<string, BrokerError>> {
  return requestTopics(session, topics, true);
}

export async function createTopics(session: Session, topics: NewTopic[]): Promise<void> {
  throwFirst(await requestTopics(session, topics, false));
  const names = topics.map(({ topic }) => topic);
  await untilApplied(session, names, (found) => found.size === names.length);
}

export async function addPartitions(session: Session, topic: string, count: number): Promise<void> {
  const fields = { topicPartitions: [{ topic, count }], validateOnly: false };
  throwFirst(await change(session, 'CreatePartitions', 'Alter', fields));
  await untilApplied(session, [topic], (found) => found.get(topic)?.leaders.length === count);
}

/** Deletes those of the topics that exist. */
export async function deleteTopics(session: Session, topics: string[]): Promise<void> {
  const before = await findTopics(session, topics);
  if (before.size === 0) return;
  throwFirst(await change(session, 'DeleteTopics', 'Delete', { topics: [...before.keys()] }));
  // Another client may have the broker make a topic again at once. That is then a new one, with another id.
  await untilApplied(session, topics, (found) =>
    [...found.values()].every(({ name, id }) => id !== before.get(name)?.id),
  );
}

/** The settings that are in force for each topic, defaults included. */
export function topicConfigs(session: Session, topics: string[]): Promise<Map<string, TopicConfig>> {
  const resources = topics.map((name) => ({ type: TOPIC_RESOURCE, name }));
  const request = unchecked(kafkajsRequest('DescribeConfigs', { resources, includeSynonyms: false }));
  return session.call(async (routes) => {
    const answer = await (await routes.anyBroker()).send<DescribedConfigs>(request);
    const configs = new Map<string, TopicConfig>();
    for (const { resourceName, errorCode, errorMessage, configEntries } of answer.resources) {
      checkCode(errorCode, [onTopic('DescribeConfigs', resourceName)], errorMessage);
      configs.set(
        resourceName,
        Object.fromEntries(configEntries.map((entry) => [entry.configName, entry.configValue])),
      );
    }
    return configs;
  });
}
