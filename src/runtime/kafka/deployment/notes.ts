import type { Session } from '../client/connection/session';
import { putRecord } from '../client/protocol/produce';
import { CompactedTopic } from '../records/compacted';
import type { Deployment } from './deployment';
import { ofGeneration, TOPIC_IDS_KEY, type AdoptedIds, type OfGeneration } from './manifest';

/* What services leave in the settings topic, for each other and for `status`. */

/** Data was lost, so no service may go on until a reset. The log may grow again and hide that, but this stays. */
export const HALT_KEY = 'halt';
/** A group without the prefix: the name of a stage, and for one with a source also its topics. */
const ownerOf = ({ access }: Deployment, group: string): string => group.slice(access.prefix.length + 1);
/** Why a group's last replica stopped. */
export const stopKey = (deployment: Deployment, group: string): string => `stop/${ownerOf(deployment, group)}`;
/** Why a task waits. */
export const waitKey = (deployment: Deployment, group: string, task: number): string =>
  `wait/${ownerOf(deployment, group)}/${task}`;

/** A task repeats its note this often. One that is twice as old is from a replica that has gone. */
export const WAIT_NOTE_MS = 60_000;

export interface Note extends OfGeneration {
  time: number;
  reason: string;
}

export function putSetting(
  session: Session,
  deployment: Deployment,
  key: string,
  record: object | undefined,
): Promise<void> {
  return putRecord(session, deployment.name('settings'), key, record ? Buffer.from(JSON.stringify(record)) : null);
}

/** Without a reason, it takes the note back. */
export function writeNote(session: Session, deployment: Deployment, key: string, reason?: string): Promise<void> {
  const generation = deployment.manifest.id;
  const note: Note | undefined = reason === undefined ? undefined : { generation, time: Date.now(), reason };
  return putSetting(session, deployment, key, note);
}

/** The records of the settings topic, for `noteIn`. */
export function readNotes(session: Session, deployment: Deployment): Promise<Map<string, unknown>> {
  return new CompactedTopic(session, deployment.name('settings')).read();
}

export function noteIn(table: Map<string, unknown>, deployment: Deployment, key: string): Note | undefined {
  return ofGeneration<Note>(table, key, deployment.manifest.id);
}

/** Gives a pipeline that was set up without topic ids those that its topics have now. */
export async function adoptTopicIds(session: Session, deployment: Deployment): Promise<void> {
  if (deployment.manifest.topicIds) return;
  const adopted: AdoptedIds = { generation: deployment.manifest.id, topicIds: deployment.topicIds };
  await putSetting(session, deployment, TOPIC_IDS_KEY, adopted);
}
