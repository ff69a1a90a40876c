// The parts of kafkajs 2.2.4 below its public interface that this folder uses. They are why its version is pinned.

declare module 'kafkajs/src/cluster' {
  import type { Socket } from 'node:net';

  export interface Request {
    request: object;
    response: object;
    requestTimeout?: number;
  }

  export interface Connection {
    socket: Socket;
    clientId: string;
    authenticate(): Promise<void>;
    failIfNotConnected(): void;
    nextCorrelationId(): number;
    requestQueue: {
      push(request: { entry: object; expectResponse: boolean; sendRequest(): void }): void;
      maybeThrottle(milliseconds: number): void;
    };
  }

  interface Producer { transactionalId: string; producerId: string; producerEpoch: number }
  interface Topics<P> { topics: { topic: string; partitions: P[] }[] }
  interface Offsets { responses: { partitions: { partition: number; offset: string }[] }[] }

  export interface Broker {
    connectionPool: { send<T>(request: Request): Promise<T>; getConnection(): Promise<Connection> };
    findGroupCoordinator(request: { groupId: string; coordinatorType: number }): Promise<{ coordinator: { nodeId: number } }>;
    listOffsets(request: { isolationLevel: number } & Topics<{ partition: number; timestamp: number }>): Promise<Offsets>;
    offsetFetch(request: { groupId: string } & Topics<{ partition: number }>): Promise<Offsets>;
    deleteRecords(request: Topics<{ partition: number; offset: string }>): Promise<unknown>;
    syncGroup(request: object): Promise<{ memberAssignment: Buffer }>;
    leaveGroup(request: { groupId: string; memberId: string }): Promise<unknown>;
    initProducerId(request: { transactionalId: string; transactionTimeout: number }): Promise<Omit<Producer, 'transactionalId'>>;
    addPartitionsToTxn(request: Producer & Topics<number>): Promise<unknown>;
    addOffsetsToTxn(request: Producer & { groupId: string }): Promise<unknown>;
    txnOffsetCommit(request: Producer & { groupId: string } & Topics<{ partition: number; offset: string; metadata: null }>): Promise<unknown>;
    endTxn(request: Producer & { transactionResult: boolean }): Promise<unknown>;
  }

  export default class Cluster {
    constructor(options: object);
    targetTopics: Set<string>;
    brokerPool: { findConnectedBroker(): Promise<Broker> };
    connect(): Promise<void>;
    refreshMetadata(): Promise<void>;
    findBroker(node: { nodeId: number }): Promise<Broker>;
    findTopicPartitionMetadata(topic: string): { partitionId: number; leader: number }[];
  }
}

declare module 'kafkajs/src/protocol/requests' {
  import type { Request } from 'kafkajs/src/cluster';

  type Api = { protocol(choice: { version: number }): (fields: object) => Request };
  export const requests: Record<'Fetch' | 'JoinGroup' | 'Heartbeat', Api>;
}

declare module 'kafkajs/src/protocol/requests/produce/v7/response' {
  export function decode(payload: Buffer): Promise<{ clientSideThrottleTime: number }>;
  export interface Written { topicName: string; partitions: { partition: number; baseOffset: string }[] }
  export function parse(decoded: object): Promise<{ topics: Written[] }>;
}

declare module 'kafkajs/src/protocol/error' {
  export function createErrorFromCode(code: number): Error;
}

declare module 'kafkajs/src/protocol/encoder' {
  export default class Encoder {
    buffer: Buffer;
    writeInt16(value: number): this;
    writeInt32(value: number): this;
    writeString(value: string): this;
  }
}

declare module 'kafkajs/src/protocol/decoder' {
  export default class Decoder {
    constructor(buffer: Buffer);
    readInt16(): number;
    readInt32(): number;
    readInt64(): bigint;
    readString(): string;
    readBytes(): Buffer | null;
    readArray<T>(read: () => T): T[];
  }
}

declare module 'kafkajs/src/network/socketFactory' {
  import type { Socket } from 'node:net';

  export default function socketFactory(): (address: object) => Socket;
}

declare module 'kafkajs/src/network/requestQueue' {
  export default class RequestQueue {
    pending: unknown[];
    scheduleCheckPendingRequests(): void;
  }
}
