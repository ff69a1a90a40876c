import { MAKE_ROOM_FOR_TRAINER } from '../../config/disk-plan';
import type { TrainerOptions } from '../../config/trainer-options';
import type { Snapshot } from '../../formats/results';
import { USUAL_COMMITS, type Replica, type StageDefinition, type StageLayout, type TaskContext } from '../definition';
import { PinnedModel } from './pinned-model';
import { TrainServiceStage } from './service-stage';
import { TrainStage } from './stage';
import type { TrainerHost } from './trainer';

export const trainLayout: StageLayout<'vectors'> = { name: 'train', input: 'vectors', changelog: 'train-changelog' };

const COMMON: Omit<StageDefinition<'vectors'>, 'start'> = {
  ...trainLayout,
  purgesInput: true,
  commits: USUAL_COMMITS,
  // The trainer itself divides the whole budget, as `trainerMemory` says.
  memory: (plan) => plan.others,
  disk: { bufferBytes: () => 0, files: { makeRoom: MAKE_ROOM_FOR_TRAINER } },
};

/** How many selected features a snapshot must carry for this trainer. */
export function snapshotFeaturesFor({ grid }: TrainerOptions): number {
  return Math.max(...grid.map(({ selection, hash, features }) => (selection === 'top' && !hash ? features! : 0)));
}

function stageOpener(replica: Replica, options: TrainerOptions, host: TrainerHost): (task: TaskContext) => TrainStage {
  let stage: TrainStage | undefined;
  let snapshot: Snapshot | undefined;
  // A snapshot's selection is exact over all training examples, and not only over those that the trainer holds.
  if (snapshotFeaturesFor(options) > 0) {
    replica.follow('snapshots', ([newest = snapshot]) => {
      snapshot = newest;
      if (newest) stage?.select(newest);
    });
  }
  return ({ store, scratchDir }) => {
    stage = new TrainStage(store, replica.settings, options, { ...host, scratchDir, warn: replica.say });
    if (snapshot) stage.select(snapshot);
    return stage;
  };
}

/** For a job, which fits once, at the end of its input. */
export function trainDefinition(options: TrainerOptions, host: TrainerHost): StageDefinition<'vectors', TrainStage> {
  return {
    ...COMMON,
    start(replica) {
      const open = stageOpener(replica, options, host);
      return async (task) => open(task);
    },
  };
}

export function trainServiceDefinition(options: TrainerOptions, host: TrainerHost): StageDefinition<'vectors'> {
  return {
    ...COMMON,
    start(replica) {
      const open = stageOpener(replica, options, host);
      let pinnedBytes: Buffer | undefined;
      let pinned: PinnedModel | undefined;
      replica.follow('models', ([served]) => {
        pinnedBytes = served?.isPinned ? served.model : undefined;
        pinned?.set(pinnedBytes);
      });
      return (task) => {
        pinned = new PinnedModel();
        pinned.set(pinnedBytes);
        return TrainServiceStage.open(open(task), task.store, { warn: replica.say, pinned, position: task.position });
      };
    },
  };
}
