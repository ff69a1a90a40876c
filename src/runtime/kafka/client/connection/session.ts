import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { BrokerAccess } from '../../../../config/access';
import { Failure } from '../../../../errors';
import { BrokerError, codeOf, NoAnswer, TopicLost, translate, type Resource } from '../protocol/errors';
import type { Address } from './link';
import { Routes, type Traffic } from './routes';

export interface SessionOptions {
  /** How long to go on trying a request. By default an outage is waited out. */
  patienceMs?: number;
  /** `waitedMs` is the time since this request first failed. */
  onRetry?(error: Error, waitedMs: number): void;
  /** A quota delays the next request by this long. */
  onThrottle?(milliseconds: number, traffic: Traffic): void;
  onAnswer?(): void;
  /** A reader waits behind an open transaction, which the reason names. */
  onBlocked?(reason: string): void;
}

/** The topics that a session's user has come to know. */
export interface KnownTopics {
  idOf(topic: string): string | undefined;
  /** What to tell the operator if the topic is missing or was made anew. */
  remedyFor(topic: string): string;
}

export interface CallOptions {
  /** What the request is about, for the message if it is refused. The main resource comes first. */
  resources?: Resource[];
  /** Whether a request may be repeated after it went unanswered. */
  repeatable?: boolean;
}

/** Why a request is being repeated, and since when. */
export interface Trouble {
  reason: string;
  since: number;
}

const SILENCE_MS = 20_000;
const FIRST_BACKOFF_MS = 4;
const LONGEST_BACKOFF_MS = 1000;
/** Brokers learn of a new topic one after another, so a topic counts as lost only after this long. */
const TOPIC_GRACE_MS = 3000;
/** Closing a transaction takes a moment, during which the next one is refused. That is no trouble yet. */
const TRANSACTION_GRACE_MS = 2000;

function addressOf(broker: string): Address {
  const [host, port] = broker.split(':');
  return { host, port: Number(port) };
}

/** Sends requests to the right broker, and repeats them through leader changes and outages. */
export class Session {
  /** Whether the last request that ended was answered. */
  reachable = true;
  /** Until when a quota holds back the next write. */
  writesHeldUntil = 0;
  knownTopics?: KnownTopics;
  private routes?: Routes;
  private discovered: Address[] = [];
  private seedTurn = Math.floor(Math.random() * 1000);
  private readonly troubles = new Set<Trouble>();
  private readonly closing = new AbortController();

  constructor(
    private readonly access: BrokerAccess,
    readonly options: SessionOptions = {},
  ) {
    setMaxListeners(0, this.closing.signal);
  }

  /** Of the requests that are being repeated, the one that has failed for longest. */
  get trouble(): Trouble | undefined {
    return this.troubles.values().next().value;
  }

  /** Throws a BrokerError for a refusal that will not pass, and NoAnswer only for a request that is not repeatable. */
  async call<T>(request: (routes: Routes) => Promise<T>, options: CallOptions = {}): Promise<T> {
    const { resources = [], repeatable = true } = options;
    const trouble: Trouble = { reason: '', since: 0 };
    let lostSince: number | undefined;
    try {
      for (let backoffMs = FIRST_BACKOFF_MS; ; backoffMs = Math.min(1.5 * backoffMs, LONGEST_BACKOFF_MS)) {
        this.closing.signal.throwIfAborted();
        const routes = this.currentRoutes();
        const askedAt = Date.now();
        try {
          const answer = await request(routes);
          this.reachable = true;
          this.options.onAnswer?.();
          return answer;
        } catch (thrown) {
          this.closing.signal.throwIfAborted();
          const error = translate(thrown, resources);
          this.reachable = !(error instanceof NoAnswer);
          if (!this.reachable) this.drop(routes);
          lostSince = error instanceof TopicLost ? (lostSince ?? Date.now()) : undefined;
          this.throwUnlessPassing(error, repeatable, lostSince);
          trouble.since ||= this.reachable ? Date.now() : askedAt;
          this.beforeRetry(error, trouble, routes);
        }
        await this.pause(backoffMs);
      }
    } finally {
      this.troubles.delete(trouble);
    }
  }

  /** Waits, unless the session is closed first. */
  async pause(milliseconds: number): Promise<void> {
    if (milliseconds > 0) await sleep(milliseconds, undefined, { signal: this.closing.signal });
  }

  /** Ends every request that is under way, with an AbortError. */
  close(): void {
    this.closing.abort();
    if (this.routes) this.drop(this.routes);
  }

  private throwUnlessPassing(error: Error, repeatable: boolean, lostSince = 0): void {
    if (error instanceof TopicLost) {
      if (Date.now() - lostSince < TOPIC_GRACE_MS) return;
      throw new TopicLost(error.topic, error.replaced, this.knownTopics?.remedyFor(error.topic));
    }
    if (error instanceof NoAnswer && repeatable) return;
    if (error instanceof BrokerError && error.recovery === 'passing') return;
    throw error;
  }

  private beforeRetry(error: Error, trouble: Trouble, routes: Routes): void {
    const { patienceMs = Infinity, onRetry } = this.options;
    const waitedMs = Date.now() - trouble.since;
    if (waitedMs >= patienceMs && !(error instanceof TopicLost)) throw this.gaveUp(error);
    if (codeOf(error) === 'CONCURRENT_TRANSACTIONS' && waitedMs < TRANSACTION_GRACE_MS) return;
    if (codeOf(error) === 'FENCED_LEADER_EPOCH') routes.distrustSeed();
    routes.forget();
    trouble.reason = error.message;
    this.troubles.add(trouble);
    onRetry?.(error, waitedMs);
  }

  private gaveUp({ message }: Error): Failure {
    const brokers = this.access.brokers.join(',');
    if (this.reachable) return new Failure(`the Kafka cluster at ${brokers} is not ready: ${message}`);
    return new Failure(
      `cannot reach a Kafka broker at ${brokers} (${message}). ` +
        'Check --brokers and the TLS and SASL flags, and that the broker runs.',
    );
  }

  /** Each new attempt starts from another broker: one that was given, or one that those have named. */
  private currentRoutes(): Routes {
    if (this.routes) return this.routes;
    const seeds = [...this.access.brokers.map(addressOf), ...this.discovered];
    this.routes = new Routes(this.access, seeds[this.seedTurn++ % seeds.length], {
      silenceMs: Math.min(SILENCE_MS, this.options.patienceMs ?? Infinity),
      expectedId: (topic) => this.knownTopics?.idOf(topic),
      onThrottle: (milliseconds, traffic) => {
        if (traffic === 'produce') this.writesHeldUntil = Math.max(this.writesHeldUntil, Date.now() + milliseconds);
        this.options.onThrottle?.(milliseconds, traffic);
      },
    });
    return this.routes;
  }

  private drop(routes: Routes): void {
    routes.close();
    if (routes.brokers.size > 0) this.discovered = [...routes.brokers.values()];
    if (this.routes === routes) this.routes = undefined;
  }
}
