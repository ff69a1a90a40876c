import { isExtra } from '../../text/extras';
import { TermSpans } from '../../text/joined-terms';
import { mix } from '../../text/murmur';
import type { ExampleBatch } from './batch';

const FACTOR = 0x9e3779b1 | 0;

function hashText(text: string, start = 0, end = text.length): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = start; i < end; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return mix(hash);
}

/** For each term, what an example's hash is multiplied by, and what is then added. An extra leaves it as it is. */
function hashStepsOf(terms: TermSpans): Int32Array {
  const steps = new Int32Array(2 * terms.size);
  for (let term = 0; term < terms.size; term++) {
    const isSkipped = isExtra(terms.text, terms.startOf(term));
    steps[2 * term] = isSkipped ? 1 : FACTOR;
    steps[2 * term + 1] = isSkipped ? 0 : hashText(terms.text, terms.startOf(term), terms.endOf(term));
  }
  return steps;
}

/**
 * A hash of each example's category, split and terms, without its extras. It does not depend on the batch that the
 * example came in.
 */
export function exampleHashes({ terms, categories, fields, labels, sides, ends, tokens }: ExampleBatch): Int32Array {
  const steps = hashStepsOf(new TermSpans(terms));
  const categoryHashes = categories.map((name) => hashText(name));
  const hashes = new Int32Array(labels.length);
  for (let row = 0, at = 0; row < labels.length; row++) {
    let hash = (categoryHashes[labels[row]] + sides[row]) | 0;
    for (const end = ends[(row + 1) * fields - 1]; at < end; at++) {
      const step = 2 * tokens[at];
      hash = (Math.imul(hash, steps[step]) + steps[step + 1]) | 0;
    }
    hashes[row] = mix(hash);
  }
  return hashes;
}

/** The checksum of the examples of two others. */
export const joinDigests = (a: number, b: number): number => (a + b) % 2 ** 48;

/**
 * Adds examples to a checksum that their order does not change, but a lost or a repeated example does. It starts at 0.
 */
export function addToDigest(digest: number, hashes: Int32Array): number {
  let sum = digest;
  for (const hash of hashes) sum = joinDigests(sum, (hash >>> 0) + 1);
  return sum;
}

/** The checksum that a trainer has after it has seen each of these examples once. */
export const digestOf = (batches: ExampleBatch[]): number =>
  batches.reduce((digest, batch) => addToDigest(digest, exampleHashes(batch)), 0);
