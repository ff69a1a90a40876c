import { firstStepOf, type Window } from '../../../formats/window';
import type { ExampleBatch, Tally } from '../../../learn/examples/batch';
import { range } from '../../../learn/indices';
import type { Change, StoreReader } from '../../../store/store';
import { addAllTo, talliesOf, type Tallies } from '../../../learn/examples/tallies';

const PREFIX = 'step/';
/** Only where a review without a category has moved the window, which the steps of the examples then do not tell. */
const NEWEST_KEY = 'newest-step';
const KEY = /^step\/(-?\d+)\/(.*)$/s;

/** Counts the examples of each step of the window, so that those of a step that leaves need not be read. */
export class StepCensus {
  /** Examples from before this step no longer count. */
  firstStep = -Infinity;
  private readonly steps = new Map<number, Tallies>();
  private readonly changed = new Map<string, Tally[] | number | null>();

  constructor(private readonly window: Window) {}

  async restore(store: StoreReader): Promise<void> {
    const [newest] = await store.getMany([Buffer.from(NEWEST_KEY)]);
    if (newest) this.moveTo(Number(newest.toString()));
    for await (const entries of store.scan(PREFIX)) {
      for (const { key, value } of entries) {
        const [, step, name] = KEY.exec(key.toString())!;
        this.talliesAt(Number(step)).set(name, JSON.parse(value.toString()) as Tally[]);
        this.moveTo(Number(step));
      }
    }
  }

  /** Moves the window to the batch's newest step. Returns its rows within the window, and what has left that. */
  add(batch: ExampleBatch): { rows: Int32Array; expired: Tallies } {
    const { steps = [], newestStep } = batch;
    if (newestStep !== undefined && firstStepOf(this.window, newestStep) > this.firstStep) {
      this.moveTo(newestStep);
      this.changed.set(NEWEST_KEY, newestStep);
    }
    for (const step of steps) this.moveTo(step);
    const rows = range(steps.length).filter((row) => steps[row] >= this.firstStep);
    const rowsByStep = new Map<number, number[]>();
    for (const row of rows) {
      if (!rowsByStep.has(steps[row])) rowsByStep.set(steps[row], []);
      rowsByStep.get(steps[row])!.push(row);
    }
    for (const [step, ofStep] of rowsByStep) {
      const sums = this.talliesAt(step);
      const added = talliesOf(batch, ofStep);
      addAllTo(sums, added);
      for (const name of added.keys()) this.changed.set(`${PREFIX}${step}/${name}`, sums.get(name)!);
    }
    return { rows, expired: this.takeExpired() };
  }

  takeChanges(): Change[] {
    const changes = [...this.changed].map(([key, value]) => ({
      key: Buffer.from(key),
      value: value === null ? null : Buffer.from(JSON.stringify(value)),
    }));
    this.changed.clear();
    return changes;
  }

  private moveTo(step: number): void {
    this.firstStep = Math.max(this.firstStep, firstStepOf(this.window, step));
  }

  private talliesAt(step: number): Tallies {
    if (!this.steps.has(step)) this.steps.set(step, new Map());
    return this.steps.get(step)!;
  }

  private takeExpired(): Tallies {
    const expired: Tallies = new Map();
    for (const [step, tallies] of this.steps) {
      if (step >= this.firstStep) continue;
      addAllTo(expired, tallies);
      for (const name of tallies.keys()) this.changed.set(`${PREFIX}${step}/${name}`, null);
      this.steps.delete(step);
    }
    return expired;
  }
}
