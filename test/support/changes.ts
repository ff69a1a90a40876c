// Corrections, deletions and late times, and the plainest way to apply them.
import { seededRandom } from './random';
import { plainTerms, type PlainReview } from './reference';
import { wordFor, withMoreLabels } from './reviews';
import { plainTrends } from './trends';

export const DAY_MS = 86_400_000;
const FIRST_DAY = 18_000;

/** A deletion has only its id, and the mark that Debezium gives it. */
export type Event = Partial<PlainReview> & { id: string; time?: number; __deleted?: 'true' };

export interface PlainScope {
  upsert?: boolean;
  /** The length of the window, whose step is a day. */
  days?: number;
  /** The length of the trend. */
  recentDays?: number;
  multiLabel?: boolean;
}

export const flagsOf = ({ upsert, days, recentDays, multiLabel }: PlainScope) => [
  ...(multiLabel ? ['--multi-label'] : []),
  ...(upsert ? ['--upsert', '--id-field', 'id'] : []),
  ...(days ? ['--window', `${days}d`] : []),
  ...(recentDays ? ['--trend', `${recentDays}d`] : []),
  ...(days || recentDays ? ['--window-step', '1d', '--time-field', 'time'] : []),
];

export function scopeOf({ upsert = false, days, recentDays }: PlainScope) {
  const window = days ? { steps: days, stepMs: DAY_MS } : undefined;
  const trend = recentDays ? { steps: recentDays, stepMs: DAY_MS, alpha: 0.05, minLift: 2 } : undefined;
  return upsert || window || trend ? { upsert, window, trend } : undefined;
}

/**
 * Returns the function that gives a review an id and a time on this day. A fifth are late by up to ten days. With
 * `upsert`, a fifth correct or delete an earlier one. With a trend, each day has words of its own, from common to rare.
 */
export function eventSource(seed: number, { upsert, recentDays, multiLabel }: PlainScope) {
  const random = seededRandom(seed);
  let ids = 0;
  return (usual: PlainReview, day: number): Event => {
    const lateDays = random() < 0.2 ? 10 * random() : 0;
    const time = Math.floor((FIRST_DAY + day + random() - lateDays) * DAY_MS);
    const news = recentDays ? [0, 1, 2, 3, 4, 5].filter((rank) => random() < 0.6 ** (rank + 1)) : [];
    const ofDay = news.map((rank) => ` ${wordFor(1e6 + 3 * Math.floor(time / DAY_MS) + rank)}`).join('');
    const category = multiLabel ? withMoreLabels(usual.category, random) : usual.category;
    const review = { ...usual, category, reviewText: usual.reviewText + ofDay };
    if (!upsert || ids === 0 || random() >= 0.2) return { id: `r${ids++}`, ...review, time };
    // Recent reviews are changed more often than old ones.
    const id = `r${ids - 1 - Math.floor(ids * random() ** 3)}`;
    return random() < 0.4 ? { id, __deleted: 'true' } : { id, ...review, time };
  };
}

const dayOf = ({ time }: Pick<Event, 'time'>) => Math.floor(time! / DAY_MS);
const newestDayOf = (events: Event[]) =>
  events.reduce((most, event) => (event.__deleted ? most : Math.max(most, dayOf(event))), -Infinity);

/** The reviews that count after these events. */
export function whatCounts(events: Event[], { upsert, days }: PlainScope) {
  const rows = upsert ? [...new Map(events.map((event) => [event.id, event])).values()] : events;
  const newest = newestDayOf(events);
  return rows.filter((row) => !row.__deleted && (!days || dayOf(row) > newest - days)) as (Event & PlainReview)[];
}

/** The rising terms after these events. */
export function whatRises(events: Event[], scope: PlainScope, top?: number) {
  const firstRecent = newestDayOf(events) - scope.recentDays! + 1;
  const documents = whatCounts(events, scope).map((review) => ({
    category: review.category ?? '',
    terms: plainTerms(review.reviewText),
    isRecent: dayOf(review) >= firstRecent,
  }));
  return plainTrends(documents, { top });
}
