import { shardMemory } from '../../config/memory-plan';
import { invariant } from '../../errors';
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

/** For a job over Kafka whose input ends. Its shards need not wait for each other, because they agree at that end. */
export const kafkaJobCountDefinition: StageDefinition<'term-deltas'> = {
  ...countDefinition,
  start({ settings }) {
    return async (task) => {
      const { store, partition, budgetBytes, isAtEnd } = task;
      invariant(isAtEnd !== undefined, 'the runtime says where the input ends');
      const counts = await JobCountStage.openDurable(store, settings, partition, budgetBytes);
      return CountServiceStage.open(counts, { isAtEnd }, task);
    };
  },
};

/** `onScan` is told when a ranking had to read every term of its shard. */
export function countServiceDefinition(onScan?: () => void): StageDefinition<'term-deltas'> {
  return {
    ...countDefinition,
    start({ settings, follow }) {
      const cuts = settings.partitions > 1 ? new Cuts(settings.partitions) : undefined;
      if (cuts) follow('shard-tops', (tops) => cuts.read(tops));
      return async (task) => {
        const { store, partition, budgetBytes } = task;
        const counts = await CountStage.open(store, settings, partition, { budgetBytes, onScan });
        return CountServiceStage.open(counts, { cuts }, task);
      };
    },
  };
}
