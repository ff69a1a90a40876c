import { createLog, type Logger } from '../../ops/log';
import { Metrics } from '../../ops/metrics';
import type { Pipeline } from './pipeline';
import { Service } from './service';
import type { TaskPlan } from './task';

/** Nobody reads the snapshots on the way, so commits are as large as the memory allows. */
const COMMIT_MS = 10_000;
const SESSION_TIMEOUT_MS = 10_000;

/** What the services of `run` need around them. */
export function batchHost(pipeline: Pipeline): { metrics: Metrics; log: Logger; serviceFor(plan: TaskPlan, budgetBytes: number): Service } {
  const [metrics, log] = [new Metrics(), createLog('run', 'warn')];
  const serviceFor = (plan: TaskPlan, budgetBytes: number): Service =>
    new Service(pipeline, plan, { commitMs: COMMIT_MS, sessionTimeoutMs: SESSION_TIMEOUT_MS, budgetBytes }, metrics, log);
  return { metrics, log, serviceFor };
}
