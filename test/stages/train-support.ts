import { decodeModel } from '../../src/formats/output/model';
import type { ExampleBatch } from '../../src/learn/examples/batch';
import type { Commit } from '../../src/stages/stage';
import { type ServiceStageOptions, TrainServiceStage } from '../../src/stages/train/service-stage';
import { TrainStage, type TrainStageOptions } from '../../src/stages/train/stage';
import { MemoryStore } from '../../src/store/memory';
import type { Store } from '../../src/store/store';
import { SETTINGS, training } from '../learn/support';

/** A train service without Kafka, on a clock that the test moves. */
export async function service(
  plan = training(),
  store: Store = new MemoryStore(),
  options: TrainStageOptions & ServiceStageOptions = {},
  settings = SETTINGS,
) {
  let time = 0;
  const stage = new TrainStage(store, settings, plan, options);
  const running = await TrainServiceStage.open(stage, store, { clock: () => time, pinned: options.pinned });
  /** One commit. It does not wait for a fit that it starts. */
  const commitOnce = async (batches: ExampleBatch[] = [], caughtUp = false) => {
    running.process(batches);
    const result = await running.flush(caughtUp);
    await store.batch(result.changes);
    return result;
  };
  /** A commit, and the one that publishes the fit that it has started. */
  const commit = async (batches: ExampleBatch[] = [], caughtUp = false): Promise<Commit> => {
    const first = await commitOnce(batches, caughtUp);
    if (!running.updating) return first;
    await running.updating;
    const second = await commitOnce([], caughtUp);
    return { outputs: [...first.outputs, ...second.outputs], changes: [...first.changes, ...second.changes] };
  };
  const wait = (ms: number) => {
    time += ms;
  };
  const pause = () => {
    wait(2000);
    return commit([], true);
  };
  /** A fit that the rows' growth brings about, or else the one after the pause. */
  const learn = async (batches: ExampleBatch[]): Promise<Commit> => ({
    changes: [],
    outputs: [...(await commit(batches)).outputs, ...(await pause()).outputs],
  });
  return { stage, running, store, commitOnce, commit, wait, pause, learn };
}

export const validationsOf = ({ outputs }: Commit) =>
  outputs.flatMap((output) => (output.topic === 'validations' ? [output.value] : []));

export const modelsOf = ({ outputs }: Commit) =>
  outputs.flatMap((output) => (output.topic === 'models' ? [decodeModel(output.value.model)] : []));
