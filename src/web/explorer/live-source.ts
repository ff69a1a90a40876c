import type { Pulse } from '../views/data';
import { Unreachable, type Source } from './source';

const PATIENCE_MS = 15_000;
const TOKEN_KEY = 'token';

export class TokenNeeded extends Unreachable {}

/** A proxy may add a prefix, and the user may leave out its last slash. */
const BASE = location.pathname.replace(/\/?$/, '/');

export const apiUrl = (path: string): string => location.origin + BASE + path;

export const setToken = (token: string): void => sessionStorage.setItem(TOKEN_KEY, token.trim());

async function call<T>(path: string, query: Record<string, string | undefined> = {}, body?: object): Promise<T> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const parameters = new URLSearchParams(
    Object.entries(query).filter((entry): entry is [string, string] => entry[1] !== undefined),
  );
  // No header can carry a token with other characters, so it cannot be the right one.
  const canBeSent = token !== null && /^[ -~\xa0-\xff]+$/.test(token);
  const response = await fetch(apiUrl(`api/${path}${parameters.size > 0 ? `?${parameters}` : ''}`), {
    method: body ? 'POST' : 'GET',
    headers: canBeSent ? { Authorization: `Bearer ${token}` } : {},
    body: body && JSON.stringify(body),
    cache: 'no-store',
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => undefined);
  if (response?.status === 401) {
    throw new TokenNeeded(token === null ? 'This server needs its token.' : 'That is not the token of this server.');
  }
  // A proxy whose server is gone answers with a page of its own.
  const answer: unknown = await response?.json().catch(() => undefined);
  if (answer !== undefined && response!.ok) return answer as T;
  const error = (answer as { error?: unknown } | null | undefined)?.error;
  throw typeof error === 'string' ? new Error(error) : new Unreachable('The server does not answer.');
}

export const readPulse = (): Promise<Pulse> => call('views/pulse');

export const liveSource: Source = {
  overview: () => call('views/overview'),
  category: (name) => call('views/category', { name }),
  listings: (term) => call('views/listings', { term }),
  term: ({ term, category, limit }) => call('views/term', { term, category, limit: String(limit) }),
  model: () => call('views/model'),
  rejected: () => call('views/rejected'),
  predict: (text) => call('predict', {}, { text }),
};
