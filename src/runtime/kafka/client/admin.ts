import { setTimeout as sleep } from 'node:timers/promises';
import type { Admin as KafkaAdmin } from 'kafkajs';
import { Failure } from '../../../errors';
import { isKafkaError, operatorFailure, rootCause } from './errors';
import { kafkaClient, type BrokerAccess } from './session';

export interface NewTopic { topic: string; partitions: number; replicas: number; config: Record<string, string> }

const TIMEOUT_MS = 30_000;

/** Brokers learn of a change a moment after the controller has made it. */
async function until(known: () => Promise<boolean>): Promise<void> {
  for (const deadline = Date.now() + TIMEOUT_MS; !(await known()); await sleep(20)) {
    if (Date.now() > deadline) throw new Failure('the brokers have not applied a change to the topics in time. Run the command again.');
  }
}

/** The few administrative calls that setup and reset make. */
export class Admin {
  private constructor(private readonly admin: KafkaAdmin) {}

  static async use<T>(access: BrokerAccess, work: (admin: Admin) => Promise<T>): Promise<T> {
    const admin = kafkaClient(access).admin();
    try {
      await admin.connect();
      return await work(new Admin(admin));
    } catch (error) {
      if (!isKafkaError(error)) throw error;
      const cause = rootCause((error as AggregateError).errors?.[0] ?? error);
      throw operatorFailure(cause) ?? new Failure(`the broker refused to change the topics: ${cause.message}`);
    } finally {
      await admin.disconnect();
    }
  }

  async brokerCount(): Promise<number> {
    return (await this.admin.describeCluster()).brokers.length;
  }

  topics(): Promise<string[]> {
    return this.admin.listTopics();
  }

  async createTopics(topics: NewTopic[]): Promise<void> {
    if (!topics.length) return;
    await this.admin.createTopics({
      timeout: TIMEOUT_MS,
      waitForLeaders: false,
      topics: topics.map(({ topic, partitions, replicas, config }) => ({
        topic,
        numPartitions: partitions,
        replicationFactor: replicas,
        configEntries: Object.entries(config).map(([name, value]) => ({ name, value })),
      })),
    });
  }

  async addPartitions(topic: string, count: number): Promise<void> {
    await this.admin.createPartitions({ timeout: TIMEOUT_MS, topicPartitions: [{ topic, count }] });
    await until(async () => (await this.admin.fetchTopicMetadata({ topics: [topic] })).topics[0].partitions.length === count);
  }

  /** Deletes those of the topics that exist. */
  async deleteTopics(topics: string[]): Promise<void> {
    const existing = async (): Promise<string[]> => (await this.topics()).filter((topic) => topics.includes(topic));
    const doomed = await existing();
    if (doomed.length) await this.admin.deleteTopics({ topics: doomed, timeout: TIMEOUT_MS });
    await until(async () => (await existing()).length === 0);
  }

  /** Those of the groups that exist, with their number of members. */
  async groups(groupIds: string[]): Promise<{ groupId: string; members: number }[]> {
    const existing = (await this.admin.listGroups()).groups.map(({ groupId }) => groupId).filter((groupId) => groupIds.includes(groupId));
    const { groups } = existing.length ? await this.admin.describeGroups(existing) : { groups: [] };
    return groups.map(({ groupId, members }) => ({ groupId, members: members.length }));
  }

  async deleteGroups(groupIds: string[]): Promise<void> {
    if (groupIds.length) await this.admin.deleteGroups(groupIds);
  }
}
