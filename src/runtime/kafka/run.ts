import path from 'node:path';
import type { Snapshot } from '../../stages/messages';
import type { Job } from '../embedded/run';
import { Thread } from '../thread';
import { openLetters } from './dead-letters';
import { ingestFiles, type IngestOptions } from './ingest';
import type { Access } from './pipeline';
import type { Order, WorkerSetup } from './run-worker';
import { setup, type SetupRequest } from './setup';
import { snapshotOfAllInput } from './status';

/** Runs the whole pipeline over Kafka in one process: ingest on this thread, and the counting services on another. */
export async function runOverKafka(job: Job, access: Access, request: SetupRequest, options: IngestOptions): Promise<Snapshot> {
  // It loads while the topics are made.
  const thread = new Thread<Order, void>(path.join(__dirname, 'run-worker.js'), { stateDir: job.stateDir, budgetBytes: job.budgetBytes } satisfies WorkerSetup);
  const pipeline = await setup(access, request);
  const session = pipeline.session();
  const services = thread.ask({ run: { access, manifest: pipeline.manifest } });
  const work = async (): Promise<Snapshot> => {
    await ingestFiles(pipeline, job.paths, job.read, job.reading, options);
    void thread.ask('drain');
    return (await snapshotOfAllInput(session, pipeline))!;
  };
  try {
    const snapshot = (await Promise.race([work(), services]))!;
    for await (const letters of openLetters(session, pipeline)) await job.onRejected(letters.map(({ rejection }) => rejection));
    return snapshot;
  } finally {
    session.close();
    void thread.ask('stop');
    await services.catch(() => undefined);
  }
}
