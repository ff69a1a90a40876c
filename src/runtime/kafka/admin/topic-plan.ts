import type { Access } from '../../../config/access';
import { UsageError } from '../../../errors';
import type { Say } from '../../../ops/say';
import { brokerCount, validateTopics, type NewTopic, type TopicConfig } from '../client/admin';
import type { Session } from '../client/connection/session';
import type { BrokerError } from '../client/protocol/errors';
import { nameOf, TOPICS, type Topic } from '../deployment/topics';
import { faultsOf } from './topic-checks';

export const SAFE_REPLICAS = 3;
/** Managed services refuse small segments: Confluent Cloud, for one, takes none under 50 MiB. */
const LARGE_SEGMENT_BYTES = 64 << 20;
const POLICY_REFUSALS = ['POLICY_VIOLATION', 'INVALID_CONFIG'];

export interface TopicShape {
  partitions: number;
  /** By default three, or as many as there are brokers. */
  replicas?: number;
  /** Replaces settings of every topic that is made. */
  topicConfig?: TopicConfig;
}

/** A topic as chistream would like to have it. */
export function preferredTopic(access: Pick<Access, 'prefix'>, topic: Topic, shape: TopicShape): NewTopic {
  const { partitions, replicas = SAFE_REPLICAS, topicConfig } = shape;
  // An acknowledged write must survive the loss of any one broker, and writing must go on without it.
  const durability = {
    'min.insync.replicas': replicas >= SAFE_REPLICAS ? '2' : '1',
    'unclean.leader.election.enable': 'false',
  };
  const config = { 'cleanup.policy': 'delete', ...durability, ...TOPICS[topic].config, ...topicConfig };
  const name = nameOf(access, topic);
  const [fault] = faultsOf(topic, config);
  if (fault) throw new UsageError(`--topic-config does not suit ${name}: it ${fault}.`);
  return { topic: name, partitions: TOPICS[topic].partitioned ? partitions : 1, replicas, config };
}

/** The settings to offer a cluster's policy, in order: those with the fewest concessions first. */
function offersFor(preferred: TopicConfig, fixed: TopicConfig = {}): TopicConfig[] {
  let offers = [{ config: {} as TopicConfig, concessions: 0 }];
  for (const [name, value] of Object.entries(preferred)) {
    const choices: TopicConfig[] = [{ [name]: value }];
    if (name !== 'cleanup.policy' && !(name in fixed)) {
      if (name === 'segment.bytes' && Number(value) < LARGE_SEGMENT_BYTES) {
        choices.push({ [name]: String(LARGE_SEGMENT_BYTES) });
      }
      choices.push({});
    }
    offers = offers.flatMap(({ config, concessions }) =>
      choices.map((choice, rank) => ({ config: { ...config, ...choice }, concessions: concessions + rank })),
    );
  }
  return offers.sort((a, b) => a.concessions - b.concessions).map(({ config }) => config);
}

function describeConcessions(preferred: NewTopic, accepted: NewTopic): string {
  const changed = Object.keys(preferred.config).filter((name) => preferred.config[name] !== accepted.config[name]);
  const values = changed.map((name) =>
    name in accepted.config ? `${name}=${accepted.config[name]}` : `the broker's ${name}`,
  );
  return `To meet the cluster's policy, ${accepted.topic} gets ${values.join(' and ')}.`;
}

/** `refusal` is the answer to the preferred settings. */
async function negotiate(
  session: Session,
  preferred: NewTopic,
  refusal: BrokerError,
  fixed?: TopicConfig,
): Promise<NewTopic> {
  if (!POLICY_REFUSALS.includes(refusal.type)) throw refusal;
  let last = refusal;
  for (const config of offersFor(preferred.config, fixed).slice(1)) {
    const offer = { ...preferred, config };
    const answer = (await validateTopics(session, [offer])).get(offer.topic);
    if (!answer) return offer;
    last = answer;
  }
  // The last offer has only what cannot be given up, so its refusal is the one that the user has to meet.
  throw last;
}

export async function replicasFor(session: Session, wanted: number | undefined): Promise<number> {
  const brokers = await brokerCount(session);
  const replicas = wanted ?? Math.min(SAFE_REPLICAS, brokers);
  if (replicas > brokers) {
    throw new UsageError(`--replication-factor ${replicas} needs as many brokers, and the cluster has ${brokers}`);
  }
  return replicas;
}

/** Asks whether the cluster would make these topics as chistream prefers them. */
export async function proposeTopics(
  session: Session,
  access: Access,
  topics: Topic[],
  shape: TopicShape,
): Promise<{ wanted: NewTopic[]; refusals: Map<string, BrokerError> }> {
  const replicas = await replicasFor(session, shape.replicas);
  const wanted = topics.map((topic) => preferredTopic(access, topic, { ...shape, replicas }));
  return { wanted, refusals: await validateTopics(session, wanted) };
}

/** Finds settings that the cluster takes for all of these topics, without making any. */
export async function planTopics(
  session: Session,
  access: Access,
  topics: Topic[],
  shape: TopicShape,
  say: Say,
): Promise<NewTopic[]> {
  if (topics.length === 0) return [];
  const { wanted, refusals } = await proposeTopics(session, access, topics, shape);
  const planned: NewTopic[] = [];
  const concessions: string[] = [];
  for (const preferred of wanted) {
    const refusal = refusals.get(preferred.topic);
    const accepted = refusal ? await negotiate(session, preferred, refusal, shape.topicConfig) : preferred;
    if (refusal) concessions.push(describeConcessions(preferred, accepted));
    planned.push(accepted);
  }
  for (const sentence of concessions) say(sentence);
  return planned;
}
