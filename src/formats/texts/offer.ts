import { total } from '../../learn/indices';
import { stratumOf } from '../../text/label-sets';
import type { Text } from '../../text/scanner';
import type { Chunk } from '../input/chunk';
import type { Review } from '../review';
import { blockOfFileReviews, type TextBlock } from './block';
import { hashOfSource, rankOf, UNDATED, type WantedTexts } from './wanted';

/** Texts that are less of their chunk than this are cheap to copy, and the chunk would be dear to hold. */
const LEAST_DEFERRED_SHARE = 0.3;

/** What a chunk has of the wanted texts. */
export interface TextOffer {
  block: TextBlock;
  /** The size of all of its texts, by category. */
  sizes: Map<string, number>;
  oldestTime: number;
  newestTime: number;
  /**
   * The chunk itself, if the block lacks texts that are wanted only as the newest. In most input the next chunks are
   * newer still, and those texts then never need to be copied.
   */
  deferred?: Chunk;
}

function sizesOf(reviews: Review<Text>[]): Map<string, number> {
  const sizes = new Map<string, number>();
  let bytes = 0;
  for (let i = 0; i < reviews.length; i++) {
    const { category, texts, isSkipped } = reviews[i];
    for (let field = 0; field < texts.length && !isSkipped; field++) bytes += texts[field].length;
    // Comparing with the neighbour is cheaper than hashing.
    if (i + 1 < reviews.length && reviews[i + 1].category === category) continue;
    const stratum = stratumOf(category);
    sizes.set(stratum, (sizes.get(stratum) ?? 0) + bytes);
    bytes = 0;
  }
  return sizes;
}

export function offerOf(reviews: Review<Text>[], chunk: Chunk, { leastRanks, from }: WantedTexts): TextOffer {
  const sourceHash = hashOfSource(chunk.file);
  const sampled: Review<Text>[] = [];
  const wanted: Review<Text>[] = [];
  let oldestTime = Infinity;
  let newestTime = UNDATED;
  for (const review of reviews) {
    const time = review.time ?? UNDATED;
    oldestTime = Math.min(oldestTime, time);
    newestTime = Math.max(newestTime, time);
    const isSampled = rankOf(sourceHash, review.origin!.line) >= (leastRanks.get(stratumOf(review.category)) ?? 0);
    if (isSampled) sampled.push(review);
    if (isSampled || time >= from) wanted.push(review);
  }
  const sizes = sizesOf(reviews);
  const sparedBytes = (total([...sizes.values()]) * (wanted.length - sampled.length)) / reviews.length;
  const defers = 'bytes' in chunk && sparedBytes > LEAST_DEFERRED_SHARE * chunk.bytes.length;
  const block = blockOfFileReviews(defers ? sampled : wanted);
  return { block, sizes, oldestTime, newestTime, deferred: defers ? chunk : undefined };
}
