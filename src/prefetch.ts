/** Kept only so that the reads are not optimised away. */
const sink = new Int32Array(1);

/**
 * Brings table[stride * indices[i]] into the processor's cache, for each i in [from, to). In a loop that does nothing
 * else, the waits for memory overlap. In one that branches on what it reads, they come one after the other.
 */
export function prefetch(table: Int32Array, stride: number, indices: Int32Array, from: number, to: number): void {
  let sum = 0;
  for (let i = from; i < to; i++) sum ^= table[stride * indices[i]];
  sink[0] = sum;
}
