import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ConnectionOptions } from 'node:tls';
import { Kafka, logLevel, type SASLOptions } from 'kafkajs';
import Cluster, { type Broker } from 'kafkajs/src/cluster';
import RequestQueue from 'kafkajs/src/network/requestQueue';
import socketFactory from 'kafkajs/src/network/socketFactory';
import { createErrorFromCode } from 'kafkajs/src/protocol/error';
import { Failure } from '../../../errors';
import { isPassingRefusal, isUnreachable, NoAnswer, operatorFailure, rootCause } from './errors';

// kafkajs re-arms a 1 ms timer on every connection for as long as it lives, though only queued requests need it.
const { scheduleCheckPendingRequests } = RequestQueue.prototype;
RequestQueue.prototype.scheduleCheckPendingRequests = function (this: RequestQueue): void {
  if (this.pending.length > 0) scheduleCheckPendingRequests.call(this);
};

/** Plain data, so that it can be passed to a worker thread. */
export interface BrokerAccess {
  brokers: string[];
  ssl?: Pick<ConnectionOptions, 'ca' | 'cert' | 'key'>;
  sasl?: { mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512'; username: string; password: string };
}

export interface TopicPartition { topic: string; partition: number }

export interface SessionOptions {
  /** How long to go on trying a request. By default an outage is waited out. */
  patienceMs?: number;
  onRetry?(error: Error): void;
}

interface CallOptions {
  /** Whether a request may be repeated after it went unanswered. */
  repeatable?: boolean;
  /** How long the broker may hold the request on purpose. */
  waitMs?: number;
}

const CONNECTION_TIMEOUT_MS = 5000;
const ANSWER_TIMEOUT_MS = 20_000;
const LONGEST_BACKOFF_MS = 500;
const LEADER_NOT_AVAILABLE = 5;
const COORDINATOR_TYPES = { group: 0, transaction: 1 };

export function kafkaClient({ brokers, ssl, sasl }: BrokerAccess): Kafka {
  const retry = { initialRetryTime: 30, maxRetryTime: 1000, retries: 12 };
  const connectionTimeout = CONNECTION_TIMEOUT_MS;
  return new Kafka({ clientId: 'chistream', brokers, ssl, sasl: sasl as SASLOptions, connectionTimeout, retry, logLevel: logLevel.NOTHING });
}

/** One kafkajs cluster with its sockets, and the brokers that it has found. It is dropped whole when anything goes wrong with it. */
export class Routes {
  private readonly cluster: Cluster;
  private readonly sockets = new Set<Socket>();
  private readonly coordinators = new Map<string, number>();
  private turn: Promise<unknown> = Promise.resolve();
  private stale = true;
  private closed = false;

  constructor(access: BrokerAccess, firstSeed: number) {
    const connect = socketFactory();
    this.cluster = new Cluster({
      ...access,
      brokers: [access.brokers[firstSeed % access.brokers.length]],
      clientId: 'chistream',
      logger: kafkaClient(access).logger(),
      connectionTimeout: CONNECTION_TIMEOUT_MS,
      enforceRequestTimeout: false,
      allowAutoTopicCreation: false,
      retry: { retries: 0 },
      socketFactory: (address: object) => {
        if (this.closed) throw new NoAnswer('the connection was closed');
        const socket = connect(address).setNoDelay(true);
        this.sockets.add(socket.once('close', () => this.sockets.delete(socket)));
        return socket;
      },
    });
  }

  async partitions(topic: string): Promise<{ partitionId: number; leader: number }[]> {
    // In turn, because kafkajs gives concurrent callers the answer to the first one's question.
    const metadata = this.turn.then(async () => {
      if (topic && !this.cluster.targetTopics.has(topic)) this.forget().cluster.targetTopics.add(topic);
      if (this.stale) {
        await this.cluster.connect();
        await this.cluster.refreshMetadata();
        this.stale = false;
      }
      return this.cluster.findTopicPartitionMetadata(topic);
    });
    this.turn = metadata.catch(() => this.cluster.targetTopics.delete(topic));
    return metadata;
  }

