import { REPLAYS, type ShardTop } from '../messages';

/** How far the input has been counted. */
export type Reach = Pick<ShardTop, 'offsets' | 'replays'>;

export const NOTHING_COUNTED: Reach = { offsets: [] };

/** A copy that has no other fields. */
export const reachOf = ({ offsets, replays }: Reach): Reach => ({ offsets: [...offsets], replays });

export const offsetIn = ({ offsets, replays }: Reach, source: number): number =>
  (source === REPLAYS ? replays : offsets[source]) ?? 0;

/** Whether all that `other` has counted is in `reach` too. */
export function covers(reach: Reach, other: Reach): boolean {
  return [REPLAYS, ...other.offsets.keys()].every((source) => offsetIn(reach, source) >= offsetIn(other, source));
}

export const isSameReach = (a: Reach, b: Reach): boolean => covers(a, b) && covers(b, a);
