import { shardMemory } from '../../config/memory-plan';
import { USUAL_COMMITS, type StageDefinition } from '../definition';
import { Cuts } from './cuts';
import { JobCountStage } from './job-stage';
import { CountServiceStage } from './service-stage';
import { CountStage } from './stage';

/** For a job in one process. Its shards agree once all input is counted. */
export const countDefinition: StageDefinition<'term-deltas', JobCountStage> = {
  name: 'count',
  input: 'term-deltas',
  changelog: 'count-changelog',
  purgesInput: true,
  commits: USUAL_COMMITS,
  memory: (plan) => plan.count,
  disk: { bufferBytes: (taskBytes) => shardMemory(taskBytes).storeBufferBytes },
  start({ settings }) {
    return ({ store, partition, budgetBytes }) => JobCountStage.open(store, settings, partition, budgetBytes);
  },
};

export interface CountServiceOptions {
  /** Told when a ranking had to read every term of its shard. */
  onScan?(): void;
  /** Shards then need not wait for each other: they agree once all input is counted, and snapshots wait for that. */
  inputEnds?: boolean;
}

export function countServiceDefinition({ onScan, inputEnds }: CountServiceOptions): StageDefinition<'term-deltas'> {
  return {
    ...countDefinition,
    start({ settings, follow }) {
      const cuts = settings.partitions > 1 && !inputEnds ? new Cuts(settings.partitions) : undefined;
      if (cuts) follow('shard-tops', (tops) => cuts.read(tops));
      return async (task) => {
        const { store, partition, budgetBytes } = task;
        const counts = await CountStage.open(store, settings, partition, { budgetBytes, onScan, inputEnds });
        return CountServiceStage.open(counts, cuts, task);
      };
    },
  };
}
