import { DataLoss, UsageError } from '../../../errors';
import type { Snapshot } from '../../../formats/results';
import { range } from '../../../learn/indices';
import { FIRST_STAGE, STAGES } from '../../../stages/layouts';
import type { Session } from '../client/connection/session';
import { describeGroup } from '../client/groups';
import { committedOffsets, offsetOf, offsetsOf } from '../client/offsets';
import { describeOpenTransaction } from '../client/open-transactions';
import { type Deployment, groupOf } from './deployment';
import { Guard } from './guard';
import { HALT_KEY, noteIn, stopKey, WAIT_NOTE_MS, waitKey } from './notes';
import { readOffsetMetadata } from './offset-metadata';
import { type StageInput, stageInput, tasksOf, topicsReadBy } from './stage-input';

/** A transaction that is still open after this long is named. Those of a working pipeline are shorter. */
const OPEN_TRANSACTION_MS = 500;

/** What keeps each stage that has input from it, as far as that is known. */
export type Waits = Record<string, string[]>;

/** By the name of each stage. */
export type Lags = Record<string, number>;

/** The offsets of its input that a stage has yet to commit. Commits move past markers, so it does reach 0. */
export async function lagOf(session: Session, input: StageInput): Promise<number> {
  let lag = 0;
  for (const topic of topicsReadBy(input)) {
    const ends = await offsetsOf(session, topic, 'end');
    const committed = await committedOffsets(session, input.group, topic, ends.length);
    for (const [partition, end] of ends.entries()) {
      lag += Math.max(0, end - Math.max(committed[partition], input.firstOffset({ topic, partition })));
    }
  }
  return lag;
}

export async function lags(session: Session, deployment: Deployment): Promise<Lags> {
  const lag: Lags = {};
  for (const stage of STAGES) lag[stage.name] = await lagOf(session, stageInput(deployment, stage));
  return lag;
}

/** What the first stage has counted of its input. Only a pipeline with --where counts the applied records. */
export async function inputCounts(
  session: Session,
  deployment: Deployment,
): Promise<{ withoutText: number; skipped: number; applied?: number }> {
  const input = stageInput(deployment, FIRST_STAGE);
  const sums = { withoutText: 0, skipped: 0, applied: 0 };
  for (const topic of topicsReadBy(input)) {
    const partitions = [...range(topic === input.topic ? input.partitions() : 1)];
    const committed = await readOffsetMetadata(session, deployment, input.group, { topic, partitions });
    for (const { withoutText = 0, records } of committed) {
      sums.withoutText += withoutText;
      sums.skipped += records?.skipped ?? 0;
      sums.applied += records?.applied ?? 0;
    }
  }
  return deployment.settings.fields.where ? sums : { ...sums, applied: undefined };
}

async function openTransactionsIn(session: Session, topic: string): Promise<string[]> {
  const stable = await offsetsOf(session, topic, 'stable');
  const ends = await offsetsOf(session, topic, 'end');
  const held = [...stable.entries()].filter(([partition, offset]) => offset < ends[partition]);
  if (held.length > 0) await session.pause(OPEN_TRANSACTION_MS);
  const reasons: string[] = [];
  for (const [partition, offset] of held) {
    const where = { topic, partition };
    if ((await offsetOf(session, where, 'stable')) === offset) {
      reasons.push(await describeOpenTransaction(session, where, offset));
    }
  }
  return reasons;
}

function describeAbsence(deployment: Deployment, group: string, notes: Map<string, unknown>): string {
  const stop = noteIn(notes, deployment, stopKey(deployment, group));
  const lastStop = stop ? `; one stopped at ${new Date(stop.time).toISOString()}: ${stop.reason}` : '';
  return `no replica is running${lastStop}`;
}

/** What keeps a stage from its input, as far as that is known. */
export async function reasonsOf(
  session: Session,
  deployment: Deployment,
  input: StageInput,
  notes: Map<string, unknown>,
): Promise<string[]> {
  const { members, rebalancing } = await describeGroup(session, input.group);
  const reasons = await openTransactionsIn(session, input.topic);
  if (members.length === 0) return [describeAbsence(deployment, input.group, notes), ...reasons];
  if (rebalancing) reasons.push('its replicas are sharing out the partitions');
  for (const partition of tasksOf(input)) {
    const note = noteIn(notes, deployment, waitKey(deployment, input.group, partition));
    if (note && Date.now() - note.time < 2 * WAIT_NOTE_MS) reasons.push(`partition ${partition} ${note.reason}`);
  }
  return reasons;
}

