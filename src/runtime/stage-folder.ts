import path from 'node:path';
import type { DiskUse } from '../stages/definition';
import { FileStore } from '../store/files';
import type { Store } from '../store/store';

/* A task's folder holds its RocksDB, and in folders of their own the files that its stage may have. */

export const scratchDirIn = (folder: string): string => path.join(folder, 'scratch');

export function withFiles(store: Store, folder: string, { files }: DiskUse): Store {
  return files ? new FileStore(store, path.join(folder, 'files'), files.makeRoom) : store;
}
