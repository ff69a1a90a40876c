import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** How much a heap may grow between two full collections. The most is V8's own. */
const LEAST_GROWTH = 0.5;
const MOST_GROWTH = 3;

export interface GarbageLimits {
  /** What the heap's garbage may take. */
  heapGarbageBytes: number;
  /**
   * Once the process is this large, a collection follows each time that its buffers have grown by `bufferGrowthBytes`.
   */
  tightBytes: number;
  bufferGrowthBytes: number;
}

/** Makes a full collection at once. */
export function collectGarbage(): void {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc()');
}

/**
 * V8 knows nothing of a budget. It lets a heap grow to four times what is alive, and dead buffers pile up. One low
 * factor would have it collect a small heap every second, for a fifth of the processor time, so the factor follows the
 * heap.
 */
export function limitGarbage({ heapGarbageBytes, tightBytes, bufferGrowthBytes }: GarbageLimits): void {
  // Early on, V8 may see a batch's records survive, and from then on make them in the old generation. There they keep
  // their fetched bytes until a full collection, of which there are then three times as many.
  setFlagsFromString('--no-allocation-site-pretenuring');
  let leastBuffers = 0;
  new PerformanceObserver(() => {
    const { used_heap_size: heap, external_memory: buffers } = getHeapStatistics();
    const growth = Math.min(Math.max(heapGarbageBytes / heap, LEAST_GROWTH), MOST_GROWTH);
    setFlagsFromString(`--heap-growing-percent=${Math.round(100 * growth)}`);
    leastBuffers = Math.min(leastBuffers, buffers);
    if (buffers - leastBuffers < bufferGrowthBytes || process.memoryUsage.rss() < tightBytes) {
      return;
    }
    leastBuffers = buffers;
    collectGarbage();
  }).observe({ entryTypes: ['gc'] });
}
