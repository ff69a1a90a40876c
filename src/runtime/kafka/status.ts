import { UsageError } from '../../errors';
import type { Snapshot } from '../../stages/messages';
import { committedOffsets, offsetsOf } from './client/offsets';
import type { Session } from './client/session';
import type { Pipeline } from './pipeline';
import { INPUT_OF, STAGE_NAMES, type StageName } from './topics';

/** The offsets of its input that a stage has yet to commit. Commits move past markers, so it does reach 0. */
export async function lagOf(session: Session, pipeline: Pipeline, stage: StageName): Promise<number> {
  const topic = pipeline.name(INPUT_OF[stage]);
  const ends = await offsetsOf(session, topic, 'end');
  const committed = await committedOffsets(session, pipeline.name(stage), topic, ends.length);
  const first = (partition: number): number => (stage === 'tokenize' ? (pipeline.manifest.start[partition] ?? 0) : 0);
  return ends.reduce((lag, end, partition) => lag + Math.max(0, end - Math.max(committed[partition], first(partition))), 0);
}

export async function lags(session: Session, pipeline: Pipeline): Promise<Record<StageName, number>> {
  const lag = {} as Record<StageName, number>;
  for (const stage of STAGE_NAMES) lag[stage] = await lagOf(session, pipeline, stage);
  return lag;
}

/** Waits for a settled snapshot of all the input that the topic holds now. Undefined if the signal comes first. */
export async function snapshotOfAllInput(session: Session, pipeline: Pipeline, signal?: AbortSignal): Promise<Snapshot | undefined> {
  const ends = await offsetsOf(session, pipeline.name('reviews'), 'end');
  const { start } = pipeline.manifest;
  if (ends.every((end, source) => end <= start[source])) throw new UsageError(`${pipeline.name('reviews')} is empty. Fill it with "chistream ingest FILE".`);
  for await (const [snapshot] of pipeline.follow('snapshots', signal)) {
    if (snapshot?.settled && ends.every((end, source) => Math.max(snapshot.offsets[0][source], start[source]) >= end)) return snapshot;
  }
  return undefined;
}

export const describeLags = (lag: Record<StageName, number>): string => STAGE_NAMES.map((stage) => `${stage} ${lag[stage]}`).join(', ');
