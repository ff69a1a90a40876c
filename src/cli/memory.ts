import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { integer, preset } from './flags';

export const memoryFlags = {
  memory: preset('MB', 'the memory budget of a service, and in run of counting and of training each; a process needs up to a third more', integer(128), '768'),
};

/** What Node, the Kafka buffers and RocksDB's own caches leave of the budget for the stages' data. */
const STAGE_SHARE = 0.6;

export const stageBytes = (memoryMb: number): number => STAGE_SHARE * memoryMb * 2 ** 20;

/** The share of the budget that garbage may take, and V8's own most for the growth of a heap between two full collections. */
const [GARBAGE_SHARE, LEAST_GROWTH, MOST_GROWTH] = [0.15, 0.5, 3];

/**
 * V8 lets a heap grow to four times what is alive, whatever the budget. One low factor would have it collect a small
 * heap every second, for a fifth of the processor time, so the factor follows the heap's size.
 */
export function limitGarbage(memoryMb: number): void {
  new PerformanceObserver(() => {
    const growth = (GARBAGE_SHARE * memoryMb * 2 ** 20) / getHeapStatistics().used_heap_size;
    setFlagsFromString(`--heap-growing-percent=${Math.round(100 * Math.min(Math.max(growth, LEAST_GROWTH), MOST_GROWTH))}`);
  }).observe({ entryTypes: ['gc'] });
}
