import type { Coverage } from './results';

/** A copy without other fields, and without those that do not apply. */
export function coverageOf({ window, upsert, direction, minCount }: Coverage): Coverage {
  return {
    ...(window && { window: { from: window.from, to: window.to } }),
    ...(upsert && { upsert }),
    ...(direction && { direction }),
    ...(minCount && { minCount }),
  };
}

const shown = (time: number): string => new Date(time).toISOString().replace('T', ' ').replace('.000Z', '');

export const describeSpan = ({ from, to }: { from: number; to: number }): string =>
  `from ${shown(from)} until ${shown(to)} UTC`;

/** What a result covers, in sentences. There are none for a result of all input and all terms. */
export function describeCoverage({
  where,
  window,
  upsert,
  direction,
  minCount,
}: Coverage & { where?: string[] }): string[] {
  const sentences: string[] = [];
  if (where) sentences.push(`Only the records with ${where.join(' and ')} count.`);
  if (window) sentences.push(`Only the reviews ${describeSpan(window)} count.`);
  if (upsert) sentences.push('Only the newest review of each key counts, and none that was deleted.');
  if (direction) sentences.push('Only terms that a category has more often than the others are ranked.');
  if (minCount) sentences.push(`Only terms in at least ${minCount} reviews are ranked.`);
  return sentences;
}
