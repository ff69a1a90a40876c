import { UNIT_MS } from '../formats/window';

/** What the choice of examples looks at. */
export interface Candidate {
  category: string;
  /** -Infinity if it has none. */
  time: number;
  /** Of its texts. It tells copies, and decides between reviews of one time. */
  hash: number;
}

const dayOf = ({ time }: Candidate): number => Math.floor(time / UNIT_MS.d);
const newestFirst = (a: Candidate, b: Candidate): number => b.time - a.time || a.hash - b.hash;

/**
 * A few times `limit` of the candidates, newest first, among which a varied choice is still possible. They include the
 * newest, so enough are left however far a window moves on.
 */
export function shortlistOf<T extends Candidate>(candidates: T[], limit: number): T[] {
  const hashes = new Set<number>();
  const days = new Set<number>();
  const ofCategory = new Map<string, number>();
  const perCategory = Math.ceil(limit / new Set(candidates.map(({ category }) => category)).size);
  return candidates.sort(newestFirst).filter((candidate) => {
    const { category, hash } = candidate;
    if (hashes.has(hash)) return false;
    const taken = ofCategory.get(category) ?? 0;
    const addsCategory = taken === 0 ? ofCategory.size < limit : taken < perCategory;
    const addsDay = days.size < limit && !days.has(dayOf(candidate));
    if (hashes.size >= 2 * limit && !addsCategory && !addsDay) return false;
    hashes.add(hash);
    days.add(dayOf(candidate));
    ofCategory.set(category, taken + 1);
    return true;
  });
}

/** Each is the newest of those whose category and day have been taken least often. */
export function variedChoice<T extends Candidate>(candidates: T[], limit: number): T[] {
  const left = candidates.toSorted(newestFirst);
  const chosen: T[] = [];
  const taken = new Map<string | number, number>();
  const repeats = (candidate: T): number => (taken.get(candidate.category) ?? 0) + (taken.get(dayOf(candidate)) ?? 0);
  while (chosen.length < limit && left.length > 0) {
    const next = left.reduce((best, other) => (repeats(other) < repeats(best) ? other : best));
    left.splice(left.indexOf(next), 1);
    chosen.push(next);
    for (const key of [next.category, dayOf(next)]) taken.set(key, (taken.get(key) ?? 0) + 1);
  }
  return chosen;
}
