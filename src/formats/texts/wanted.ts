import { mix, murmur3 } from '../../text/murmur';

export const RANKS = 256;
export const RANKS_PER_HALVING = 8;
/** A review without a time is older than any with one. Among equals, the one that came later is the newer. */
export const UNDATED = -Number.MAX_VALUE;

export const hashOfSource = (source: string | number): number => murmur3(Buffer.from(String(source)), 0);

/** By the hash of a review's place. Those of a higher rank are fewer, and stay in a sample for longer. */
export function rankOf(sourceHash: number, position: number): number {
  const hash = mix(sourceHash ^ mix(position >>> 0)) | 1;
  const zeros = Math.clz32(hash);
  return RANKS_PER_HALVING * (zeros + 1) - 1 - (((hash << zeros) >>> 28) & 7);
}

/** Which reviews could still be kept. Its owner narrows it as the input grows, and each chunk takes a copy along. */
export interface WantedTexts {
  /** By category, for the sample. Of any other, all are wanted. */
  leastRanks: Map<string, number>;
  /** For the newest. */
  from: number;
}

export const allTexts = (): WantedTexts => ({ leastRanks: new Map(), from: UNDATED });
