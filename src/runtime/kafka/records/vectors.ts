import { ByteReader, ByteWriter } from '../../../binary/bytes';
import type { ExampleBatch } from '../../../learn/examples/batch';
import { joinTerms, splitTerms } from '../../../text/joined-terms';
import { newTokens, type Tokens } from '../../../text/tokens';

/** The terms and the tokens have two forms. The one trainer takes the second over without a look at each. */
interface WireWords {
  terms: string[];
  tokens: Buffer;
  joinedTerms?: string;
  shortTokens?: Buffer;
}

/** A batch of examples in the shape of topics/vectors.avsc. */
interface WireVectors extends WireWords, Pick<ExampleBatch, 'categories' | 'fields' | 'newestStep' | 'leftOut'> {
  sides: Buffer;
  labels: number[];
  ends: number[];
  steps?: number[];
  ids?: number[];
  hashes?: number[];
  embeddings?: Buffer;
}

function packWords({ terms, tokens }: ExampleBatch, hasNewestSchema: boolean): WireWords {
  if (hasNewestSchema && tokens instanceof Uint16Array) {
    const shortTokens = Buffer.from(tokens.buffer, tokens.byteOffset, tokens.byteLength);
    return { terms: [], tokens: Buffer.alloc(0), joinedTerms: terms, shortTokens };
  }
  const varints = new ByteWriter();
  varints.varints(tokens);
  return { terms: splitTerms(terms), tokens: varints.written() };
}

function unpackTokens({ terms, tokens: varints, shortTokens }: WireWords, length: number): Tokens {
  const tokens = newTokens(length, terms.length);
  if (shortTokens) new Uint8Array(tokens.buffer).set(shortTokens);
  else new ByteReader(varints).varints(tokens);
  return tokens;
}

export function packVectors(batch: ExampleBatch, hasNewestSchema: boolean): WireVectors {
  return {
    ...batch,
    ...packWords(batch, hasNewestSchema),
    sides: Buffer.from(batch.sides),
    labels: Array.from(batch.labels),
    ends: Array.from(batch.ends),
    steps: batch.steps && Array.from(batch.steps),
    ids: batch.ids && Array.from(batch.ids),
    hashes: batch.hashes && Array.from(batch.hashes),
    embeddings: batch.embeddings && Buffer.from(batch.embeddings),
  };
}

export function unpackVectors(vectors: WireVectors): ExampleBatch {
  const { categories, fields, ends, steps, ids, newestStep, embeddings, hashes, leftOut } = vectors;
  return {
    terms: vectors.joinedTerms ?? joinTerms(vectors.terms),
    categories,
    fields,
    sides: new Uint8Array(vectors.sides),
    labels: new Int32Array(vectors.labels),
    ends: new Int32Array(ends),
    tokens: unpackTokens(vectors, ends.at(-1) ?? 0),
    ...(steps && { steps: new Float64Array(steps) }),
    ...(ids && { ids: new Float64Array(ids) }),
    ...(newestStep !== undefined && { newestStep }),
    ...(embeddings && { embeddings: new Int8Array(embeddings) }),
    ...(hashes && { hashes: new Int32Array(hashes) }),
    ...(leftOut && { leftOut }),
  };
}
