import type { Stage } from '../../../stages/stage';
import type { KafkaRecord } from '../client/protocol/record-batch';
import type { CommitSchedule, InputState } from './commit-schedule';
import type { InputDecoder } from './input-decoder';
import type { InputPosition, InputReader } from './input-reader';
import type { TaskHealth } from './task-health';

/** A stage that has held its input for this long says what it waits for. */
const HELD_MS = 15_000;

/** Gives a stage its input, and stops reading while the stage holds as much of it back as it may. */
export class Feeder {
  private heldSince?: number;

  constructor(
    private readonly stage: Stage<unknown>,
    private readonly decoder: InputDecoder,
    private readonly input: InputReader,
    private readonly health: TaskHealth,
    private readonly mostHeldBytes: () => number,
  ) {}

  /** The stage is done with the input before this position. */
  get position(): InputPosition {
    return this.input.positionAt(this.stage.held?.doneBefore ?? this.input.offset);
  }

  get state(): InputState {
    return { offset: this.position.offset, caughtUp: this.input.caughtUp };
  }

  /** Takes one step. It waits no longer than the schedule allows. */
  async advance(schedule: CommitSchedule): Promise<void> {
    const { stage, input } = this;
    const { held } = stage;
    this.noteWait(held?.waitsFor);
    if (held?.canProceed) return this.give([], schedule);
    const waitMs = schedule.longestWaitMs(stage.commitWish, this.state);
    if (held?.waitsFor && held.bytes >= this.mostHeldBytes()) return input.rest(waitMs);
    const messages = await input.next(waitMs);
    if (messages) await this.give(messages, schedule);
  }

  private async give(messages: KafkaRecord[], schedule: CommitSchedule): Promise<void> {
    const { stage } = this;
    const offered = messages.reduce((sum, { value }) => sum + (value?.length ?? 0), stage.held?.bytes ?? 0);
    await stage.process(await this.decoder.decode(messages), this.input.offset);
    schedule.processed(messages.length, offered - (stage.held?.bytes ?? 0));
  }

  private noteWait(reason: string | undefined): void {
    if (reason === undefined && this.heldSince === undefined) return;
    this.heldSince = reason === undefined ? undefined : (this.heldSince ?? Date.now());
    const isLong = this.heldSince !== undefined && Date.now() - this.heldSince >= HELD_MS;
    this.health.waitingFor = isLong ? reason : undefined;
  }
}
