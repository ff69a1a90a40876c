import type { Socket } from 'node:net';
import { Kafka, logLevel } from 'kafkajs';
import Broker, { type Connection, type Request } from 'kafkajs/src/broker';
import ConnectionPool from 'kafkajs/src/network/connectionPool';
import RequestQueue from 'kafkajs/src/network/requestQueue';
import type { BrokerAccess } from '../../../../config/access';
import { checkApiVersions, supports } from '../protocol/apis';
import { NoAnswer } from '../protocol/errors';
import { securityOf } from './security';
import { openSocket, type Target } from './socket';

const CONNECTION_TIMEOUT_MS = 5000;
const SILENT_LOGGER = new Kafka({ brokers: [], logLevel: logLevel.NOTHING }).logger();

export interface Address {
  host: string;
  port: number;
}

export interface LinkOptions {
  /** How long a request may go without a byte moving in either direction. */
  silenceMs: number;
  /** A quota holds back the link's next request for this long. */
  onThrottle(milliseconds: number): void;
}

/**
 * One connection to one broker, which is never opened again once it has closed. Its timeout measures silence and not
 * the whole request, so neither a quota's delay nor a slow transfer counts against it.
 */
export class Link {
  private readonly broker: Broker;
  readonly connection: Connection;
  readonly ready: Promise<void>;
  private readonly address: string;
  private socket?: Socket;
  private closing = false;

  constructor(
    access: BrokerAccess,
    { host, port }: Address,
    private readonly options: LinkOptions,
  ) {
    this.address = `${host}:${port}`;
    const connectionPool = new ConnectionPool({
      host,
      port,
      ...securityOf(access),
      clientId: access.clientId ?? 'chistream',
      logger: SILENT_LOGGER,
      connectionTimeout: CONNECTION_TIMEOUT_MS,
      requestTimeout: options.silenceMs,
      enforceRequestTimeout: false,
      socketFactory: (target: Target) => this.openSocket(target),
    });
    this.connection = connectionPool.pool[0];
    this.broker = new Broker({ connectionPool, logger: SILENT_LOGGER });
    this.watch(this.connection.requestQueue);
    this.ready = this.connect();
  }

  get closed(): boolean {
    return this.socket !== undefined && (this.socket.destroyed || this.socket.writableEnded);
  }

  supports(api: string, version: number): boolean {
    return supports(this.broker.versions, api, version);
  }

  /** `waitMs` is how long the broker may hold the request on purpose. */
  send<T>(request: Request, waitMs = 0): Promise<T> {
    checkApiVersions(this.address, this.broker.versions, { [request.request.apiName]: request.request.apiVersion });
    return this.connection.send<T>({ ...request, requestTimeout: this.options.silenceMs + waitMs });
  }

  close(): void {
    this.closing = true;
    this.socket?.destroy(new Error('closed by the client'));
  }

  private async connect(): Promise<void> {
    try {
      await this.broker.connect();
      checkApiVersions(this.address, this.broker.versions);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  private openSocket(target: Target): Socket {
    if (this.socket || this.closing) throw new Error('the connection has closed');
    const socket = openSocket(target, (data) => {
      // kafkajs would copy the data to join it to an empty remainder.
      if (this.connection.bytesBuffered === 0) this.connection.chunks = [];
      socket.emit('data', data);
    });
    this.socket = socket;
    socket.on('timeout', () => {
      this.connection.requestQueue.rejectAll(this.noAnswer(`was silent for ${socket.timeout} ms`));
      socket.destroy();
    });
    socket.on('close', () => this.connection.requestQueue.rejectAll(this.noAnswer('has closed')));
    return socket;
  }

  private noAnswer(what: string): NoAnswer {
    return new NoAnswer(`the connection to ${this.address} ${what}`);
  }

  /** Keeps the socket's idle timer running while, and only while, an answer is due. */
  private watch(queue: RequestQueue): void {
    const { push, sendSocketRequest, fulfillRequest, maybeThrottle, scheduleCheckPendingRequests } =
      RequestQueue.prototype;
    const armTimer = (): void => {
      const allowed = [...queue.inflight.values()].map(({ requestTimeout }) => requestTimeout);
      this.socket!.setTimeout(Math.max(0, ...allowed));
    };
    queue.push = (request) => {
      if (this.closed) throw this.noAnswer('has closed');
      push.call(queue, request);
    };
    queue.sendSocketRequest = (request) => {
      sendSocketRequest.call(queue, request);
      armTimer();
    };
    queue.fulfillRequest = (answer) => {
      fulfillRequest.call(queue, answer);
      armTimer();
    };
    queue.maybeThrottle = (milliseconds) => {
      maybeThrottle.call(queue, milliseconds);
      if (milliseconds > 0) this.options.onThrottle(milliseconds);
    };
    // kafkajs would re-arm a 1 ms timer for as long as the connection lives, though only queued requests need it.
    queue.scheduleCheckPendingRequests = () => {
      if (queue.pending.length > 0) scheduleCheckPendingRequests.call(queue);
    };
  }
}
