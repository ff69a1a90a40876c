import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../errors';
import type { Pulse } from './views/data';

const FRESH_MS = 1500;
/** A caller waits so long for a new answer, and then gets the last. */
const PATIENCE_MS = 1000;
/** The client retries an absent broker without end. A question that has been open for this long shows an outage. */
const SILENCE_MS = 6000;
/** An answer that is older says nothing about now. */
const STALE_MS = 15_000;

export type PipelineState = Pick<Pulse, 'stages' | 'halted' | 'outage'>;

/** Asks the broker about the stages only while somebody looks, and one question at a time. */
export class PipelineWatch {
  private state: PipelineState = {};
  private answeredAt = -Infinity;
  private open?: { since: number; answered: Promise<void> };

  constructor(private readonly ask: () => Promise<PipelineState>) {}

  async read(): Promise<PipelineState> {
    if (!this.open && Date.now() - this.answeredAt >= FRESH_MS) {
      this.open = { since: Date.now(), answered: this.refresh() };
    }
    if (this.open) await Promise.race([this.open.answered, sleep(PATIENCE_MS, undefined, { ref: false })]);
    if (this.open && Date.now() - this.open.since >= SILENCE_MS) {
      return { outage: { reason: 'The broker does not answer.', since: this.open.since } };
    }
    return Date.now() - this.answeredAt < STALE_MS ? this.state : {};
  }

  private async refresh(): Promise<void> {
    this.state = await this.ask().catch((error: unknown) => ({
      outage: {
        reason: `The stages cannot be read: ${messageOf(error)}`,
        since: this.state.outage?.since ?? Date.now(),
      },
    }));
    this.answeredAt = Date.now();
    this.open = undefined;
  }
}
