import { checkVersion, Failure } from '../../../errors';
import type { Session } from '../client/connection/session';
import { offsetOf } from '../client/offsets';
import type { Deployment } from '../deployment/deployment';
import type { Manifest } from '../deployment/manifest';
import { CompactedTopic } from '../records/compacted';

const VERSION = 1;

/**
 * How much of one source is in the pipeline. The replay of dead letters is a source too. Older ones lack the optional
 * fields.
 */
export interface SourcePosition {
  version: number;
  /** As it was last typed. */
  name: string;
  reviews: number;
  /** CRC-32 of those reviews' records, which tells a file that has grown from another that only starts the same. */
  digest: number;
  rejected: number;
  lastRejectedLine: number;
  /** The digest of the first hundred reviews, once there are as many. */
  opening?: number;
  /** The file's path, without links. */
  path?: string;
  /** Hashes of the file's first record as it stands there, and of the field flags that it was read with. */
  firstRecord?: string;
  fields?: string;
}

export const startOf = (name: string): SourcePosition => ({
  version: VERSION,
  name,
  reviews: 0,
  digest: 0,
  rejected: 0,
  lastRejectedLine: 0,
});

export async function readPositions<T extends SourcePosition = SourcePosition>(
  session: Session,
  deployment: Deployment,
): Promise<Map<string, T>> {
  const positions = await new CompactedTopic<T>(session, deployment.name('positions')).read();
  for (const { version } of positions.values()) checkVersion(deployment.name('positions'), version, VERSION);
  return positions;
}

/** Where the positions begin. A compacted topic begins at 0 for ever, unless records expire or are deleted. */
export const startOfPositions = (session: Session, topic: string): Promise<number> =>
  offsetOf(session, { topic, partition: 0 }, 'start');

/** Whether the topic has lost records beyond those that the manifest knows to be lost. */
export async function positionsHaveGone(session: Session, topic: string, manifest?: Manifest): Promise<boolean> {
  return (await startOfPositions(session, topic)) > (manifest?.positionsLost?.start ?? 0);
}

/** Refuses to send anything on the strength of positions of which some have gone unnoticed. */
export async function checkPositionsAreWhole(session: Session, deployment: Deployment): Promise<void> {
  const topic = deployment.name('positions');
  if (!(await positionsHaveGone(session, topic, deployment.manifest))) return;
  throw new Failure(
    `records of ${topic} have expired or were deleted, so what was sent before could be sent twice. ` +
      'Set its cleanup.policy to compact, and run "chistream setup".',
  );
}
