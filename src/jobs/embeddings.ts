import { cacheFolder } from '../embeddings/cache';
import { chooseEncoder } from '../embeddings/choice';
import { fetchEncoder, loadEncoder } from '../embeddings/encoder';
import { hasRuntime, installRuntime } from '../embeddings/runtime';
import { OptionError } from '../errors';
import type { EncoderId } from '../learn/features/embedding';
import { sayOnStderr, type Say } from '../ops/say';

export async function installEmbeddings(model: string): Promise<void> {
  if (!hasRuntime()) installRuntime();
  const encoder = await chooseEncoder(model, sayOnStderr);
  if (encoder) await loadEncoder(encoder, sayOnStderr);
  sayOnStderr(`Embeddings are ready. A copy of ${cacheFolder()} serves a machine that is offline.`);
}

/** The options with the encoder that --embeddings names. */
export async function withEncoder<T extends { embeddings?: string; noTrain?: boolean }>(
  values: T,
  say: Say = sayOnStderr,
): Promise<T & { encoder?: EncoderId }> {
  if (values.noTrain && (values.embeddings ?? 'off') !== 'off') {
    throw new OptionError('--embeddings are for the classifier, which --no-train leaves out. Drop one of the two.');
  }
  return { ...values, encoder: await chooseEncoder(values.embeddings, say) };
}

/** Before a job's threads start, so that it is fetched once, and a lack of it is known before any work. */
export async function prepareEncoder({ encoder }: { encoder?: EncoderId }, say: Say = sayOnStderr): Promise<void> {
  if (encoder) await fetchEncoder(encoder, say);
}
