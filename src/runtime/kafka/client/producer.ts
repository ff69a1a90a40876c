import type { Request } from 'kafkajs/src/broker';
import type { Link } from './connection/link';
import type { Routes } from './connection/routes';
import type { Session } from './connection/session';
import { keyOfPartition, type Outbox } from './outbox';
import type { Pace } from './pace';
import { kafkajsRequest } from './protocol/apis';
import type { Compression } from './protocol/compression';
import { ERROR_CODES } from './protocol/error-codes';
import {
  BrokerError,
  checkCode,
  codeOf,
  NoAnswer,
  onGroup,
  onTopic,
  onTransactionalId,
  type Resource,
  type TopicPartition,
} from './protocol/errors';
import { produce, sizeOf, type SealedBatch, type Written } from './protocol/produce';
import { seal, type Batches } from './protocol/record-batch';
import { unchecked } from './protocol/wire';

const DEFAULT_TIMEOUT_MS = 30_000;
const SHORTEST_TIMEOUT_MS = 1000;
const SEQUENCES = 2 ** 31;

/**
 * The producer can do no more: another has taken its id, or a request went unanswered and the outcome is unknown. The
 * recovery is to confirm ownership, open a new producer and go on from what is committed.
 */
export class ProducerLost extends Error {}

interface Identity {
  transactionalId: string;
  producerId: string;
  producerEpoch: number;
}

type PendingBatch = TopicPartition & { batch: Batches['list'][number] };

interface AddedPartitions {
  errors: { topic: string; partitionErrors: { partition: number; errorCode: number }[] }[];
}

/** Deals the batches into requests. One may hold a single batch for each partition, and those must stay in order. */
function* requestsOf(outbox: Outbox, requestBytes: number): Iterable<PendingBatch[]> {
  let targets = [...outbox.partitions.values()];
  for (let round = 0; targets.length > 0; round++) {
    targets = targets.filter(({ batches }) => round < batches.list.length);
    let request: PendingBatch[] = [];
    let bytes = 0;
    for (const { topic, partition, batches } of targets) {
      const batch = batches.list[round];
      request.push({ topic, partition, batch });
      bytes += batch.records.length;
      if (bytes < requestBytes) continue;
      yield request;
      request = [];
      bytes = 0;
    }
    if (request.length > 0) yield request;
  }
}

/**
 * A transactional producer that sends one request at a time. A transaction is `send`, perhaps `sendOffset`, and `end`.
 */
export class Producer {
  private readonly sequences = new Map<string, number>();
  private inTransaction = false;

  private constructor(
    private readonly session: Session,
    private readonly identity: Identity,
    private readonly compression: Compression,
    private readonly pace?: Pace,
  ) {}

  /** Fences every earlier producer with this id. It returns once their last transaction is committed or aborted. */
  static async open(
    session: Session,
    transactionalId: string,
    compression: Compression = 'none',
    pace?: Pace,
  ): Promise<Producer> {
    // The broker does not say how long a timeout it allows.
    for (let timeoutMs = pace?.timeoutMs ?? DEFAULT_TIMEOUT_MS; ; timeoutMs = Math.floor(timeoutMs / 2)) {
      const request = kafkajsRequest('InitProducerId', { transactionalId, transactionTimeout: timeoutMs });
      try {
        const { producerId, producerEpoch } = await session.call(
          async (routes) => (await routes.coordinator('transaction', transactionalId)).send<Identity>(request),
          { resources: [onTransactionalId(transactionalId)] },
        );
        return new Producer(session, { transactionalId, producerId, producerEpoch }, compression, pace);
      } catch (error) {
        if (codeOf(error) !== 'INVALID_TRANSACTION_TIMEOUT' || timeoutMs < SHORTEST_TIMEOUT_MS) throw error;
      }
    }
  }

  /** Returns, for each `topic/partition`, the offset after the last record sent to it. */
  async send(outbox: Outbox): Promise<Map<string, number>> {
    const ends = new Map<string, number>();
    const targets = [...outbox.partitions.values()].filter(({ batches }) => batches.list.length > 0);
    if (targets.length === 0) return ends;
    await this.addPartitions(targets);
    for (const pending of requestsOf(outbox, this.pace?.requestBytes ?? Infinity)) {
      const sealed = await Promise.all(pending.map((each) => this.seal(each)));
      const written = await this.write(sealed, outbox);
      const counts = new Map(pending.map((each) => [keyOfPartition(each), each.batch.count]));
      for (const each of written) ends.set(keyOfPartition(each), each.baseOffset + counts.get(keyOfPartition(each))!);
    }
    return ends;
  }

  async sendOffset(
    groupId: string,
    where: TopicPartition,
    offset: number,
    metadata: string | null = null,
  ): Promise<void> {
    await this.addGroup(groupId);
    const partitions = [{ partition: where.partition, offset: String(offset), metadata }];
    const topics = [{ topic: where.topic, partitions }];
    const request = kafkajsRequest('TxnOffsetCommit', { ...this.identity, groupId, topics });
    await this.step(
      async (routes) => (await routes.coordinator('group', groupId)).send(request),
      [onGroup('Read', groupId), onTopic('Read', where)],
    );
  }

  async end(outcome: 'commit' | 'abort'): Promise<void> {
    await this.toCoordinator(kafkajsRequest('EndTxn', { ...this.identity, transactionResult: outcome === 'commit' }));
    this.inTransaction = false;
  }

