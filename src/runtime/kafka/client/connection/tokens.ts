import { exec } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import type { ClientCredentials, TokenSource } from '../../../../config/access';
import { Failure, messageOf } from '../../../../errors';
import { parseObject } from '../../../../formats/input/json/object';
import { NoAnswer } from '../protocol/errors';
import { authorities } from './trust';

const TIMEOUT_MS = 15_000;
/** For a token that does not say when it expires. */
const ASSUMED_LIFETIME_MS = 60_000;
/** A connection logs in again 10 s before its token expires, and must then get a newer one. */
const LEAST_REMAINING_MS = 15_000;
const RENEW_AFTER_SHARE = 0.75;

interface Token {
  value: string;
  lifetimeMs?: number;
}

function checked(value: unknown, origin: string): string {
  if (typeof value === 'string' && /^[!-~]+$/.test(value.trim())) return value.trim();
  throw new Failure(`${origin} gave no token. It must give one word of printable ASCII characters.`);
}

/** A JSON Web Token has its expiry in the second of its three parts. */
function lifetimeOf(token: string): number | undefined {
  const { exp } = parseObject(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString());
  return typeof exp === 'number' ? 1000 * exp - Date.now() : undefined;
}

/** Not through fetch, which cannot be given authorities to trust. */
function postCredentials({ url, clientId, clientSecret, scope, ca }: ClientCredentials): Promise<http.IncomingMessage> {
  const form = new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) });
  const options = {
    method: 'POST',
    auth: `${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`,
    headers: { 'content-type': 'application/x-www-form-urlencoded', 'accept': 'application/json' },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  };
  return new Promise((resolve, reject) => {
    // --tls-ca often names the brokers' private authority, while the token comes from a public service.
    const request = url.startsWith('https:')
      ? https.request(url, { ...options, ca: [...authorities(ca), ...authorities(undefined)] }, resolve)
      : http.request(url, options, resolve);
    request.on('error', reject).end(form.toString());
  });
}

async function fromEndpoint(credentials: ClientCredentials): Promise<Token> {
  const origin = `the token endpoint ${credentials.url}`;
  let status: number;
  let answer: Record<string, unknown>;
  try {
    const response = await postCredentials(credentials);
    status = response.statusCode!;
    answer = parseObject(await text(response));
  } catch (error) {
    throw new NoAnswer(`${origin} does not answer: ${messageOf(error)}`);
  }
  if (status >= 500 || status === 408 || status === 429) throw new NoAnswer(`${origin} answered ${status}`);
  if (status !== 200) {
    const reason = typeof answer.error === 'string' ? ` ${JSON.stringify(answer.error.slice(0, 100))}` : '';
    throw new Failure(
      `${origin} answered ${status}${reason}. Check --oauth-token-url, --oauth-client-id, the secret and the scope.`,
    );
  }
  return { value: checked(answer.access_token, origin), lifetimeMs: 1000 * Number(answer.expires_in) || undefined };
}

async function fromCommand(command: string): Promise<Token> {
  const { stdout } = await promisify(exec)(command, { timeout: TIMEOUT_MS }).catch((error: unknown) => {
    // The error's own message repeats the command, which may hold a secret.
    const { code, stderr } = error as { code: number | null; stderr: string };
    const outcome = code === null ? 'did not end in time' : `exited with status ${code}`;
    throw new NoAnswer(`--oauth-token-command ${outcome}: ${stderr.trim().split('\n').at(-1)!.slice(0, 200)}`);
  });
  return { value: checked(stdout, '--oauth-token-command') };
}

async function fromFile(file: string): Promise<Token> {
  const content = await readFile(file, 'utf8').catch((error: unknown) => {
    throw new NoAnswer(`--oauth-token-file cannot be read: ${messageOf(error)}`);
  });
  if (content === '') throw new NoAnswer('--oauth-token-file is empty');
  // It is read for each login, since whoever writes it may have replaced it.
  return { value: checked(content, '--oauth-token-file'), lifetimeMs: 0 };
}

/** Gets tokens from one source, and shares each among the connections of a thread until it is due for renewal. */
export class Tokens {
  private current?: Promise<string>;
  private renewAt = 0;

  constructor(private readonly source: TokenSource) {}

  get(): Promise<string> {
    if (!this.current || Date.now() >= this.renewAt) this.current = this.renew();
    return this.current;
  }

  private async renew(): Promise<string> {
    this.renewAt = Infinity;
    try {
      const token = await this.fetch();
      const lifetimeMs = token.lifetimeMs ?? lifetimeOf(token.value) ?? ASSUMED_LIFETIME_MS;
      this.renewAt = Date.now() + Math.min(RENEW_AFTER_SHARE * lifetimeMs, lifetimeMs - LEAST_REMAINING_MS);
      return token.value;
    } catch (error) {
      this.renewAt = 0;
      throw error;
    }
  }

  private fetch(): Promise<Token> {
    const { source } = this;
    if ('file' in source) return fromFile(source.file);
    return 'command' in source ? fromCommand(source.command) : fromEndpoint(source);
  }
}
