import { ByteWriter } from '../../binary/bytes';
import { murmur3 } from '../../text/murmur';

const SPARK_SEED = 42;

/** The index that Spark's HashingTF gives a term. */
export function hashIndexOf(term: string, buckets: number, scratch = new ByteWriter()): number {
  scratch.length = 0;
  const length = scratch.text(term);
  return ((murmur3(scratch.buffer, SPARK_SEED, 0, length) % buckets) + buckets) % buckets;
}

/**
 * Feature hashing (Weinberger and others, "Feature Hashing for Large Scale Multitask Learning", 2009), without their
 * sign hash. Each term is renamed to its bucket, such as `#372`, so that every later step treats buckets as it does
 * terms.
 */
export function termNamer(buckets: number | undefined): (term: string) => string {
  if (!buckets) return (term) => term;
  const scratch = new ByteWriter();
  return (term) => `#${hashIndexOf(term, buckets, scratch)}`;
}