  /** Throws ProducerLost if another producer has taken this one's id. It aborts the transaction under way. */
  async checkOwnership(groupId: string): Promise<void> {
    await this.addGroup(groupId);
    await this.end('abort');
  }

  /** One whole transaction. */
  async commit(outbox: Outbox): Promise<void> {
    await this.send(outbox);
    await this.end('commit');
  }

  /** Aborts a transaction that was given up, so that readers need not wait for its timeout. The session may be new. */
  async abandon(session: Session): Promise<void> {
    if (this.inTransaction) await new Producer(session, this.identity, this.compression).end('abort');
  }

  private async addPartitions(targets: TopicPartition[]): Promise<void> {
    const topics = [...new Set(targets.map(({ topic }) => topic))].map((topic) => ({
      topic,
      partitions: targets.filter((target) => target.topic === topic).map(({ partition }) => partition),
    }));
    const { transactionalId } = this.identity;
    const request = unchecked(kafkajsRequest('AddPartitionsToTxn', { ...this.identity, topics }));
    this.inTransaction = true;
    await this.step(async (routes) => {
      const link = await routes.coordinator('transaction', transactionalId);
      const { errors } = await link.send<AddedPartitions>(request);
      const refusals = errors
        .flatMap(({ topic, partitionErrors }) => partitionErrors.map((answer) => ({ topic, ...answer })))
        .filter(({ errorCode }) => errorCode !== 0);
      // When one partition is refused, all others are reported as not attempted.
      const cause = refusals.find(({ errorCode }) => errorCode !== ERROR_CODES.OPERATION_NOT_ATTEMPTED) ?? refusals[0];
      if (cause) checkCode(cause.errorCode, [onTransactionalId(transactionalId), onTopic('Write', cause)]);
    });
  }

  private async addGroup(groupId: string): Promise<void> {
    this.inTransaction = true;
    const request = kafkajsRequest('AddOffsetsToTxn', { ...this.identity, groupId });
    await this.toCoordinator(request, [onGroup('Read', groupId)]);
  }

  private async seal({ topic, partition, batch }: PendingBatch): Promise<SealedBatch> {
    const key = keyOfPartition({ topic, partition });
    const sequence = this.sequences.get(key) ?? 0;
    this.sequences.set(key, (sequence + batch.count) % SEQUENCES);
    return { topic, partition, bytes: await seal(batch, { ...this.identity, sequence }, this.compression) };
  }

  /** A batch that is too large for its topic lowers that topic's limit, and the next producer sends smaller ones. */
  private async write(batches: SealedBatch[], { limits }: Outbox): Promise<Written[]> {
    try {
      return await this.step((routes) => this.toLeaders(routes, batches));
    } catch (error) {
      if (!(error instanceof BrokerError) || !/^(MESSAGE|RECORD_LIST)_TOO_LARGE$/.test(error.type)) throw error;
      const [{ name, partition }] = error.resources;
      const bytes = sizeOf(batches.find((batch) => batch.topic === name && batch.partition === partition)!.bytes);
      if (!limits.lower(name, bytes)) throw error;
      throw new ProducerLost(`the topic ${name} refused a batch of ${bytes} bytes, so smaller ones follow`, {
        cause: error,
      });
    }
  }

  /** If this is repeated, the brokers know the batches that they already have by their sequence numbers. */
  private async toLeaders(routes: Routes, batches: SealedBatch[]): Promise<Written[]> {
    const leaders: Link[] = [];
    for (const batch of batches) leaders.push(await routes.leader(batch, 'produce'));
    const written: Written[] = [];
    for (const leader of new Set(leaders)) {
      const own = batches.filter((_, i) => leaders[i] === leader);
      written.push(...(await produce(leader, this.identity.transactionalId, own)));
    }
    return written;
  }

  private toCoordinator(request: Request, resources?: Resource[]): Promise<unknown> {
    const { transactionalId } = this.identity;
    return this.step(
      async (routes) => (await routes.coordinator('transaction', transactionalId)).send(request),
      resources,
    );
  }

  /** An unanswered request is not repeated: its first copy could still arrive, and end the next transaction. */
  private async step<T>(request: (routes: Routes) => Promise<T>, others: Resource[] = []): Promise<T> {
    const resources = [...others, onTransactionalId(this.identity.transactionalId)];
    try {
      return await this.session.call(request, { resources, repeatable: false });
    } catch (error) {
      const lost = error instanceof NoAnswer || (error instanceof BrokerError && error.recovery === 'new-producer');
      throw lost ? new ProducerLost(error.message, { cause: error }) : error;
    }
  }
}

/** Runs a transaction once the quota allows it, so that it is not open meanwhile, and tells the pace how it went. */
export async function paced<T>(
  session: Session,
  pace: Pace,
  { bytes, full }: { bytes: number; full: boolean },
  transaction: () => Promise<T>,
): Promise<T> {
  await session.pause(session.writesHeldUntil - Date.now());
  const startedAt = Date.now();
  try {
    const result = await transaction();
    pace.committed(bytes, Math.max(Date.now(), session.writesHeldUntil) - startedAt, full);
    return result;
  } catch (error) {
    pace.lost(bytes, Date.now() - startedAt);
    throw error;
  }
}
