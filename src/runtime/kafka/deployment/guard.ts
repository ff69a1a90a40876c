import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Failure, type ErrorCode } from '../../../errors';
import type { Session } from '../client/connection/session';
import { TopicLost } from '../client/protocol/errors';
import { CompactedTopic } from '../records/compacted';
import { remedyForLosing, type Deployment } from './deployment';
import { manifestIn } from './manifest';
import { HALT_KEY, noteIn } from './notes';
import type { Topic } from './topics';

const WATCH_MS = 5000;

/** A reset or a setup has replaced what this process read at its start. Starting it again mends that. */
export class Superseded extends Failure {
  override readonly code: ErrorCode = 'PIPELINE_REPLACED';
}

/** A service has found that data was lost, and has left word for all others. */
export class Halted extends Failure {
  override readonly code: ErrorCode = 'DATA_LOST';
}

/** Finds out whether a pipeline is still the one that was opened, and may go on. */
export class Guard {
  private readonly settings: CompactedTopic<unknown>;
  private lastReading: Promise<unknown> = Promise.resolve();

  /** The session must be the pipeline's, and serve no other fetch meanwhile. */
  constructor(
    private readonly deployment: Deployment,
    private readonly session: Session,
  ) {
    this.settings = new CompactedTopic(session, deployment.name('settings'));
  }

  /** Throws if the pipeline was reset or halted, or if one of its topics has changed. */
  async check(): Promise<void> {
    const halt = noteIn(await this.checkGeneration(), this.deployment, HALT_KEY);
    if (halt) throw new Halted(halt.reason);
    try {
      await this.deployment.checkTopics(this.session);
    } catch (error) {
      // A reset changes the topics too, and is then the better explanation.
      await this.checkGeneration();
      throw error;
    }
  }

  /** Checks now and then, until a check fails or the signal comes. */
  async watch(signal: AbortSignal): Promise<never> {
    for (;;) {
      await sleep(WATCH_MS, undefined, { signal });
      await this.check();
    }
  }

  /** Throws unless the stored settings are still the pipeline's. Returns all records of their topic. */
  async checkGeneration(): Promise<Map<string, unknown>> {
    const reading = this.lastReading.then(() => this.settings.read());
    this.lastReading = reading.catch(() => undefined);
    const table = await reading;
    const { access, manifest } = this.deployment;
    const stored = manifestIn(table, access.prefix);
    if (!stored) throw new TopicLost(this.deployment.name('settings'), true, remedyForLosing('settings'));
    if (stored.id !== manifest.id || stored.resetting) {
      throw new Superseded(
        `"${access.prefix}" was reset while this process ran. Start it again, to go on with the new settings.`,
      );
    }
    const replacedTopics = Object.entries(stored.topicIds ?? {}).filter(([topic, id]) => {
      const known = this.deployment.topicIds[topic as Topic];
      return known !== undefined && known !== id;
    });
    if (replacedTopics.length > 0 || !isDeepStrictEqual(stored.schemaIds, manifest.schemaIds)) {
      throw new Superseded(
        `setup has given "${access.prefix}" new topics or schema ids while this process ran. Start it again.`,
      );
    }
    return table;
  }
}
