import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { messageOf, UsageError } from '../errors';
import type { Metrics } from './metrics';

const CLOSE_GRACE_MS = 5000;
/** A client that neither sends nor reads for this long loses its connection, and its answer's memory is freed. */
const SILENCE_MS = 60_000;

/** Each check returns what is wrong, or nothing. */
export interface Health {
  notLive(): string | undefined;
  notReady(): string | undefined;
}

/** The routes that every service has. `health` is asked anew for each request. */
export function opsApp(metrics: Metrics, health: () => Health): Hono {
  const answer = (problem: string | undefined): Response =>
    new Response(`${problem ?? 'ok'}\n`, {
      status: problem ? 503 : 200,
      headers: { 'content-type': 'text/plain; charset=utf-8' },
    });
  return new Hono()
    .get('/metrics', async (context) =>
      context.body(await metrics.registry.metrics(), 200, { 'content-type': metrics.registry.contentType }),
    )
    .get('/healthz', () => answer(health().notLive()))
    .get('/readyz', () => answer(health().notReady()));
}

export interface Listening {
  port: number;
  /** Lets the requests under way finish first. */
  close(): Promise<void>;
}

export async function listen(app: Pick<Hono, 'fetch'>, host: string, port: number): Promise<Listening> {
  const server = createAdaptorServer({ fetch: app.fetch }) as Server;
  server.setTimeout(SILENCE_MS);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new UsageError(`cannot listen on ${host}:${port} (${messageOf(error)}). Choose another --port or --host.`, {
      cause: error,
    });
  }
  const close = async (): Promise<void> => {
    setTimeout(() => server.closeAllConnections(), CLOSE_GRACE_MS).unref();
    await once(server.close(), 'close');
  };
  return { port: (server.address() as AddressInfo).port, close };
}
