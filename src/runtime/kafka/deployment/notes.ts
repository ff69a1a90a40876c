import type { StageLayout } from '../../../stages/definition';
import type { Session } from '../client/connection/session';
import { putRecord } from '../client/protocol/produce';
import { Table } from '../records/compacted';
import type { Deployment } from './deployment';
import { ofGeneration, TOPIC_IDS_KEY, type AdoptedIds, type OfGeneration } from './manifest';

/* What services leave in the settings topic, for each other and for `status`. */

/** Data was lost, so no service may go on until a reset. The log may grow again and hide that, but this stays. */
export const HALT_KEY = 'halt';
/** A stage's group without the prefix. For classify that tells one pair of topics from another. */
const ownerOf = (deployment: Deployment, stage: StageLayout): string =>
  deployment.groupOf(stage).slice(deployment.access.prefix.length + 1);
/** Why a stage's last replica stopped. */
export const stopKey = (deployment: Deployment, stage: StageLayout): string => `stop/${ownerOf(deployment, stage)}`;
/** Why a task waits. */
export const waitKey = (deployment: Deployment, stage: StageLayout, partition: number): string =>
  `wait/${ownerOf(deployment, stage)}/${partition}`;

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
  return new Table(session, deployment.name('settings')).read();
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
