import { Failure, messageOf } from '../errors';
import type { Store } from './store';

/** RocksDB is loaded only when a store is opened. It is a native library, which not every system can run. */
export async function openRocks(folder: string, bufferBytes?: number): Promise<Store> {
  const { RocksStore } = await import('./rocks.js').catch((error: unknown) => {
    throw new Failure(
      `cannot load RocksDB (${messageOf(error).split('\n')[0]}). On Linux it needs glibc 2.34 or later, as in Debian 12 ` +
        'and Ubuntu 22.04; musl, as in Alpine, will not do. Use such a system or the Docker image. ' +
        '"run" needs it only for what does not fit in --memory.',
      { cause: error },
    );
  });
  return RocksStore.open(folder, bufferBytes);
}
