import { UsageError } from '../../../errors';
import type { Say } from '../../../ops/say';
import { counted } from '../../../text/counted';
import { topicConfigs, type TopicConfig } from '../client/admin';
import { describeDenial, onTopic } from '../client/protocol/errors';
import { allows } from '../client/protocol/metadata';
import { LEAST_MESSAGE_BYTES } from '../client/size-limits';
import type { Manifest } from '../deployment/manifest';
import { TOPICS, type Topic } from '../deployment/topics';
import type { Survey, FoundTopics } from './survey';

const RETENTIONS = ['retention.ms', 'retention.bytes'];

const hasPolicy = (config: TopicConfig, policy: string): boolean => config['cleanup.policy']?.includes(policy) === true;
const mustBeCompacted = (topic: Topic): boolean => hasPolicy(TOPICS[topic].config, 'compact');

/** The retention settings under which records go sooner than chistream's own would let them. */
function shortRetentions(topic: Topic, config: TopicConfig): string[] {
  if (!hasPolicy(config, 'delete')) return [];
  const limitOf = (value: string | undefined): number => (Number(value) >= 0 ? Number(value) : Infinity);
  const short = RETENTIONS.filter((name) => limitOf(config[name]) < limitOf(TOPICS[topic].config[name]));
  return short.map((name) => `${name}=${config[name]}`);
}

/** The settings under which results would go wrong. Each follows the topic's name. */
export function faultsOf(topic: Topic, config: TopicConfig): string[] {
  const faults: string[] = [];
  const policy = `has cleanup.policy=${config['cleanup.policy']}`;
  if (mustBeCompacted(topic)) {
    const expiring = shortRetentions(topic, config);
    if (expiring.length > 0) {
      faults.push(`${policy} and ${expiring.join(' and ')}, and needs cleanup.policy=compact, or its records expire`);
    } else if (!hasPolicy(config, 'compact')) faults.push(`${policy}, and needs cleanup.policy=compact`);
  } else if (topic !== 'reviews' && hasPolicy(config, 'compact')) {
    faults.push(`${policy}, and needs cleanup.policy=delete, or its records replace each other`);
  }
  if (Number(config['max.message.bytes']) < LEAST_MESSAGE_BYTES) {
    faults.push(`has max.message.bytes=${config['max.message.bytes']}, and needs at least ${LEAST_MESSAGE_BYTES}`);
  }
  return faults;
}

/** The settings that the owner may well have meant, but should know the price of. */
function risksOf(topic: Topic, config: TopicConfig): string[] {
  const risks: string[] = [];
  const expiring = shortRetentions(topic, config).join(' and ');
  if (expiring && topic === 'dead-letters') risks.push(`has ${expiring}, so rejected records are not kept for ever`);
  else if (expiring) risks.push(`has ${expiring}, so the services stop if records expire before they are read`);
  if (topic === 'reviews' && hasPolicy(config, 'compact')) {
    risks.push(
      `has cleanup.policy=${config['cleanup.policy']}, so it refuses the records of ingest, which have no key`,
    );
  }
  if (config['unclean.leader.election.enable'] === 'true') {
    risks.push('has unclean.leader.election.enable=true, so the loss of a broker can lose records');
  }
  return risks;
}

/** What follows from the settings of another team's topic. Any are allowed. */
function risksOfGuest(config: TopicConfig): string[] {
  const expiring = shortRetentions('reviews', config).join(' and ');
  const risks = expiring ? [`has ${expiring}, so the services stop if they fall that far behind`] : [];
  if (hasPolicy(config, 'compact')) risks.push('is compacted, so a reset counts only the records that are left then');
  return risks;
}

/** Refuses topics whose partitions or settings would make the results wrong. Returns their limits on size. */
export async function checkTopics(
  { session, access }: Survey,
  found: FoundTopics,
  partitions: number,
  say: Say,
): Promise<Manifest['messageBytes']> {
  const readable = [...found.values()].filter(({ operations }) => allows(operations, 'DescribeConfigs'));
  const configs =
    readable.length > 0
      ? await topicConfigs(
          session,
          readable.map(({ name }) => name),
        )
      : new Map<string, TopicConfig>();
  const faults: string[] = [];
  const risks: string[] = [];
  const messageBytes: Manifest['messageBytes'] = {};
  for (const [topic, { name, leaders }] of found) {
    const config = configs.get(name);
    if (name === access.inputTopic) {
      risks.push(...risksOfGuest(config ?? {}).map((risk) => `${name} ${risk}`));
      continue;
    }
    const needed = TOPICS[topic].partitioned ? partitions : 1;
    // Records are written to the first partition and read from it, so any others of such a topic just stay empty.
    const list = TOPICS[topic].partitioned ? faults : risks;
    if (leaders.length !== needed) {
      list.push(`${name} has ${counted(leaders.length, 'partition')}, and needs ${needed}`);
    }
    if (!config) continue;
    faults.push(...faultsOf(topic, config).map((fault) => `${name} ${fault}`));
    risks.push(...risksOf(topic, config).map((risk) => `${name} ${risk}`));
    if (Number(config['max.message.bytes']) > 0) messageBytes[topic] = Number(config['max.message.bytes']);
  }
  if (faults.length > 0) {
    throw new UsageError(
      `${faults.join('; ')}. Have that changed; "chistream setup --print" lists what each topic needs.`,
    );
  }
  for (const risk of risks) say(`Note: ${risk}.`);
  const unreadable = [...found.values()].filter(({ name }) => !configs.has(name));
  if (unreadable.length > 0) {
    const denied = describeDenial([onTopic('DescribeConfigs', unreadable[0].name)]);
    say(`Note: the settings of ${unreadable.length} topics are not checked, as ${denied}`);
  }
  return messageBytes;
}
