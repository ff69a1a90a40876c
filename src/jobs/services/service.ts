import type { Hono } from 'hono';
import type { Logger } from 'pino';
import type { Values } from '../../config/option';
import type { serviceOptions } from '../../config/services';
import { Failure } from '../../errors';
import { listen, opsApp, type Health } from '../../ops/http';
import { createLog } from '../../ops/log';
import { Metrics } from '../../ops/metrics';
import { stopSignal } from '../../ops/signals';

export interface Running {
  log: Logger;
  metrics: Metrics;
  /** Aborts at SIGTERM. */
  signal: AbortSignal;
  /** Until this is replaced, the service is live and not ready. */
  health: Health;
  /** Why a stage is not ready, apart from how its tasks are doing. */
  waitsFor?(): string | undefined;
}

/** What all services have in common: logs, metrics, health routes and the stop. `body` returns once it has stopped. */
export async function runService(
  name: string,
  values: Values<typeof serviceOptions>,
  body: (running: Running) => Promise<void>,
  addRoutes?: (app: Hono, running: Running) => void,
): Promise<void> {
  const signal = stopSignal();
  const running: Running = {
    log: createLog(name, values.logLevel),
    metrics: new Metrics(),
    signal,
    health: { notLive: () => undefined, notReady: () => 'starting' },
  };
  const { log, metrics } = running;
  metrics.collectProcessMetrics();
  const app = opsApp(metrics, () => running.health);
  addRoutes?.(app, running);
  const server = await listen(app, values.host, values.port);
  log.info({ host: values.host, port: server.port }, 'listening');
  try {
    await body(running);
    log.info('stopped');
  } catch (error) {
    log.error(
      error instanceof Failure ? { code: error.code } : { stack: (error as Error).stack },
      (error as Error).message,
    );
    throw Object.assign(error as Error, { logged: true });
  } finally {
    await server.close();
  }
}
