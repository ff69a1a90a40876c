import { isExtra } from '../text/extras';
import { mix } from '../text/murmur';
import type { ExampleBatch } from './examples';

function hashText(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return mix(hash);
}

/**
 * A hash of each example's category, split and terms, without its extras. It does not depend on the batch that the
 * example came in.
 */
export function exampleHashes({ terms, categories, fields, labels, sides, ends, tokens }: ExampleBatch): Int32Array {
  const termHashes = new Int32Array(terms.length);
  const isSkipped = new Uint8Array(terms.length);
  for (let term = 0; term < terms.length; term++) {
    termHashes[term] = hashText(terms[term]);
    isSkipped[term] = Number(isExtra(terms[term]));
  }
  const categoryHashes = categories.map(hashText);
  const hashes = new Int32Array(labels.length);
  for (let row = 0, at = 0; row < labels.length; row++) {
    let hash = (categoryHashes[labels[row]] + sides[row]) | 0;
    for (const end = ends[(row + 1) * fields - 1]; at < end; at++) {
      if (!isSkipped[tokens[at]]) hash = (Math.imul(hash, 0x9e3779b1) + termHashes[tokens[at]]) | 0;
    }
    hashes[row] = mix(hash);
  }
  return hashes;
}

/**
 * Adds examples to a checksum that their order does not change, but a lost or a repeated example does. It starts at 0.
 */
export function addToDigest(digest: number, hashes: Int32Array): number {
  let sum = digest;
  for (const hash of hashes) sum = (sum + (hash >>> 0) + 1) % 2 ** 48;
  return sum;
}

/** The checksum that a trainer has after it has seen each of these examples once. */
export const digestOf = (batches: ExampleBatch[]): number =>
  batches.reduce((digest, batch) => addToDigest(digest, exampleHashes(batch)), 0);
