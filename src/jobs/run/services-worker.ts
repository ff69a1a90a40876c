import { workerData } from 'node:worker_threads';
import type { Access } from '../../config/access';
import type { MemoryPlan } from '../../config/memory-plan';
import { type GarbageLimits, limitGarbage } from '../../ops/garbage';
import { createLog } from '../../ops/log';
import { Metrics } from '../../ops/metrics';
import { Deployment } from '../../runtime/kafka/deployment/deployment';
import type { Manifest } from '../../runtime/kafka/deployment/manifest';
import { Service } from '../../runtime/kafka/tasks/service';
import { pipelineWiring } from '../../runtime/kafka/tasks/wiring';
import { answerRequests } from '../../runtime/thread';
import { compactDefinition } from '../../stages/compact/definition';
import { countDefinition } from '../../stages/count/definition';
import type { InputTopic, StageDefinition } from '../../stages/definition';
import { tokenizeDefinition } from '../../stages/tokenize/definition';

export interface ServicesSetup {
  stateDir: string;
  plan: MemoryPlan;
  garbage: GarbageLimits;
}

/** `run` is answered when the services have stopped. `endInputOf` names a stage. */
export type Order = { run: { access: Access; manifest: Manifest } } | { endInputOf: string; at: number[] } | 'stop';

/**
 * Nobody reads the snapshots on the way, so commits are as large as the memory allows. The threads find each other
 * quickly.
 */
const TIMING = { commitMs: 60_000, sessionTimeoutMs: 10_000, heartbeatMs: 200 };

const { garbage, ...setup } = workerData as ServicesSetup;
limitGarbage(garbage);

const stop = new AbortController();
let services: Service[] = [];

async function runServices(deployment: Deployment): Promise<void> {
  const options = { ...TIMING, ...setup };
  const metrics = new Metrics();
  const log = createLog('run', 'warn');
  const { settings, hasOwnInput } = deployment;
  // Another team's topic may never rest, so its shards must publish on the way.
  const count = countDefinition(hasOwnInput ? 'job on Kafka' : 'service');
  const definitions: StageDefinition<InputTopic>[] = [tokenizeDefinition(settings), count, compactDefinition];
  services = definitions.map(
    (definition) => new Service(pipelineWiring(deployment, definition), options, metrics, log),
  );
  await Promise.all(services.map((service) => service.run(stop.signal)));
}

answerRequests(async (order: Order): Promise<void> => {
  if (order === 'stop') stop.abort();
  else if ('endInputOf' in order) {
    services.find(({ definition }) => definition.name === order.endInputOf)!.endInputAt(order.at);
  } else await runServices(new Deployment(order.run.access, order.run.manifest));
});
