import { mkdir } from 'node:fs/promises';
import RocksDB from 'rocksdb-native';
import { diskError } from './disk-errors';
import type { Change, Entry, Store } from './store';

const SCAN_ROWS = 2048;
const LEAST_BUFFER_BYTES = 8 << 20;
const MOST_BUFFER_BYTES = 64 << 20;
/**
 * No block cache: each store's own would take 32 MB outside any budget, and the system's page cache measures as fast.
 */
const OPTIONS = { maxBackgroundJobs: 2, maxOpenFiles: 256, blockCache: false, tableCacheIndexAndFilterBlocks: false };

export class RocksStore implements Store {
  private constructor(
    private readonly db: RocksDB,
    private readonly folder: string,
  ) {}

  /** Each time that writes have filled `bufferBytes` four times, RocksDB rewrites a small store whole. */
  static async open(folder: string, bufferBytes = 0): Promise<RocksStore> {
    const writeBufferSize = Math.floor(Math.min(Math.max(bufferBytes, LEAST_BUFFER_BYTES), MOST_BUFFER_BYTES));
    try {
      await mkdir(folder, { recursive: true });
      const db = new RocksDB(folder, { ...OPTIONS, writeBufferSize });
      await db.ready();
      return new RocksStore(db, folder);
    } catch (error) {
      throw diskError(error, folder);
    }
  }

  async getMany(keys: Buffer[]): Promise<(Buffer | null)[]> {
    if (!keys.length) return [];
    const batch = this.db.read({ capacity: keys.length });
    const values = Promise.all(keys.map((key) => batch.get(key)));
    // The flush reports the same failure.
    values.catch(() => undefined);
    await this.run(batch);
    return values;
  }

  async *scan(prefix: string): AsyncIterable<Entry[]> {
    const gte = Buffer.from(prefix);
    const lt = prefix ? Buffer.from([...gte.subarray(0, -1), gte.at(-1)! + 1]) : Buffer.alloc(0);
    let entries: Entry[] = [];
    try {
      for await (const entry of this.db.iterator({ gte, lt }, { capacity: SCAN_ROWS })) {
        if (entries.push(entry) < SCAN_ROWS) continue;
        yield entries;
        entries = [];
      }
    } catch (error) {
      throw diskError(error, this.folder);
    }
    if (entries.length) yield entries;
  }

  async batch(changes: Change[]): Promise<void> {
    if (!changes.length) return;
    const batch = this.db.write({ capacity: changes.length });
    for (const { key, value } of changes) {
      if (value) batch.tryPut(key, value);
      else batch.tryDelete(key);
    }
    await this.run(batch);
  }

  async sizeInBytes(): Promise<number> {
    const sizes = await Promise.all(
      ['total-sst-files-size', 'cur-size-all-mem-tables'].map((name) => this.db.getProperty(`rocksdb.${name}`)),
    );
    return Number(sizes[0]) + Number(sizes[1]);
  }

  close(): Promise<void> {
    return this.db.close();
  }

  private async run(batch: { flush(): Promise<void>; destroy(): void }): Promise<void> {
    try {
      await batch.flush();
    } catch (error) {
      throw diskError(error, this.folder);
    } finally {
      batch.destroy();
    }
  }
}
