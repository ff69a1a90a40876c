import { readdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import path from 'node:path';
import { checkVersion, DataLoss } from '../../../errors';
import type { DiskUse } from '../../../stages/definition';
import { MemoryStore } from '../../../store/memory';
import { openRocks } from '../../../store/open-rocks';
import { StoreCorrupt, type Change, type Store } from '../../../store/store';
import { checkWrites, marksOf } from '../../../store/write-marks';
import { withFiles } from '../../stage-folder';
import type { Session } from '../client/connection/session';
import { offsetOf } from '../client/offsets';
import type { Outbox } from '../client/outbox';
import { PartitionReader } from '../client/reader';
import type { Changelog } from '../deployment/deployment';
import { appenderOf, Assembler } from '../records/parts';
import type { InputPosition } from './input-reader';

/**
 * A checkpoint of version 1 has no number of writes, and its store no marks. A position of version 1 is never inside a
 * message.
 */
const CHECKPOINT_VERSION = 2;
const POSITION_VERSION = 2;
/** In the store alone: which changelog it mirrors, and how far. */
const CHECKPOINT_KEY = Buffer.from('\0changelog');
/**
 * In the store and the changelog: the input position that the state belongs to. Group offsets can expire or be moved,
 * so they are only a copy.
 */
const POSITION_KEY = Buffer.from('\0position');
const RESTORE_FETCH_BYTES = 1 << 20;
/** RocksDB copies a batch twice, and each of its threads keeps the memory of the largest that it has handled. */
const BATCH_BYTES = 2 << 20;
/** Kafka keeps a deletion for a day by default. A store that has been behind for half of that may have missed one. */
const STALE_MS = 12 * 3_600_000;

interface Checkpoint {
  version: number;
  pipeline: string;
  offset: number;
  writes?: number;
  /** When it was written. */
  time?: number;
}
interface StoredPosition {
  version: number;
  position: number;
  readFrom?: number;
  epoch?: number;
}

const json = (value: object): Buffer => Buffer.from(JSON.stringify(value));

export const positionChange = ({ offset, readFrom, epoch }: InputPosition): Change => ({
  key: POSITION_KEY,
  value: json({ version: POSITION_VERSION, position: offset, readFrom, epoch }),
});

/** Those of a changelog partition's records that are this task's, under the keys that its store has. */
function ownChanges(changes: Change[], { keyPrefix }: Changelog): Change[] {
  if (!keyPrefix) return changes;
  return changes
    .filter(({ key }) => key.toString('latin1', 0, keyPrefix.length) === keyPrefix)
    .map(({ key, value }) => ({ key: key.subarray(keyPrefix.length), value }));
}

/** Appends a task's changes to its changelog. */
export function appendChanges(outbox: Outbox, { topic, partition, keyPrefix }: Changelog, changes: Change[]): void {
  const append = appenderOf(outbox, topic, partition);
  const prefix = Buffer.from(keyPrefix);
  for (const { key, value } of changes) append(keyPrefix ? Buffer.concat([prefix, key]) : key, value);
}

/** The partitions that have a store in a stage's folder. */
export function storedPartitions(folder: string | undefined): number[] {
  try {
    return folder
      ? readdirSync(folder)
          .filter((name) => /^\d+$/.test(name))
          .map(Number)
      : [];
  } catch {
    return [];
  }
}

export const folderOfTask = (folder: string, partition: number): string => path.join(folder, String(partition));

export const wipe = (folder: string, partition: number): Promise<void> =>
  rm(folderOfTask(folder, partition), { recursive: true, force: true });

/**
 * A task's store, as a mirror of one changelog partition. It holds only what is committed there, and all of that up to
 * its checkpoint.
 */
export class TaskStore {
  private offset = 0;
  private writes = 0;

  private constructor(
    readonly store: Store,
    readonly changelog: Changelog,
    private readonly pipelineId: string,
  ) {}

  /** Without `disk` the store is in memory. */
  static async open(
    changelog: Changelog,
    pipelineId: string,
    disk?: { folder: string; use: DiskUse; taskBytes: number },
  ): Promise<TaskStore> {
    if (!disk) return new TaskStore(new MemoryStore(), changelog, pipelineId);
    const rocks = await openRocks(disk.folder, disk.use.bufferBytes(disk.taskBytes));
    return new TaskStore(withFiles(rocks, disk.folder, disk.use), changelog, pipelineId);
  }

  /**
   * Reads the changelog from the checkpoint to its end. Earlier owners must be fenced first. `reached` is an offset
   * that one of them is known to have committed the changelog up to.
   */
  async restore(
    session: Session,
    reached: number,
    onProgress: (applied: number, remaining: number) => void,
  ): Promise<void> {
    const checkpoint = await this.read<Checkpoint>(CHECKPOINT_KEY, CHECKPOINT_VERSION);
    this.writes = checkpoint?.writes ?? 0;
    await checkWrites(this.store, this.writes);
    const end = await offsetOf(session, this.changelog, 'end');
    if (checkpoint && checkpoint.pipeline !== this.pipelineId) {
      throw new StoreCorrupt('the store is from before a reset');
    }
    this.offset = checkpoint?.offset ?? 0;
    this.checkEnd(end, Math.max(this.offset, reached));
    // The marker of its own last commit comes after the checkpoint.
    if (this.changelog.deletesKeys && end > this.offset + 1 && Date.now() - (checkpoint?.time ?? Infinity) > STALE_MS) {
      throw new StoreCorrupt('the store is so old that the changelog may no longer have all deletions since');
    }
    const reader = new PartitionReader(session, this.changelog, this.offset);
    const assembler = new Assembler();
    onProgress(0, end - reader.position);
    // The next fetch overlaps the write.
    let writing = Promise.resolve();
    try {
      for await (const { records, position } of reader.until(end, RESTORE_FETCH_BYTES)) {
        await writing;
        const changes = ownChanges(assembler.add(records) as Change[], this.changelog);
        // The next restore must not begin between the parts of a value.
        writing = this.apply(changes, Math.min(position, assembler.firstOpenOffset)).then(() =>
          onProgress(records.length, Math.max(0, end - position)),
        );
        writing.catch(() => undefined);
      }
    } finally {
      await writing;
    }
  }

  /** Refuses a changelog whose end has gone back. By default it must have reached what this store mirrors. */
  checkEnd(end: number, reached = this.offset): void {
    if (end >= reached) return;
    const { topic, partition } = this.changelog;
    throw new DataLoss(
      `${topic} partition ${partition} ends at offset ${end}, but had reached ${reached}: ` +
        'the broker has lost records, or the topic was made anew.',
    );
  }

  /** Where to go on from in the input. */
  async position(): Promise<InputPosition> {
    const {
      position = 0,
      readFrom = position,
      epoch,
    } = (await this.read<StoredPosition>(POSITION_KEY, POSITION_VERSION)) ?? {};
    return { offset: position, readFrom, epoch };
  }

  /**
   * Writes committed changes. The checkpoint moves to `offset` with the last of them, so after a crash all are written
   * again.
   */
  async apply(changes: Change[], offset: number): Promise<void> {
    let end = 0;
    do {
      const start = end;
      for (let bytes = 0; end < changes.length && bytes < BATCH_BYTES; end++) {
        bytes += changes[end].key.length + (changes[end].value?.length ?? 0);
      }
      if (end === changes.length) this.offset = offset;
      const checkpoint: Checkpoint = {
        version: CHECKPOINT_VERSION,
        pipeline: this.pipelineId,
        offset: this.offset,
        writes: ++this.writes,
        time: Date.now(),
      };
      await this.store.batch(
        changes.slice(start, end).concat(marksOf(this.writes), { key: CHECKPOINT_KEY, value: json(checkpoint) }),
      );
    } while (end < changes.length);
  }

  private async read<T extends { version: number }>(key: Buffer, version: number): Promise<T | undefined> {
    const [stored] = await this.store.getMany([key]);
    const value = stored ? (JSON.parse(stored.toString()) as T) : undefined;
    if (value) checkVersion(`the state of ${this.changelog.topic}`, value.version, version);
    return value;
  }
}
