import type { Change, Entry, Store } from './store';

/** For a stage whose state is small enough to be restored from its changelog at every start. */
export class MemoryStore implements Store {
  /** Keyed by the key's bytes as Latin-1, which sorts as they do. */
  private readonly values = new Map<string, Buffer>();

  getMany(keys: Buffer[]): Promise<(Buffer | null)[]> {
    return Promise.resolve(keys.map((key) => this.values.get(key.toString('latin1')) ?? null));
  }

  async *scan(prefix: string): AsyncIterable<Entry[]> {
    const start = Buffer.from(prefix).toString('latin1');
    const keys = [...this.values.keys()].filter((key) => key.startsWith(start)).sort();
    if (keys.length) yield keys.map((key) => ({ key: Buffer.from(key, 'latin1'), value: this.values.get(key)! }));
  }

  batch(changes: Change[]): Promise<void> {
    for (const { key, value } of changes) {
      if (value) this.values.set(key.toString('latin1'), Buffer.from(value));
      else this.values.delete(key.toString('latin1'));
    }
    return Promise.resolve();
  }

  sizeInBytes(): Promise<number> {
    return Promise.resolve([...this.values].reduce((sum, [key, value]) => sum + key.length + value.length, 0));
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}
