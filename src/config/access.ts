import type { ConnectionOptions } from 'node:tls';

export interface PasswordLogin {
  mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512';
  username: string;
  password: string;
}

/** OAuth 2.0's client credentials grant (RFC 6749, section 4.4). */
export interface ClientCredentials {
  url: string;
  clientId: string;
  clientSecret: string;
  scope?: string;
  ca?: string;
}

export type TokenSource = ClientCredentials | { file: string } | { command: string };

export interface TokenLogin {
  mechanism: 'oauthbearer';
  source: TokenSource;
  extensions: Record<string, string>;
}

/** Plain data, so that it can be passed to a worker thread. */
export interface BrokerAccess {
  brokers: string[];
  /** What quotas and the broker's logs know this client by. */
  clientId?: string;
  ssl?: Pick<ConnectionOptions, 'cert' | 'key'> & { ca?: string };
  sasl?: PasswordLogin | TokenLogin;
}

/** Plain data, so that it can be passed to a worker thread. The URL holds no credentials. */
export interface RegistryAccess {
  url: string;
  auth?: { username: string; password: string };
  ca?: string;
}

/** Where a pipeline lives. Plain data, so that it can be passed to a worker thread. */
export interface Access {
  kafka: BrokerAccess;
  registry?: RegistryAccess;
  prefix: string;
  /** The topic that it reads in place of its own. It is known once the pipeline's settings are. */
  inputTopic?: string;
  /** Whether it has a topic for rising terms. That too follows from its settings. */
  hasTrend?: boolean;
  /** How long a command tries to reach the broker when it starts. */
  connectTimeoutMs: number;
}
