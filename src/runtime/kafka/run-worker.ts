import { setTimeout as sleep } from 'node:timers/promises';
import { workerData } from 'node:worker_threads';
import { answerRequests } from '../thread';
import { Pipeline, type Access, type Manifest } from './pipeline';
import { compactPlan, countPlan, tokenizePlan, VOCABULARY_SHARE } from './plans';
import { batchHost } from './run-host';
import { lagOf } from './status';

export interface WorkerSetup { stateDir: string; budgetBytes: number }

/** `run` is answered when the services have stopped, and `drain` when the input has been counted. */
export type Order = { run: { access: Access; manifest: Manifest } } | 'drain' | 'stop';

const POLL_MS = 15;
const { stateDir, budgetBytes } = workerData as WorkerSetup;
const stop = new AbortController();
let drain: () => Promise<void>;

answerRequests(async (order: Order): Promise<void> => {
  if (order === 'stop') return stop.abort();
  if (order === 'drain') return drain();
  const pipeline = new Pipeline(order.run.access, order.run.manifest);
  const { metrics, log, serviceFor } = batchHost(pipeline);
  const tokenize = serviceFor(tokenizePlan(pipeline, (VOCABULARY_SHARE * budgetBytes) / 2, metrics, log), ((1 - VOCABULARY_SHARE) * budgetBytes) / 2);
  const count = serviceFor(countPlan(pipeline, stateDir, metrics), budgetBytes / 2);
  const compact = serviceFor(compactPlan(pipeline), 0);
  const session = pipeline.session();
  // One stage after another, so that each makes one last commit and not one for each that comes before it.
  drain = async () => {
    for (const service of [tokenize, count]) {
      service.hurry();
      while ((await lagOf(session, pipeline, service.plan.stage)) > 0) await sleep(POLL_MS);
    }
    compact.hurry();
  };
  await Promise.all([tokenize, count, compact].map((service) => service.run(stop.signal)));
});
