import { embeddingOf, quantise, type EncoderId } from '../learn/features/embedding';
import { tokenizerOf, type Analysis } from '../text/analysis';
import type { Text } from '../text/scanner';
import { TOKENIZER_FILE } from './choice';
import { pinnedFile, type Tell } from './files';
import { Network } from './network';
import { requireRuntime } from './runtime';

/** Embedding so many texts takes a few seconds at most. Work is handed out in such pieces. */
export const EMBEDDED_AT_ONCE = 128;

/** What it takes to embed a text as a pipeline or a model does. */
export interface EmbeddingSettings {
  analysis: Analysis;
  encoder?: EncoderId;
}

/** By checksum, those of this thread. */
const networks = new Map<string, Promise<Network>>();

/** Checks that an encoder can be had, and fetches it if that is needed, without loading it. */
export async function fetchEncoder(encoder: EncoderId, tell: Tell): Promise<[model: Buffer, tokenizer: Buffer]> {
  const { name, modelFile, modelSha256, tokenizerSha256 } = encoder;
  requireRuntime();
  const tokenizer = await pinnedFile(name, TOKENIZER_FILE, tokenizerSha256, tell);
  return [await pinnedFile(name, modelFile, modelSha256, tell), tokenizer];
}

/** It is loaded once. After a failure, the next call tries again. */
export function loadEncoder(encoder: EncoderId, tell: Tell): Promise<Network> {
  const key = encoder.modelSha256 + encoder.tokenizerSha256;
  if (!networks.has(key)) {
    const loading = fetchEncoder(encoder, tell).then((files) => Network.load(encoder.name, ...files));
    loading.catch(() => networks.delete(key));
    networks.set(key, loading);
  }
  return networks.get(key)!;
}

/**
 * The embedding of each record, or undefined without an encoder. A record's texts are read as one, without their markup
 * and what --strip leaves out. One without text gets zeros.
 */
export async function embed(
  { analysis, encoder }: EmbeddingSettings,
  records: Text[][],
  tell: Tell = () => undefined,
): Promise<Int8Array | undefined> {
  if (!encoder) return undefined;
  const network = await loadEncoder(encoder, tell);
  const { prepare } = tokenizerOf(analysis);
  const embeddings = new Int8Array(records.length * encoder.width);
  for (const [row, texts] of records.entries()) {
    const text = texts
      .map((each) => prepare(each.toString()))
      .join('\n')
      .trim();
    if (text) quantise(await network.vectorOf(text), embeddingOf(embeddings, encoder.width, row));
  }
  return embeddings;
}
