import { messageOf } from '../../../errors';
import { pause } from '../../../ops/signals';
import type { FollowedByStages } from '../../../stages/definition';
import { sharesAmong } from '../deployment/sample-shares';
import type { TaskHost } from './task-host';

const FOLLOW_AGAIN_MS = 5000;
/** A stage can do without these for a while. */
const DISPENSABLE: FollowedByStages[] = ['snapshots', 'sample-shares'];

export interface Follower {
  topic: FollowedByStages;
  listener(messages: unknown[]): void;
}

async function passOn(host: TaskHost, { topic, listener }: Follower, signal: AbortSignal): Promise<void> {
  const { deployment } = host.wiring;
  const options = host.sessionOptions();
  if (topic === 'sample-shares') {
    for await (const records of deployment.followRecords('settings', signal, options)) {
      listener(sharesAmong(records, deployment));
    }
  } else {
    for await (const messages of deployment.follow(topic, signal, options)) listener(messages);
  }
}

/** Gives a stage what it follows beside its input, until the signal. */
export async function follow(host: TaskHost, follower: Follower, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    try {
      await passOn(host, follower, signal);
    } catch (error) {
      if (!DISPENSABLE.includes(follower.topic)) {
        // A reset or a lost topic is the better explanation.
        await host.checkDeployment();
        throw error;
      }
      host.metrics.retries.inc({ target: 'broker' });
      host.log.error({ reason: messageOf(error), retryInMs: FOLLOW_AGAIN_MS }, `cannot follow the ${follower.topic}`);
      await pause(FOLLOW_AGAIN_MS, signal);
    }
  }
}
