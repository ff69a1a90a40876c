import type { Broker } from 'kafkajs/src/cluster';
import type { Compression } from './compression';
import { isKafkaError } from './errors';
import { produce, type SealedBatch } from './produce';
import { Batches, seal } from './record-batch';
import type { Routes, Session, TopicPartition } from './session';

/** A transaction is open only while its records are sent. This bounds how long a dead producer can hold up readers. */
const TRANSACTION_TIMEOUT_MS = 30_000;
const SEQUENCES = 2 ** 31;
const BATCHES_PER_REQUEST = 16;

/**
 * The producer can do no more: another has taken its id, or a request went unanswered and the outcome is unknown. The
 * recovery is to confirm ownership, open a new producer and go on from what is committed.
 */
export class ProducerLost extends Error {}

/** The records of one transaction. */
export class Outbox {
  readonly partitions = new Map<string, TopicPartition & { batches: Batches }>();

  to(topic: string, partition = 0): Batches {
    const key = `${topic}/${partition}`;
    if (!this.partitions.has(key)) this.partitions.set(key, { topic, partition, batches: new Batches() });
    return this.partitions.get(key)!.batches;
  }

  get bytes(): number {
    return [...this.partitions.values()].reduce((sum, { batches }) => sum + batches.bytes, 0);
  }
}

interface Identity { transactionalId: string; producerId: string; producerEpoch: number }

/** A transactional producer that sends one request at a time. A transaction is `send`, perhaps `sendOffset`, and `end`. */
export class Producer {
  private readonly sequences = new Map<string, number>();

  private constructor(private readonly session: Session, private readonly identity: Identity, private readonly compression: Compression) {}

  /** Fences every earlier producer with this id. It returns once their last transaction is committed or aborted everywhere. */
  static async open(session: Session, transactionalId: string, compression: Compression = 'none'): Promise<Producer> {
    const { producerId, producerEpoch } = await session.call(async (routes) =>
      (await routes.coordinator('transaction', transactionalId)).initProducerId({ transactionalId, transactionTimeout: TRANSACTION_TIMEOUT_MS }),
    );
    return new Producer(session, { transactionalId, producerId, producerEpoch }, compression);
  }

  /** Returns, for each `topic/partition`, the offset after the last record sent to it. */
  async send(outbox: Outbox): Promise<Map<string, number>> {
    const targets = [...outbox.partitions].filter(([, { batches }]) => batches.list.length > 0);
    const topics = [...new Set(targets.map(([, { topic }]) => topic))].map((topic) => ({
      topic,
      partitions: targets.filter(([, target]) => target.topic === topic).map(([, { partition }]) => partition),
    }));
    const ends = new Map<string, number>();
    if (!targets.length) return ends;
    await this.toCoordinator((broker) => broker.addPartitionsToTxn({ ...this.identity, topics }));
    // A request may hold one batch for each partition.
    for (let round = 0; targets.some(([, { batches }]) => round < batches.list.length); round++) {
      const due = targets.filter(([, { batches }]) => round < batches.list.length);
      const sealed = await Promise.all(due.map(async ([key, { topic, partition, batches }]) => {
        const { count } = batches.list[round];
        const sequence = this.sequences.get(key) ?? 0;
        this.sequences.set(key, (sequence + count) % SEQUENCES);
        return { key, topic, partition, count, bytes: await seal(batches.list[round], { ...this.identity, sequence }, this.compression) };
      }));
      while (sealed.length) {
        const some = sealed.splice(0, BATCHES_PER_REQUEST);
        const baseOffsets = await this.step((routes) => this.toLeaders(routes, some));
        for (const { key, count } of some) ends.set(key, baseOffsets.get(key)! + count);
      }
    }
    return ends;
  }

  async sendOffset(groupId: string, { topic, partition }: TopicPartition, offset: number): Promise<void> {
    await this.toCoordinator((broker) => broker.addOffsetsToTxn({ ...this.identity, groupId }));
    const topics = [{ topic, partitions: [{ partition, offset: String(offset), metadata: null }] }];
    await this.step(async (routes) => (await routes.coordinator('group', groupId)).txnOffsetCommit({ ...this.identity, groupId, topics }));
  }

  async end(outcome: 'commit' | 'abort'): Promise<void> {
    await this.toCoordinator((broker) => broker.endTxn({ ...this.identity, transactionResult: outcome === 'commit' }));
  }

  /** Throws ProducerLost if another producer has taken this one's id. */
  async checkOwnership(groupId: string): Promise<void> {
    await this.toCoordinator((broker) => broker.addOffsetsToTxn({ ...this.identity, groupId }));
    await this.end('abort');
  }

  /** One whole transaction. */
  async commit(outbox: Outbox): Promise<void> {
    await this.send(outbox);
    await this.end('commit');
  }

  /** If this is repeated, the brokers know the batches that they already have by their sequence numbers. */
  private async toLeaders(routes: Routes, batches: SealedBatch[]): Promise<Map<string, number>> {
    const leaders: Broker[] = [];
    for (const batch of batches) leaders.push(await routes.leader(batch));
    const baseOffsets = new Map<string, number>();
    for (const leader of new Set(leaders)) {
      for (const { topicName, partitions } of await produce(leader, this.identity.transactionalId, batches.filter((_, i) => leaders[i] === leader))) {
        for (const { partition, baseOffset } of partitions) baseOffsets.set(`${topicName}/${partition}`, Number(baseOffset));
      }
    }
    return baseOffsets;
  }

  private toCoordinator(request: (broker: Broker) => Promise<unknown>): Promise<unknown> {
    return this.step(async (routes) => request(await routes.coordinator('transaction', this.identity.transactionalId)));
  }

  /** An unanswered request is not repeated: its first copy could still arrive, and end the next transaction. */
  private async step<T>(request: (routes: Routes) => Promise<T>): Promise<T> {
    try {
      return await this.session.call(request, { repeatable: false });
    } catch (error) {
      throw isKafkaError(error) ? new ProducerLost((error as Error).message) : error;
    }
  }
}
