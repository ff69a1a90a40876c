import type { StageLayout } from '../../../stages/definition';
import { REPLAYS } from '../../../stages/messages';
import type { TopicPartition } from '../client/protocol/errors';
import { type Deployment, groupOf } from './deployment';

/** What a stage reads, and as which group. */
export interface StageInput {
  group: string;
  topic: string;
  /** Beside another team's topic: that of the replayed dead letters. Its task has the number REPLAYS. */
  replays?: string;
  /** Of `topic`, as last seen. Each has a task of its number. */
  partitions(): number;
  /** Where this generation of the pipeline begins to read. */
  firstOffset(where: TopicPartition): number;
}

export function stageInput(deployment: Deployment, stage: StageLayout): StageInput {
  const topic = deployment.name(stage.input);
  return {
    group: groupOf(deployment.access, stage),
    topic,
    replays: deployment.isGuest(stage) ? deployment.name('replays') : undefined,
    partitions: () => deployment.partitionsOf(stage.input),
    firstOffset: (where) => (where.topic === topic ? deployment.firstOffset(stage.input, where.partition) : 0),
  };
}

export const topicsReadBy = ({ topic, replays }: StageInput): string[] => (replays ? [topic, replays] : [topic]);

export function tasksOf(input: StageInput): number[] {
  const partitions = Array.from({ length: input.partitions() }, (_, partition) => partition);
  return input.replays ? [...partitions, REPLAYS] : partitions;
}

export function partitionOfTask({ topic, replays }: StageInput, task: number): TopicPartition {
  return task === REPLAYS ? { topic: replays!, partition: 0 } : { topic, partition: task };
}

/** The transactional id of whoever owns the task. */
export const transactionalIdOf = ({ group }: StageInput, task: number): string =>
  `${group}.${task === REPLAYS ? 'replays' : task}`;
