import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { DataLoss, messageOf } from '../../../errors';
import type { Metrics } from '../../../ops/metrics';
import { atMostEvery } from '../../../ops/say';
import type { SessionOptions } from '../client/connection/session';
import { TopicLost } from '../client/protocol/errors';
import { Guard, Halted, Superseded } from '../deployment/guard';
import { HALT_KEY, stopKey, WAIT_NOTE_MS, waitKey, writeNote } from '../deployment/notes';
import { QUIET_MS, THROTTLED } from '../notices';
import type { TaskHealth } from './task-health';
import type { TaskHost } from './task-host';

/* How a service tells why it waits or stops: in its log and metrics, and through notes for `status`. */

const LOG_WAITS_MS = 5000;
const LOG_THROTTLE_MS = 30_000;
const LOOK_MS = 3000;
/** Long enough to establish that a topic is lost, also behind a quota. */
const LAST_WORDS_MS = 30_000;

/** Returns the function that gives a service's sessions their options. They share one limit on how often they log. */
export function loggedWaits(metrics: Metrics, log: Logger): (health?: TaskHealth) => SessionOptions {
  const isRetryDue = atMostEvery(LOG_WAITS_MS);
  const isThrottleDue = atMostEvery(LOG_THROTTLE_MS);
  const isBlockageDue = atMostEvery(LOG_WAITS_MS);
  return (health) => ({
    onAnswer: () => health?.noteProgress(),
    onRetry(error, waitedMs) {
      health?.noteProgress();
      metrics.retries.inc({ target: 'broker' });
      if (isRetryDue()) log[waitedMs < QUIET_MS ? 'info' : 'warn']({ reason: error.message }, 'waiting for the broker');
    },
    onThrottle(milliseconds, traffic) {
      health?.throttled(milliseconds);
      metrics.throttled.inc(milliseconds / 1000);
      if (isThrottleDue()) log.warn({ ms: milliseconds, requests: traffic }, THROTTLED);
    },
    onBlocked(reason) {
      if (isBlockageDue()) log.warn({ reason }, 'waiting for an open transaction');
    },
  });
}

/** Keeps a note for each partition that has waited for the same reason for a while. It runs until the signal. */
export async function publishWaits(
  host: TaskHost,
  waits: () => Map<number, string>,
  signal: AbortSignal,
): Promise<never> {
  const { log } = host;
  const { deployment, input } = host.wiring;
  const published = new Map<number, { reason: string; time: number }>();
  const publish = async (partition: number, reason?: string): Promise<void> => {
    await deployment.briefly((session) =>
      writeNote(session, deployment, waitKey(deployment, input.group, partition), reason),
    );
    if (reason === undefined) published.delete(partition);
    else published.set(partition, { reason, time: Date.now() });
  };
  let before = new Map<number, string>();
  for (;;) {
    await sleep(LOOK_MS, undefined, { signal });
    const now = waits();
    try {
      for (const partition of published.keys()) if (!now.has(partition)) await publish(partition);
      for (const [partition, reason] of now) {
        const last = published.get(partition);
        const isCurrent = last?.reason === reason && Date.now() - last.time < WAIT_NOTE_MS;
        if (before.has(partition) && !isCurrent) await publish(partition, reason);
      }
    } catch (error) {
      log.debug({ reason: messageOf(error) }, 'could not leave a note for status');
    }
    before = now;
  }
}

/** Records why a service stops. Returns the error to stop with, which is another if a reset explains this one. */
export async function announceStop({ wiring, log }: TaskHost, cause: unknown): Promise<unknown> {
  const { deployment, input } = wiring;
  const settingsAreLost = cause instanceof TopicLost && cause.topic === deployment.name('settings');
  if (cause instanceof Superseded || cause instanceof Halted || settingsAreLost) return cause;
  const error = cause instanceof DataLoss ? wiring.lossOfInput(cause) : cause;
  const key = error instanceof DataLoss ? HALT_KEY : stopKey(deployment, input.group);
  try {
    await deployment.briefly(async (session) => {
      await new Guard(deployment, session).checkGeneration();
      await writeNote(session, deployment, key, messageOf(error));
    }, LAST_WORDS_MS);
  } catch (other) {
    if (other instanceof Superseded) return other;
    log.warn({ reason: messageOf(other) }, 'could not record the cause of this stop');
  }
  return error;
}
