import { murmur3 } from '../../text/murmur';

const SPARK_SEED = 42;

/** The index that Spark's HashingTF gives a term. */
export function bucketOf(term: string, buckets: number): number {
  const remainder = murmur3(Buffer.from(term), SPARK_SEED) % buckets;
  return (remainder + buckets) % buckets;
}

/** Hashing renames each term to its bucket, such as `#372`, so that every later step treats buckets as it does terms. */
export function hashedNames(terms: string[], buckets: number | undefined): string[] {
  return buckets ? terms.map((term) => `#${bucketOf(term, buckets)}`) : terms;
}
