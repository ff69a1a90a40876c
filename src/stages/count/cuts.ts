import type { ShardTop } from '../messages';
import { covers, NOTHING_COUNTED, reachOf, type Reach } from './reach';

/*
 * A snapshot is exact only if all shards have ranked at the same offsets of the input. Such offsets are a cut.
 *
 * One shard leads. It counts whatever comes, and the offsets of each ranking that it publishes are the next cut. The
 * others count up to that cut and no further, and publish their ranking there. The leader publishes again only when all
 * have done so. Every shard gets deltas with the same boundaries, so each can stop exactly at a cut.
 */

export const LEADER = 0;

/** What each shard has published last, as far as one replica knows. */
export class Cuts {
  /** False until the topic has been read once. */
  areKnown = false;
  private readonly published = new Map<number, Reach>();
  private readonly listeners = new Set<() => void>();

  constructor(private readonly shards: number) {}

  /** The newest cut. */
  get current(): Reach {
    return this.publishedBy(LEADER);
  }

  publishedBy(shard: number): Reach {
    return this.published.get(shard) ?? NOTHING_COUNTED;
  }

  /** The first shard beside the leader that has yet to publish its ranking at this cut. */
  firstBehind(cut: Reach): number | undefined {
    for (let shard = LEADER + 1; shard < this.shards; shard++) if (!covers(this.publishedBy(shard), cut)) return shard;
    return undefined;
  }

  /** Takes what the topic has newly shown. */
  read(tops: ShardTop[]): void {
    this.areKnown = true;
    for (const top of tops) this.published.set(top.shard, reachOf(top));
    for (const listener of this.listeners) listener();
  }

  /** Returns the function that ends the calls. */
  onChange(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }
}
