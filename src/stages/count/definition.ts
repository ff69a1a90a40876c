import { shardMemory } from '../../config/memory-plan';
import { type StageDefinition, type StageLayout, USUAL_COMMITS } from '../definition';
import { Cuts } from './cuts';
import { Shard, type ShardUse } from './shard';
import { CountStage } from './stage';

export const countLayout: StageLayout<'term-deltas'> = {
  name: 'count',
  input: 'term-deltas',
  changelog: 'count-changelog',
};

/** `onScan` is told when a service's ranking had to read every term of its shard. */
export function countDefinition(use: ShardUse, onScan?: () => void): StageDefinition<'term-deltas', CountStage> {
  return {
    ...countLayout,
    purgesInput: true,
    commits: USUAL_COMMITS,
    memory: (plan) => plan.count,
    disk: { bufferBytes: (taskBytes) => shardMemory(taskBytes).storeBufferBytes },
    start({ settings, follow }) {
      // The shards of a job need not wait for each other, because they agree at the end of its input.
      const cuts = use === 'service' && settings.partitions > 1 ? new Cuts(settings.partitions) : undefined;
      if (cuts) follow('shard-tops', (tops) => cuts.read(tops));
      return async (task) => {
        const shard = await Shard.open(task.store, settings, task.partition, {
          use,
          budgetBytes: task.budgetBytes,
          onScan,
        });
        const isAtEnd = (): boolean => task.isAtEnd?.() ?? false;
        return CountStage.open(shard, use === 'service' ? { cuts } : { isAtEnd }, task);
      };
    },
  };
}
