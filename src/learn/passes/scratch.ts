import { invariant } from '../../errors';

/**
 * The files that fits work in. Nothing in them has to outlive the process. A file is named `folder/file`, and several
 * workers may append to one at a time.
 */
export interface Scratch {
  /** Makes an empty folder, and returns its name. */
  createFolder(): string;
  removeFolder(folder: string): void;
  append(file: string, bytes: Uint8Array): void;
  write(file: string, bytes: Uint8Array): void;
  /** `length`, if given, is the size that the file must have. */
  read(file: string, length?: number): Buffer;
}

/** For a fit of few examples, on one thread. */
export class MemoryScratch implements Scratch {
  private readonly files = new Map<string, Buffer[]>();
  private folders = 0;

  createFolder(): string {
    return String(this.folders++);
  }

  removeFolder(folder: string): void {
    for (const file of this.files.keys()) if (file.startsWith(`${folder}/`)) this.files.delete(file);
  }

  append(file: string, bytes: Uint8Array): void {
    this.files.set(file, [...(this.files.get(file) ?? []), Buffer.from(bytes)]);
  }

  write(file: string, bytes: Uint8Array): void {
    this.files.set(file, [Buffer.from(bytes)]);
  }

  read(file: string): Buffer {
    const parts = this.files.get(file);
    invariant(parts !== undefined, 'a fit reads only files that it has written');
    return Buffer.concat(parts);
  }
}
