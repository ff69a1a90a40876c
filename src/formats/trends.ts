import { counted } from '../text/counted';
import { describeSpan } from './coverage';
import type { Trends } from './results';

/** The different terms in all lists. */
export function countRising({ lists }: Trends): number {
  return new Set(lists.flatMap(({ terms }) => terms.map(({ term }) => term))).size;
}

/** What was compared, and how many terms rise, in one sentence. */
export function describeTrends(trends: Trends): string {
  const [{ recent, earlier }] = trends.lists;
  const ofRecent = `the ${counted(recent, 'review')} ${describeSpan(trends.recent)}`;
  if (earlier === 0) return `Nothing can rise in ${ofRecent}, since there are no earlier ones.`;
  const rising = countRising(trends);
  const subject = rising === 0 ? 'No term rises' : `${counted(rising, 'term')} ${rising === 1 ? 'rises' : 'rise'}`;
  return `${subject} in ${ofRecent}, against ${counted(earlier, 'earlier one')}.`;
}

/** What a list is called where people read it. */
export const titleOfList = ({ category }: { category: string | null }): string => category ?? 'All reviews';
