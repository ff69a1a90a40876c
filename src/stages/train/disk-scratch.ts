import * as fs from 'node:fs';
import path from 'node:path';
import { MAKE_ROOM_FOR_TRAINER } from '../../config/disk-plan';
import type { Scratch } from '../../learn/passes/scratch';
import { diskError } from '../../store/disk-errors';

/** The files of fits, in a folder that is made when the first one needs it. Each thread has its own instance. */
export class DiskScratch implements Scratch {
  constructor(readonly root: string) {}

  createFolder(): string {
    return this.attempt(() => {
      fs.mkdirSync(this.root, { recursive: true });
      return path.basename(fs.mkdtempSync(path.join(this.root, 'fit')));
    });
  }

  removeFolder(folder: string): void {
    this.attempt(() => fs.rmSync(path.join(this.root, folder), { recursive: true, force: true }));
  }

  /** Removes what any earlier trainer has left. */
  clear(): void {
    this.removeFolder('');
  }

  append(file: string, bytes: Uint8Array): void {
    this.attempt(() => fs.appendFileSync(path.join(this.root, file), bytes));
  }

  write(file: string, bytes: Uint8Array): void {
    this.attempt(() => {
      // Some file systems flush a file to the disk at once if it was emptied before it was written.
      const descriptor = fs.openSync(path.join(this.root, file), fs.constants.O_WRONLY | fs.constants.O_CREAT);
      try {
        fs.writeFileSync(descriptor, bytes);
        fs.ftruncateSync(descriptor, bytes.length);
      } finally {
        fs.closeSync(descriptor);
      }
    });
  }

  read(file: string, length?: number): Buffer {
    return this.attempt(() => {
      const bytes = fs.readFileSync(path.join(this.root, file));
      if (length !== undefined && bytes.length !== length) throw new Error(`${file} is not as it was written`);
      return bytes;
    });
  }

  private attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw diskError(error, this.root, MAKE_ROOM_FOR_TRAINER);
    }
  }
}
