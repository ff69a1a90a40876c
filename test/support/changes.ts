// Corrections, deletions and late times, and the plainest way to apply them.
import { seededRandom } from './random';
import type { PlainReview } from './reference';

export const DAY_MS = 86_400_000;
const FIRST_DAY = 18_000;

/** A deletion has only its id, and the mark that Debezium gives it. */
export type Event = Partial<PlainReview> & { id: string; time?: number; __deleted?: 'true' };

export interface PlainScope {
  upsert?: boolean;
  /** The length of the window, whose step is a day. */
  days?: number;
}

export const flagsOf = ({ upsert, days }: PlainScope) => [
  ...(upsert ? ['--upsert', '--id-field', 'id'] : []),
  ...(days ? ['--window', `${days}d`, '--window-step', '1d', '--time-field', 'time'] : []),
];

export const scopeOf = ({ upsert = false, days }: PlainScope) =>
  upsert || days ? { upsert, window: days ? { steps: days, stepMs: DAY_MS } : undefined } : undefined;

/**
 * Returns the function that gives a review an id and a time on this day. A fifth are late by up to ten days. With
 * `upsert`, a fifth correct or delete an earlier one.
 */
export function eventSource(seed: number, { upsert }: PlainScope) {
  const random = seededRandom(seed);
  let ids = 0;
  return (review: PlainReview, day: number): Event => {
    const lateDays = random() < 0.2 ? 10 * random() : 0;
    const time = Math.floor((FIRST_DAY + day + random() - lateDays) * DAY_MS);
    if (!upsert || ids === 0 || random() >= 0.2) return { id: `r${ids++}`, ...review, time };
    // Recent reviews are changed more often than old ones.
    const id = `r${ids - 1 - Math.floor(ids * random() ** 3)}`;
    return random() < 0.4 ? { id, __deleted: 'true' } : { id, ...review, time };
  };
}

/** The reviews that count after these events. */
export function whatCounts(events: Event[], { upsert, days }: PlainScope) {
  const rows = upsert ? [...new Map(events.map((event) => [event.id, event])).values()] : events;
  const dayOf = ({ time }: Event) => Math.floor(time! / DAY_MS);
  const newest = events.reduce((most, event) => (event.__deleted ? most : Math.max(most, dayOf(event))), -Infinity);
  return rows.filter((row) => !row.__deleted && (!days || dayOf(row) > newest - days)) as PlainReview[];
}