  async leader({ topic, partition }: TopicPartition): Promise<Broker> {
    const nodeId = (await this.partitions(topic)).find(({ partitionId }) => partitionId === partition)?.leader ?? -1;
    if (nodeId < 0) throw createErrorFromCode(LEADER_NOT_AVAILABLE);
    return this.cluster.findBroker({ nodeId });
  }

  async coordinator(type: keyof typeof COORDINATOR_TYPES, id: string): Promise<Broker> {
    await this.partitions('');
    let nodeId = this.coordinators.get(`${type} ${id}`);
    if (nodeId === undefined) {
      const broker = await this.cluster.brokerPool.findConnectedBroker();
      nodeId = (await broker.findGroupCoordinator({ groupId: id, coordinatorType: COORDINATOR_TYPES[type] })).coordinator.nodeId;
      this.coordinators.set(`${type} ${id}`, nodeId);
    }
    return this.cluster.findBroker({ nodeId });
  }

  /** Makes the next request look up its broker again. */
  forget(): this {
    this.stale = true;
    this.coordinators.clear();
    return this;
  }

  close(): void {
    this.closed = true;
    for (const socket of this.sockets) socket.destroy(new Error('closed by the client'));
  }
}

/** Sends requests to the right broker, and repeats them through leader changes and outages. */
export class Session {
  /** Whether the last request that ended was answered. */
  reachable = true;
  private routes?: Routes;
  private seed = Math.floor(Math.random() * 1000);
  private readonly closing = new AbortController();

  constructor(private readonly access: BrokerAccess, private readonly options: SessionOptions = {}) {}

  async call<T>(request: (routes: Routes) => Promise<T>, { repeatable = true, waitMs = 0 }: CallOptions = {}): Promise<T> {
    const { patienceMs = Infinity, onRetry } = this.options;
    const deadline = Date.now() + patienceMs;
    for (let backoffMs = 4; ; backoffMs = Math.min(1.5 * backoffMs, LONGEST_BACKOFF_MS)) {
      this.closing.signal.throwIfAborted();
      const routes = (this.routes ??= new Routes(this.access, this.seed++));
      try {
        const answer = await this.within(waitMs + Math.min(ANSWER_TIMEOUT_MS, patienceMs), request(routes));
        this.reachable = true;
        return answer;
      } catch (error) {
        this.closing.signal.throwIfAborted();
        const failure = operatorFailure(error);
        if (failure) throw failure;
        const cause = rootCause(error);
        this.reachable = !isUnreachable(error) && cause.name !== 'KafkaJSSASLAuthenticationError';
        if (!this.reachable) this.drop(routes);
        if (this.reachable ? !isPassingRefusal(error) : !repeatable) throw cause;
        if (Date.now() > deadline) throw this.gaveUp(cause);
        // The last transaction is still being closed, which is no trouble and says nothing against the route.
        if (cause.type !== 'CONCURRENT_TRANSACTIONS') {
          routes.forget();
          onRetry?.(cause);
        }
        await sleep(backoffMs);
      }
    }
  }

  /** Ends every request that is under way, with an AbortError. */
  close(): void {
    this.closing.abort();
    if (this.routes) this.drop(this.routes);
  }

  private gaveUp(cause: Error): Failure {
    const brokers = this.access.brokers.join(',');
    if (this.reachable) return new Failure(`the Kafka cluster at ${brokers} is not ready: ${cause.message}`);
    return new Failure(`cannot reach a Kafka broker at ${brokers} (${cause.message}). Check --brokers and the TLS and SASL flags, and that the broker runs.`);
  }

  private drop(routes: Routes): void {
    routes.close();
    if (this.routes === routes) this.routes = undefined;
  }

  private within<T>(milliseconds: number, request: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new NoAnswer(`no answer in ${milliseconds} ms`)), milliseconds);
      request.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}
