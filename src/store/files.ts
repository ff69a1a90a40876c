import {
  closeSync,
  constants,
  existsSync,
  ftruncateSync,
  openSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { crc32 } from '@node-rs/crc32';
import { disposable } from '../binary/bytes';
import { diskError } from './disk-errors';
import type { Change, Entry, Store } from './store';

const FILE_KEY = /^file\/([\w-]+)$/;
const CHECKSUM_BYTES = 4;

/** The key of a large value, which a store on disk keeps as a file. A scan does not find it. */
export const fileKey = (name: string): Buffer => Buffer.from(`file/${name}`);

const fileNameOf = (key: Buffer): string | undefined => FILE_KEY.exec(key.toString('latin1'))?.[1];

/**
 * Keeps the values of `fileKey`s in files, and all others in another store. RocksDB would copy such values at every
 * compaction and free their space only later, so no budget could bound its disk.
 *
 * The files of a batch are written first, and not all at once. That is safe in a store whose last change is a
 * checkpoint, because after a crash the same changes are applied again.
 */
export class FileStore implements Store {
  private sizes?: Map<string, number>;

  /** `makeRoom` is the remedy for a full disk. */
  constructor(
    private readonly others: Store,
    private readonly folder: string,
    private readonly makeRoom: string,
  ) {}

  async getMany(keys: Buffer[]): Promise<(Buffer | null)[]> {
    const values = await this.others.getMany(keys.filter((key) => !fileNameOf(key)));
    return keys.map((key) => {
      const name = fileNameOf(key);
      return name ? this.attempt(() => this.read(name)) : values.shift()!;
    });
  }

  scan(prefix: string): AsyncIterable<Entry[]> {
    return this.others.scan(prefix);
  }

  async batch(changes: Change[]): Promise<void> {
    const others: Change[] = [];
    for (const change of changes) {
      const name = fileNameOf(change.key);
      if (name) this.attempt(() => this.write(name, change.value));
      else others.push(change);
    }
    if (others.length > 0) await this.others.batch(others);
  }

  async sizeInBytes(): Promise<number> {
    let bytes = await this.others.sizeInBytes();
    for (const size of this.attempt(() => this.fileSizes()).values()) bytes += size;
    return bytes;
  }

  close(): Promise<void> {
    return this.others.close();
  }

  /** Reads and writes block, so that a reader never meets half a file. */
  private read(name: string): Buffer | null {
    const file = path.join(this.folder, name);
    if (!existsSync(file)) return null;
    const bytes = readFileSync(file);
    const value = bytes.subarray(CHECKSUM_BYTES);
    if (bytes.length < CHECKSUM_BYTES || bytes.readUInt32LE() !== crc32(value)) throw new Error(`${name} is damaged`);
    if (bytes.length === bytes.buffer.byteLength) disposable.add(value);
    return value;
  }

  private write(name: string, value: Buffer | null): void {
    const sizes = this.fileSizes();
    const file = path.join(this.folder, name);
    sizes.delete(name);
    if (!value) {
      rmSync(file, { force: true });
      return;
    }
    const checksum = Buffer.alloc(CHECKSUM_BYTES);
    checksum.writeUInt32LE(crc32(value));
    // It is overwritten in place. Freeing its blocks first is slow, and makes some file systems flush it at once.
    const descriptor = openSync(file, constants.O_WRONLY | constants.O_CREAT);
    try {
      writeFileSync(descriptor, checksum);
      writeFileSync(descriptor, value);
      ftruncateSync(descriptor, CHECKSUM_BYTES + value.length);
    } finally {
      closeSync(descriptor);
    }
    sizes.set(name, CHECKSUM_BYTES + value.length);
  }

  private fileSizes(): Map<string, number> {
    if (this.sizes) return this.sizes;
    mkdirSync(this.folder, { recursive: true });
    this.sizes = new Map(readdirSync(this.folder).map((name) => [name, statSync(path.join(this.folder, name)).size]));
    return this.sizes;
  }

  private attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw diskError(error, this.folder, this.makeRoom);
    }
  }
}
