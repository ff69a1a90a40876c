import type { BrokerAccess } from '../../../../config/access';
import { kafkajsRequest } from '../protocol/apis';
import { ERROR_CODES } from '../protocol/error-codes';
import { BrokerError, checkCode, NoAnswer, onTopic, TopicLost, type TopicPartition } from '../protocol/errors';
import { fetchMetadata, type Metadata, type TopicMetadata } from '../protocol/metadata';
import { Link, type Address } from './link';

/**
 * A quota silences the connection that exceeded it. Fetches and writes therefore have connections of their own, and
 * hold up neither each other nor the request that ends a transaction.
 */
export type Traffic = 'fetch' | 'produce' | 'control';

const COORDINATOR_TYPES = { group: 0, transaction: 1 };
type CoordinatorType = keyof typeof COORDINATOR_TYPES;

/** A broker that is cut off from the others never learns that it leads no more. So another is asked this often. */
const SECOND_OPINION_MS = 10_000;

interface KnownTopic {
  metadata: Promise<TopicMetadata>;
  askedAt: number;
}

export interface RoutesOptions {
  silenceMs: number;
  /** The id that a topic must have, if it is known. */
  expectedId(topic: string): string | undefined;
  onThrottle(milliseconds: number, traffic: Traffic): void;
}

/** Connections, and what they have told of the cluster. It is dropped whole when any of them fails. */
export class Routes {
  brokers = new Map<number, Address>();
  private readonly links = new Map<string, Link>();
  private readonly topics = new Map<string, KnownTopic>();
  private readonly coordinators = new Map<string, Address>();
  private closed = false;
  private turn = 0;

  constructor(
    private readonly access: BrokerAccess,
    private seed: Address,
    private readonly options: RoutesOptions,
  ) {}

  /** Asks anew. The error code of each topic is left to the caller, but one with an unexpected id is refused. */
  async describe(topics: string[], withOperations = false): Promise<Metadata> {
    const metadata = await fetchMetadata(await this.anyBroker(), topics, withOperations);
    this.brokers = metadata.brokers;
    for (const { name, id } of metadata.topics) {
      const expected = this.options.expectedId(name);
      if (id !== undefined && expected !== undefined && id !== expected) throw new TopicLost(name, true);
    }
    return metadata;
  }

  async leader(where: TopicPartition, traffic: Traffic = 'control'): Promise<Link> {
    return (await this.leaderWithEpoch(where, traffic)).link;
  }

  async leaderWithEpoch(where: TopicPartition, traffic: Traffic): Promise<{ link: Link; epoch: number }> {
    const { leaders, epochs } = await this.topic(where.topic);
    const address = this.brokers.get(leaders[where.partition]);
    if (!address) throw new BrokerError(ERROR_CODES.LEADER_NOT_AVAILABLE, [onTopic('Describe', where)]);
    return { link: await this.link(address, traffic), epoch: epochs[where.partition] };
  }

  async coordinator(type: CoordinatorType, id: string): Promise<Link> {
    const key = `${type} ${id}`;
    let address = this.coordinators.get(key);
    if (!address) {
      const request = kafkajsRequest('GroupCoordinator', { groupId: id, coordinatorType: COORDINATOR_TYPES[type] });
      address = (await (await this.anyBroker()).send<{ coordinator: Address }>(request)).coordinator;
      this.coordinators.set(key, address);
    }
    return this.link(address, 'control');
  }

  async controller(): Promise<Link> {
    const { brokers, controllerId } = await this.describe([]);
    return this.link(brokers.get(controllerId) ?? this.seed, 'control');
  }

  async allBrokers(): Promise<Link[]> {
    const { brokers } = await this.describe([]);
    return Promise.all([...brokers.values()].map((address) => this.link(address, 'control')));
  }

  anyBroker(): Promise<Link> {
    return this.link(this.seed, 'control');
  }

  /** Makes the next request look up its broker again. */
  forget(): void {
    this.topics.clear();
    this.coordinators.clear();
  }

  /** The broker that has told of the leaders may be behind. From now on another is asked. */
  distrustSeed(): void {
    this.seed = this.otherBroker() ?? this.seed;
  }

  close(): void {
    this.closed = true;
    for (const link of this.links.values()) link.close();
  }

  private topic(name: string): Promise<TopicMetadata> {
    const known = this.topics.get(name);
    if (known) {
      // No request waits for this, and one that fails is only an opinion less.
      if (Date.now() - known.askedAt >= SECOND_OPINION_MS) this.askAgain(known).catch(() => undefined);
      return known.metadata;
    }
    const metadata = this.describe([name]).then(({ topics: [topic] }) => {
      checkCode(topic.errorCode, [onTopic('Describe', name)]);
      return topic;
    });
    this.topics.set(name, { metadata, askedAt: Date.now() });
    metadata.catch(() => this.topics.delete(name));
    return metadata;
  }

  /** Turns to another broker, if that knows of a later leader. */
  private async askAgain(known: KnownTopic): Promise<void> {
    known.askedAt = Date.now();
    const { name, epochs } = await known.metadata;
    const other = this.otherBroker() ?? this.seed;
    const { topics } = await fetchMetadata(await this.link(other, 'control'), [name]);
    if (!topics[0].epochs.some((epoch, partition) => epoch > epochs[partition])) return;
    this.seed = other;
    this.forget();
  }

  /** Each broker but the seed, in turn. */
  private otherBroker(): Address | undefined {
    const others = [...this.brokers.values()].filter(
      ({ host, port }) => host !== this.seed.host || port !== this.seed.port,
    );
    return others[this.turn++ % others.length];
  }

  private async link(address: Address, traffic: Traffic): Promise<Link> {
    if (this.closed) throw new NoAnswer('the connection was closed');
    const key = `${address.host}:${address.port} ${traffic}`;
    let link = this.links.get(key);
    // A broker closes a connection that has been idle for long, which is no fault.
    if (!link || link.closed) {
      const { silenceMs, onThrottle } = this.options;
      link = new Link(this.access, address, { silenceMs, onThrottle: (delayMs) => onThrottle(delayMs, traffic) });
      this.links.set(key, link);
    }
    await link.ready;
    return link;
  }
}
