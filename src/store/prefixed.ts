import type { Change, StoreReader } from './store';

/** The keys of a store that begin with a prefix, as if they were a store of their own. */
export function readerUnder(prefix: string, store: StoreReader): StoreReader {
  const start = Buffer.from(prefix);
  return {
    getMany: (keys) => store.getMany(keys.map((key) => Buffer.concat([start, key]))),
    async *scan(within) {
      for await (const entries of store.scan(prefix + within)) {
        yield entries.map(({ key, value }) => ({ key: key.subarray(start.length), value }));
      }
    },
  };
}

/** Changes to such a part, as changes to the whole store. */
export function changesUnder(prefix: string, changes: Change[]): Change[] {
  const start = Buffer.from(prefix);
  return changes.map(({ key, value }) => ({ key: Buffer.concat([start, key]), value }));
}
