import type { Access } from '../../../config/access';
import type { Say } from '../../../ops/say';
import { pause, unlessAborted } from '../../../ops/signals';
import type { Messages } from '../../../stages/messages';
import type { Session } from '../client/connection/session';
import { Deployment, type Followed, readManifest, withSession } from './deployment';

const REOPEN_MS = 5000;

/** Gets a pipeline's results as they are published. */
export type ResultsListener = { [T in Followed]: (message: Messages[T]) => void } & {
  /** The signal comes when this pipeline is no longer followed. */
  onOpened(deployment: Deployment, signal: AbortSignal): void;
  /** All that has been given was deleted. */
  onReset(): void;
  /** All that the topics held when they were opened has been given. */
  onCaughtUp(): void;
  /** Something newer could not be had or taken. */
  onError(error: unknown): void;
};

/** Follows the snapshots, validations and models of a pipeline, through outages and resets. */
export class ResultsFollower {
  private connected?: { deployment: Deployment; session: Session };
  /** The generation whose results the listener has. */
  private generation?: string;

  constructor(private readonly access: Access) {}

  /** Asks the broker about the pipeline that is followed. */
  async ask<T>(question: (session: Session, deployment: Deployment) => Promise<T>): Promise<T> {
    if (!this.connected) throw new Error('not connected yet');
    return question(this.connected.session, this.connected.deployment);
  }

  /** Runs until the signal. It fails only if it cannot start. */
  async run(listener: ResultsListener, say: Say, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      try {
        const deployment = await unlessAborted(Deployment.open(this.access, true, say), signal);
        if (deployment) await this.follow(deployment, listener, signal);
      } catch (error) {
        // Outages are waited out further down. What ends up here, such as a reset or a changed password, must not stop
        // the answers.
        if (!this.connected) throw error;
        listener.onError(error);
        await unlessAborted(this.lookForReset(listener, say), signal).catch(listener.onError);
      }
      await pause(REOPEN_MS, signal);
    }
  }

  private async lookForReset(listener: ResultsListener, say: Say): Promise<void> {
    const manifest = await withSession(this.access, (session) => readManifest(session, this.access), say);
    this.moveTo(manifest?.resetting ? undefined : manifest?.id, listener);
  }

  private moveTo(generation: string | undefined, listener: ResultsListener): void {
    if (this.generation !== undefined && this.generation !== generation) listener.onReset();
    this.generation = generation;
  }

  private async follow(deployment: Deployment, listener: ResultsListener, signal: AbortSignal): Promise<void> {
    const session = deployment.session();
    this.connected = { deployment, session };
    this.moveTo(deployment.manifest.id, listener);
    const behind = new Set<Followed>(['snapshots', 'validations', 'models']);
    const ended = new AbortController();
    listener.onOpened(deployment, AbortSignal.any([signal, ended.signal]));
    const followTopic = async <T extends Followed>(topic: T): Promise<void> => {
      const take = listener[topic] as (message: Messages[T]) => void;
      for await (const messages of deployment.follow(topic, AbortSignal.any([signal, ended.signal]))) {
        try {
          for (const message of messages) take(message);
        } catch (error) {
          listener.onError(error);
        }
        if (behind.delete(topic) && behind.size === 0) listener.onCaughtUp();
      }
    };
    try {
      await Promise.all([...behind].map(followTopic));
    } finally {
      ended.abort();
      session.close();
    }
  }
}
