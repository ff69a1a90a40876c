import { StoreCorrupt, type Change, type StoreReader } from './store';

/** A larger value is stored under several keys, so that each fits in a record of the changelog. */
export const PART_BYTES = 512 << 10;

export const cut = (bytes: Buffer): Buffer[] =>
  Array.from({ length: Math.ceil(bytes.length / PART_BYTES) }, (_, i) =>
    bytes.subarray(i * PART_BYTES, (i + 1) * PART_BYTES),
  );

/**
 * Frees the space of a value that is no longer needed. A delete could be compacted away before a replica that is behind
 * has seen it.
 */
export const blank = (key: Buffer): Change => ({ key, value: Buffer.alloc(1) });

/** The value whose parts have these keys. `what` names it if one is missing. */
export async function readParts(store: StoreReader, keys: Buffer[], what: string): Promise<Buffer> {
  const parts = await store.getMany(keys);
  const missing = parts.indexOf(null);
  if (missing >= 0) throw new StoreCorrupt(`${what} lacks ${keys[missing].toString()}`);
  return Buffer.concat(parts as Buffer[]);
}
