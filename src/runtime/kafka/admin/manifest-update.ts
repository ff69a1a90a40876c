import { randomUUID } from 'node:crypto';
import type { PipelineSettings } from '../../../config/pipeline-settings';
import type { SetupRequest } from '../../../config/settings';
import { Failure } from '../../../errors';
import { offsetsOf } from '../client/offsets';
import type { Outbox } from '../client/outbox';
import { ProducerLost } from '../client/producer';
import type { Origin } from '../dead-letters/dead-letters';
import { restoreMarks } from '../dead-letters/replays';
import type { Deployment } from '../deployment/deployment';
import { formatVersionOf, SETTINGS_KEY, type Manifest, type SchemaIds } from '../deployment/manifest';
import { nameOf } from '../deployment/topics';
import { positionsHaveGone, startOfPositions } from '../ingest/positions';
import { appenderOf } from '../records/parts';
import type { Survey } from './survey';

/* The steps of writing a manifest that `setup` and `reset` share. */

type Generation = Pick<Manifest, 'version' | 'id' | 'settings' | 'start'> & SchemaIds;

/** Without `wanted`, it begins where the last generation did, or with the oldest record if that is gone. */
export async function newGeneration(
  survey: Survey,
  settings: PipelineSettings,
  schemas: SchemaIds,
  wanted: SetupRequest['start'],
): Promise<Generation> {
  const { session, access, stored } = survey;
  const offsets = await offsetsOf(session, nameOf(access, 'reviews'), wanted === 'latest' ? 'stable' : 'start');
  const earlier = wanted === undefined && !survey.isLost('reviews') ? stored?.start : undefined;
  const start = offsets.map((offset, partition) => Math.max(offset, earlier?.[partition] ?? 0));
  return { version: formatVersionOf(settings, schemas), id: randomUUID(), settings, start, ...schemas };
}

/** Whether positions have gone that the stored manifest does not know to be gone. */
export async function hasLostPositions(survey: Survey): Promise<boolean> {
  if (survey.isLost('positions')) return true;
  return positionsHaveGone(survey.session, nameOf(survey.access, 'positions'), survey.stored);
}

/**
 * Notes the loss in the manifest, so that `ingest` does not take any file for new unasked, and finds the replayed dead
 * letters again. Returns their originals.
 */
export async function recoverPositions(survey: Survey, deployment: Deployment, outbox: Outbox): Promise<Origin[]> {
  if (!(await survey.firstUsed([deployment.replayTopic]))) return [];
  const topic = deployment.name('positions');
  deployment.say(
    `${topic} has lost its records, so from now on ingest needs a --source-id for each file that it does not know. ` +
      'Reading the input to find the dead letters that were replayed.',
  );
  deployment.manifest.positionsLost = { start: await startOfPositions(survey.session, topic) };
  return restoreMarks(survey.session, deployment, outbox);
}

/** Commits the pipeline's manifest, together with what the outbox already holds. */
export async function storeManifest(
  { producer }: Survey,
  deployment: Deployment,
  outbox = deployment.outbox(),
): Promise<void> {
  appenderOf(outbox, deployment.name('settings'))(SETTINGS_KEY, Buffer.from(JSON.stringify(deployment.manifest)));
  await producer.commit(outbox).catch((error: unknown) => {
    if (!(error instanceof ProducerLost)) throw error;
    throw new Failure(
      `the settings may not have been stored (${error.message}). If no other setup or reset runs, run the command again.`,
      { cause: error },
    );
  });
}
