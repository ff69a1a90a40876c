import { atMostEvery, type Say } from '../../ops/say';
import type { SessionOptions } from './client/connection/session';

/** A wait that is shorter than this is not worth a line. */
export const QUIET_MS = 3000;
const REPEAT_MS = 10_000;

export const CHANGES_ARE_NOT_APPLIED =
  'the input updates or deletes rows: each update counts as a further review, and a deleted row stays counted, unless the pipeline has --upsert';
export const THROTTLED = "slowed down by the broker's quota";

/** Session options that say why a command waits. */
export function aloud(say: Say): SessionOptions {
  const isDue = atMostEvery(REPEAT_MS);
  let throttledMs = 0;
  return {
    onRetry(error, waitedMs) {
      if (waitedMs >= QUIET_MS && isDue()) say(`waiting for the broker: ${error.message}`);
    },
    onThrottle(milliseconds) {
      throttledMs += milliseconds;
      if (throttledMs >= QUIET_MS && isDue()) say(`${THROTTLED}, by ${Math.round(throttledMs / 1000)} s so far`);
    },
    onBlocked(reason) {
      if (isDue()) say(`waiting: ${reason}`);
    },
  };
}

/** The pause before the next attempt, after so many have failed in a row. Chance keeps rivals out of step. */
export function backoffMs(failures: number, longestMs = 10_000): number {
  return Math.min(50 * 2 ** failures, longestMs) * (0.75 + Math.random() / 2);
}