/** For each stage that the pipeline needs and that has no replica, a sentence that says so. */
export async function absences(
  session: Session,
  deployment: Deployment,
  notes: Map<string, unknown>,
): Promise<Record<string, string>> {
  const absent: Record<string, string> = {};
  for (const stage of STAGES.filter(({ input }) => input !== 'vectors' || deployment.settings.vectors)) {
    const group = groupOf(deployment.access, stage);
    if ((await describeGroup(session, group)).members.length === 0) {
      absent[stage.name] = describeAbsence(deployment, group, notes);
    }
  }
  return absent;
}

export async function waits(
  session: Session,
  deployment: Deployment,
  lag: Lags,
  notes: Map<string, unknown>,
): Promise<Waits> {
  const reasons: Waits = {};
  for (const stage of STAGES.filter(({ name }) => lag[name] > 0)) {
    const own = await reasonsOf(session, deployment, stageInput(deployment, stage), notes);
    if (own.length > 0) reasons[stage.name] = own;
  }
  return reasons;
}

/** Why no service may go on until a reset, if that is so. */
export function haltIn(notes: Map<string, unknown>, deployment: Deployment): string | undefined {
  return noteIn(notes, deployment, HALT_KEY)?.reason;
}

/** A snapshot that is ahead of the input has counted reviews that the broker has lost since. */
async function checkNotAhead(
  session: Session,
  deployment: Deployment,
  { offsets: [counted] }: Snapshot,
): Promise<void> {
  const topic = deployment.name('reviews');
  const ends = await offsetsOf(session, topic, 'end');
  const partition = ends.findIndex((end, source) => counted[source] > end);
  if (partition < 0) return;
  throw new DataLoss(
    `${topic} partition ${partition} ends at offset ${ends[partition]}, but was counted up to ${counted[partition]}: ` +
      'the topic was truncated or made anew.',
  );
}

async function firstSnapshotOf(
  deployment: Deployment,
  { ends, replays }: { ends: number[]; replays: number },
  signal: AbortSignal,
): Promise<Snapshot | undefined> {
  for await (const [snapshot] of deployment.follow('snapshots', signal)) {
    if (!snapshot?.settled || (snapshot.replays ?? 0) < replays) continue;
    const reached = (source: number): number =>
      Math.max(snapshot.offsets[0][source] ?? 0, deployment.firstOffset('reviews', source));
    if (ends.every((end, source) => reached(source) >= end)) return snapshot;
  }
  return undefined;
}

/** Waits for a settled snapshot of all the input that the topic holds now. Undefined if the signal comes first. */
export async function snapshotOfAllInput(
  session: Session,
  deployment: Deployment,
  signal?: AbortSignal,
): Promise<Snapshot | undefined> {
  const guardSession = deployment.session();
  const guard = new Guard(deployment, guardSession);
  const done = new AbortController();
  // Not through AbortSignal.any, which lets Node 20 collect a timeout's signal before it fires.
  const giveUp = (): void => done.abort();
  signal?.addEventListener('abort', giveUp);
  try {
    await guard.check();
    const ends = await offsetsOf(session, deployment.name('reviews'), 'end');
    if (ends.every((end, source) => end <= deployment.firstOffset('reviews', source))) {
      const lack = deployment.hasOwnInput
        ? 'is empty. Fill it with "chistream ingest FILE"'
        : 'has no records from where the pipeline begins. Wait for some, or reset with --start earliest';
      throw new UsageError(`${deployment.name('reviews')} ${lack}.`);
    }
    const [replays] = deployment.hasOwnInput ? [0] : await offsetsOf(session, deployment.name('replays'), 'end');
    const watching = guard
      .watch(done.signal)
      .catch((error: unknown) => (done.signal.aborted ? undefined : Promise.reject(error)));
    const snapshot = await Promise.race([firstSnapshotOf(deployment, { ends, replays }, done.signal), watching]);
    if (snapshot) await checkNotAhead(session, deployment, snapshot);
    return snapshot;
  } finally {
    signal?.removeEventListener('abort', giveUp);
    done.abort();
    guardSession.close();
  }
}
