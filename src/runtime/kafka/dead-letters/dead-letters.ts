import { createHash } from 'node:crypto';
import type { Rejection } from '../../../formats/review';
import type { Session } from '../client/connection/session';
import type { Deployment } from '../deployment/deployment';
import { readPositions } from '../ingest/positions';
import { readAll } from '../records/compacted';

/** A record of the input topic. */
export interface Origin {
  partition: number;
  offset: number;
}

export interface DeadLetter {
  id: string;
  /** Its own offset, among the dead letters. */
  offset: number;
  rejection: Rejection;
  /** Unless it is from a file. */
  origin?: Origin;
}

/** Among the positions, this key says that the dead letter has been replayed. */
export const markKeyOf = (id: string): string => `replay/${id}`;

/** Every dead letter about the present input topic, a page at a time. */
export async function* allDeadLetters(session: Session, deployment: Deployment): AsyncIterable<DeadLetter[]> {
  const where = { topic: deployment.name('dead-letters'), partition: 0 };
  for await (const messages of readAll(session, where, deployment.manifest.firstLetter)) {
    yield messages.map(({ offset, key, value }) => {
      const rejection = deployment.codec.decode('dead-letters', value);
      // The key names the source: an ingested file by its hash, or an input partition by its number.
      const source = String(key);
      const id = createHash('sha256')
        .update(`${source} ${rejection.line} ${rejection.raw}`)
        .digest('base64url')
        .slice(0, 22);
      const origin = /^\d{1,9}$/.test(source) ? { partition: Number(source), offset: rejection.line } : undefined;
      return { id, offset, rejection, origin };
    });
  }
}

/**
 * After a reset, tokenize reads the input again and may now count what it rejected before. So a dead letter of an
 * earlier generation stands only if its record is no longer in the input.
 */
function stands({ offset, origin }: DeadLetter, { manifest }: Deployment): boolean {
  if (!origin || offset >= (manifest.firstLetterOfGeneration ?? 0)) return true;
  return origin.offset < (manifest.start[origin.partition] ?? 0);
}

/** The dead letters whose records are not counted, each given once. */
export async function* openDeadLetters(session: Session, deployment: Deployment): AsyncIterable<DeadLetter[]> {
  const positions = await readPositions(session, deployment);
  const seen = new Set<string>();
  for await (const deadLetters of allDeadLetters(session, deployment)) {
    const open: DeadLetter[] = [];
    for (const deadLetter of deadLetters) {
      if (!stands(deadLetter, deployment) || seen.has(deadLetter.id) || positions.has(markKeyOf(deadLetter.id))) {
        continue;
      }
      seen.add(deadLetter.id);
      open.push(deadLetter);
    }
    yield open;
  }
}

/** What was rejected, and why, for each of those. */
export async function* openRejections(session: Session, deployment: Deployment): AsyncIterable<Rejection[]> {
  for await (const deadLetters of openDeadLetters(session, deployment)) {
    yield deadLetters.map(({ rejection }) => rejection);
  }
}
