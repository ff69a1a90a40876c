import { setImmediate } from 'node:timers/promises';
import { invariant } from '../../errors';
import type { Scratch } from './scratch';

export interface OpenRoutine<Item, Answer> {
  take(item: Item): Answer | Promise<Answer>;
  /** Called after the last item. */
  finish?(): void;
}

/**
 * A part of a fit that can run on another thread. Each worker opens it once, and then takes items one at a time. The
 * setup, the items and the answers are copied between threads, so they are plain data.
 */
export interface Routine<Setup, Item, Answer> {
  name: string;
  /** Whether the workers finish one after the other, so that each may then change what they share. */
  finishesInTurn?: boolean;
  open(setup: Setup, scratch: Scratch): OpenRoutine<Item, Answer>;
}

export type AnyRoutine = Routine<never, never, unknown>;

/** What a worker is told. `run` tells apart the routines that it has open. */
export type Order =
  | { kind: 'open'; run: number; routine: string; setup: unknown }
  | { kind: 'take'; run: number; item: unknown }
  | { kind: 'finish'; run: number }
  | { kind: 'collect' };

/** Carries out the orders of one worker, one after the other. After a failure it refuses all further ones. */
export class RoutineHost {
  private readonly open = new Map<number, OpenRoutine<never, unknown>>();
  private previous: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly routines: AnyRoutine[],
    private readonly scratch: Scratch,
    private readonly collect?: () => void,
  ) {}

  ask(order: Order): Promise<unknown> {
    // On the main thread, heartbeats and commits get their turn between two orders.
    const answer = this.previous.then(() => setImmediate()).then(() => this.carryOut(order));
    this.previous = answer;
    return answer;
  }

  private carryOut(order: Order): unknown {
    if (order.kind === 'collect') return this.collect?.();
    if (order.kind === 'open') {
      const routine = this.routines.find(({ name }) => name === order.routine);
      invariant(routine !== undefined, 'every routine is listed in ROUTINES');
      this.open.set(order.run, routine.open(order.setup as never, this.scratch));
      return undefined;
    }
    const open = this.open.get(order.run)!;
    if (order.kind === 'take') return open.take(order.item as never);
    this.open.delete(order.run);
    return open.finish?.();
  }
}
