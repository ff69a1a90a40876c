import { existsSync, readFileSync } from 'node:fs';
import { messageOf } from '../errors';
import type { Say } from './say';

/*
 * Buffers come from the C library's allocator. Once glibc has seen a large block freed, it takes blocks of up to 32 MB
 * from its heaps, and keeps their memory when they are freed. Each thread has such a heap, so a long job holds a fifth
 * more memory than it uses. Node has no call to change that, hence the foreign functions.
 */

/** On Linux it lists the libraries of this process. */
const LOADED = '/proc/self/maps';
const CHECK_MS = 250;
// Parameters of mallopt.
const M_TRIM_THRESHOLD = -1;
const M_MMAP_THRESHOLD = -3;
/** A block of this size gets pages of its own, which go back to the system when it is freed. */
const OWN_PAGES_BYTES = 1 << 20;
/** The free memory that may stay at the end of a heap. */
const SPARE_BYTES = 4 << 20;

export interface AllocatorLimits {
  /** A smaller process is left alone, because memory that is reused is faster than new memory. */
  fromBytes: number;
  /** Free memory goes back each time that the process has grown by this much. */
  growthBytes: number;
}

/** Has glibc give large blocks back at once. It returns the call that gives back the rest, or nothing without glibc. */
async function tuneGlibc(): Promise<(() => void) | undefined> {
  // process.report would tell too, but it waits for every thread and looks up the name of every socket's peer.
  const hasGlibc = existsSync(LOADED) && /\/libc(\.so\.6|-2\.\d+\.so)$/m.test(readFileSync(LOADED, 'utf8'));
  if (!hasGlibc) return undefined;
  const { default: koffi } = await import('koffi');
  const glibc = koffi.load('libc.so.6');
  const mallopt = glibc.func('int mallopt(int parameter, int value)');
  mallopt(M_MMAP_THRESHOLD, OWN_PAGES_BYTES);
  mallopt(M_TRIM_THRESHOLD, SPARE_BYTES);
  const trim = glibc.func('int malloc_trim(size_t spare)');
  return () => void trim(0);
}

/** From now on, a large process gives the memory that it has freed back to the system. It says so if it cannot. */
export function returnFreedMemory({ fromBytes, growthBytes }: AllocatorLimits, say: Say): void {
  let trimming: ReturnType<typeof tuneGlibc> | undefined;
  let leastBytes = 0;
  const check = async (): Promise<void> => {
    const bytes = process.memoryUsage.rss();
    leastBytes = Math.min(leastBytes, bytes);
    if (bytes < Math.max(fromBytes, leastBytes + growthBytes)) return;
    trimming ??= tuneGlibc().catch((error: unknown) => {
      say(`freed memory cannot be given back to the system (${messageOf(error)}). The process may take a fifth more.`);
      return undefined;
    });
    const trim = await trimming;
    trim?.();
    leastBytes = process.memoryUsage.rss();
  };
  setInterval(() => void check(), CHECK_MS).unref();
}
