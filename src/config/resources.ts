import { availableParallelism } from 'node:os';
import { about, optional, withDefault } from './option';
import { integer } from './schemas';

const MOST_THREADS = 8;
/** With less, Node and one thread alone would take the budget and the third above it. */
const LEAST_MEMORY_MB = 256;

export const memoryOptions = about('Resources', {
  memory: withDefault(
    'MB',
    'the memory budget of a service, and in run of counting and of training each; a process needs up to a third more',
    integer(LEAST_MEMORY_MB),
    '768',
  ),
});

export const threadOptions = about('Resources', {
  threads: optional(
    'N',
    `threads for counting in run, for fits, for predict and for ingest (default: one a core, up to ${MOST_THREADS})`,
    integer(1, 256),
  ),
});

export function threadsFrom({ threads }: { threads?: number }): number {
  return threads ?? Math.min(availableParallelism(), MOST_THREADS);
}
