// The parts of kafkajs 2.2.4 below its public interface that this folder uses. They are why its version is pinned.

declare module 'kafkajs/src/broker' {
  import type { Socket } from 'node:net';
  import type RequestQueue from 'kafkajs/src/network/requestQueue';

  export interface Request {
    request: { apiKey: number; apiName: string; apiVersion: number; encode(): unknown };
    response: object;
    requestTimeout?: number;
  }

  export interface Connection {
    socket: Socket;
    clientId: string;
    /** What has come of the next answer. */
    chunks: Buffer[];
    bytesBuffered: number;
    requestQueue: RequestQueue;
    authenticate(): Promise<void>;
    nextCorrelationId(): number;
    send<T>(request: Request): Promise<T>;
  }

  export type ApiVersions = Record<number, { minVersion: number; maxVersion: number } | undefined>;

  export default class Broker {
    constructor(options: object);
    versions: ApiVersions;
    connect(): Promise<void>;
  }
}

declare module 'kafkajs/src/protocol/requests' {
  import type { Request } from 'kafkajs/src/broker';

  type Api = { protocol(choice: { version: number }): (fields: object) => Request };
  export const requests: Record<string, Api>;
}

declare module 'kafkajs/src/protocol/requests/apiKeys' {
  const apiKeys: Record<string, number>;
  export default apiKeys;
}

declare module 'kafkajs/src/protocol/error' {
  export const errorCodes: { type: string; code: number; retriable: boolean; message: string }[];
}

declare module 'kafkajs/src/protocol/encoder' {
  export default class Encoder {
    buffer: Buffer;
    writeBoolean(value: boolean): this;
    writeInt16(value: number): this;
    writeInt32(value: number): this;
    writeInt64(value: string): this;
    writeUVarInt(value: number): this;
    writeString(value: string | null): this;
    writeUVarIntString(value: string): this;
    writeBytes(value: Buffer): this;
    writeBuffer(value: Buffer): this;
  }
}

declare module 'kafkajs/src/protocol/decoder' {
  export default class Decoder {
    constructor(buffer: Buffer);
    readBoolean(): boolean;
    readInt16(): number;
    readInt32(): number;
    readInt64(): { toString(): string };
    readUVarInt(): number;
    readString(): string | null;
    readUVarIntString(): string | null;
    /** Without a length, it reads one first. */
    readBytes(length?: number): Buffer | null;
    forward(bytes: number): void;
  }
}

declare module 'kafkajs/src/network/connectionPool' {
  import type { Connection } from 'kafkajs/src/broker';

  export default class ConnectionPool {
    constructor(options: object);
    pool: Connection[];
  }
}

declare module 'kafkajs/src/network/requestQueue' {
  export default class RequestQueue {
    pending: unknown[];
    inflight: Map<number, { requestTimeout: number }>;
    push(request: { entry: object; expectResponse: boolean; requestTimeout: number; sendRequest(): void }): void;
    sendSocketRequest(request: object): void;
    fulfillRequest(answer: object): void;
    rejectAll(error: Error): void;
    maybeThrottle(milliseconds: number): void;
    scheduleCheckPendingRequests(): void;
  }
}
