import { RANKS, UNDATED } from '../formats/texts/wanted';
import { total } from '../learn/indices';
import { stratumOf } from '../text/label-sets';
import { Names } from '../text/names';
import type { HeldBlock } from './held-block';

/* Which texts stay when not all fit: the newest for half of the room, and a sample, even across categories, for the rest. */

/** The time at which the newest half begins is estimated from so many rows, and a little late rather than early. */
const TIME_PROBES = 8000;
const ESTIMATED_SHARE = 0.95;

const orUndated = (time: number): number => (time >= UNDATED ? time : UNDATED);

function timeOfNewest(blocks: HeldBlock[], bytes: number): number {
  const bytesAt = new Map<number, number>();
  const stride = Math.ceil(total(blocks.map(({ kept }) => kept.length)) / TIME_PROBES);
  let row = 0;
  for (const { block, kept, sizes } of blocks) {
    for (; row < kept.length; row += stride) {
      const time = orUndated(block.times[row]);
      if (kept[row]) bytesAt.set(time, (bytesAt.get(time) ?? 0) + stride * sizes[row]);
    }
    row -= kept.length;
  }
  let room = ESTIMATED_SHARE * bytes;
  for (const time of Float64Array.from(bytesAt.keys()).sort().reverse()) {
    room -= bytesAt.get(time)!;
    if (room < 0) return time;
  }
  return UNDATED;
}

/** Takes the rows from this time on out of `others`, the last first, while there is room. Returns the room that is left. */
function takeNewest({ block: { times }, sizes }: HeldBlock, others: Uint8Array, from: number, room: number): number {
  let left = room;
  for (let row = others.length - 1; row >= 0; row--) {
    if (others[row] === 0 || sizes[row] > left || orUndated(times[row]) < from) continue;
    others[row] = 0;
    left -= sizes[row];
  }
  return left;
}

/** Of each category, the rows above a rank stay in the sample, and of that rank as many as there is room for. */
class Sample {
  private readonly bytesByRank: Float64Array;
  private readonly leastRanks: Int32Array;
  private readonly rooms: Float64Array;

  constructor(private readonly categories: number) {
    this.bytesByRank = new Float64Array(categories * RANKS);
    this.leastRanks = new Int32Array(categories);
    this.rooms = new Float64Array(categories);
  }

  /** `numbers` are those of the block's categories. */
  offer({ block: { labels }, ranks, sizes }: HeldBlock, rows: Uint8Array, numbers: Int32Array): void {
    const { bytesByRank } = this;
    for (let row = 0; row < rows.length; row++) {
      if (rows[row] === 1) bytesByRank[numbers[labels[row]] * RANKS + ranks[row]] += sizes[row];
    }
  }

  /** What a small category leaves of its share goes to the larger ones. */
  divide(bytes: number): void {
    const { categories, leastRanks, rooms } = this;
    const offers = Array.from({ length: categories }, (_, category) => {
      const byRank = this.bytesByRank.subarray(category * RANKS, (category + 1) * RANKS);
      return { category, byRank, offered: byRank.reduce((sum, own) => sum + own, 0) };
    });
    let left = bytes;
    for (const [i, { category, byRank, offered }] of offers.sort((a, b) => a.offered - b.offered).entries()) {
      const share = Math.min(offered, left / (categories - i));
      let rank = RANKS - 1;
      let room = share;
      for (; rank >= 0 && byRank[rank] <= room; rank--) room -= byRank[rank];
      leastRanks[category] = rank;
      rooms[category] = room;
      left -= share;
    }
  }

  /** Takes the rows that stay out of `rows`. */
  take({ block: { labels }, ranks, sizes }: HeldBlock, rows: Uint8Array, numbers: Int32Array): void {
    const { leastRanks, rooms } = this;
    for (let row = 0; row < rows.length; row++) {
      if (rows[row] === 0) continue;
      const category = numbers[labels[row]];
      if (ranks[row] > leastRanks[category]) rows[row] = 0;
      else if (ranks[row] === leastRanks[category] && sizes[row] <= rooms[category]) {
        rooms[category] -= sizes[row];
        rows[row] = 0;
      }
    }
  }
}

export interface Eviction {
  /** For each block, a 1 for each row that must go. */
  rows: Uint8Array[];
  /** The time at which the newest begin. */
  newestFrom: number;
}

/** What it takes for the rest to have no more than `bytes`. */
export function evictionFor(blocks: HeldBlock[], bytes: number): Eviction {
  const others = blocks.map(({ kept }) => kept.slice());
  let room = bytes / 2;
  const floor = timeOfNewest(blocks, room);
  // Times are in milliseconds. Those that are just at the floor get what room the later ones leave.
  for (const from of [floor === UNDATED ? UNDATED / 2 : floor + 0.5, floor]) {
    for (let i = blocks.length - 1; i >= 0; i--) room = takeNewest(blocks[i], others[i], from, room);
  }

  const categories = new Names();
  const numbers = blocks.map(({ block }) =>
    Int32Array.from(block.categories, (name) => categories.idOf(stratumOf(name))),
  );
  const sample = new Sample(categories.list.length);
  blocks.forEach((held, i) => sample.offer(held, others[i], numbers[i]));
  sample.divide(bytes / 2 + room);
  blocks.forEach((held, i) => sample.take(held, others[i], numbers[i]));
  return { rows: others, newestFrom: floor };
}
