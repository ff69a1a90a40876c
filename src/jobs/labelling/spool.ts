import { openSync, readSync, closeSync } from 'node:fs';
import { pack, unpack } from '../../binary/packing';
import { writeOutput } from '../../formats/output/files';

/** Plain data that waits in a file, and can be read any number of times. */
export class Spool<T> {
  private readonly sizes: number[] = [];

  constructor(private readonly file: string) {}

  add(value: T): void {
    const bytes = pack(value);
    writeOutput(this.file, bytes, 'a');
    this.sizes.push(bytes.length);
  }

  *values(): Iterable<T> {
    const descriptor = openSync(this.file, 'r');
    try {
      for (const size of this.sizes) {
        const bytes = Buffer.allocUnsafe(size);
        readSync(descriptor, bytes);
        yield unpack<T>(bytes);
      }
    } finally {
      closeSync(descriptor);
    }
  }
}
