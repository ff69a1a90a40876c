import { messageOf } from '../../errors';
import { pause } from '../../ops/signals';
import type { Deployment } from '../../runtime/kafka/deployment/deployment';
import type { ServedResults } from '../../web/served-results';
import { TextsFollower } from '../texts/following';

const RETRY_MS = 10_000;

/** Serves the texts of a pipeline's input until the signal. If they cannot be read, all else is still served. */
export async function serveTexts(
  deployment: Deployment,
  megabytes: number,
  results: ServedResults,
  { onError }: { onError(error: unknown): void },
  signal: AbortSignal,
): Promise<void> {
  while (!signal.aborted) {
    const follower = new TextsFollower(deployment, megabytes, () => results.snapshot);
    results.texts = follower.lookup;
    try {
      await follower.run(signal);
    } catch (error) {
      results.texts = undefined;
      results.whyNoTexts.reason = `The texts cannot be read: ${messageOf(error)}`;
      onError(error);
      await pause(RETRY_MS, signal);
    }
  }
}
