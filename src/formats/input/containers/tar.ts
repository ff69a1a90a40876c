import { pipeline } from 'node:stream';
import { extract } from 'tar-stream';
import { asDamage } from '../bytes/compression';
import { seekable, type OpenFile } from '../open-file';
import { checkMemberCount, type Archive, type Member } from './archive';

/*
 * A tar archive has no index, and what its files mean depends on the names of all. So it is read twice: once for the
 * names, which also finds any damage before a record is used, and once for the content.
 */

interface Entry extends AsyncIterable<Buffer> {
  header: { name: string; size: number };
}

type Entries = AsyncGenerator<Entry, void>;

/** The regular files. Links and devices are left out. */
async function* entriesOf(blocks: AsyncIterable<Buffer> | Buffer[], file: string): Entries {
  const extractor = extract();
  // A failure on either side reaches the loop below.
  pipeline(blocks, extractor as unknown as NodeJS.WritableStream, () => undefined);
  try {
    for await (const entry of extractor) {
      if (entry.header.type === 'file' || entry.header.type === 'contiguous-file') yield entry as unknown as Entry;
      entry.resume();
    }
  } catch (error) {
    throw asDamage(error, file, 'tar');
  }
}

/** Goes forward through the archive, and starts again if it is asked for a file that it has passed. */
class Cursor {
  private entries?: Entries;
  private next = 0;

  constructor(private readonly start: () => Entries) {}

  async *contentOf(index: number): AsyncIterable<Buffer> {
    if (index < this.next) await this.close();
    this.entries ??= this.start();
    let entry: Entry | void;
    do {
      entry = (await this.entries.next()).value;
    } while (this.next++ < index);
    let isWhole = false;
    try {
      yield* entry!;
      isWhole = true;
    } finally {
      // Leaving a file early ends the whole stream.
      if (!isWhole) await this.close();
    }
  }

  async close(): Promise<void> {
    await this.entries?.return();
    this.entries = undefined;
    this.next = 0;
  }
}

/** `reopen` gives the same input from its start. */
export async function openTar(input: OpenFile, reopen: () => Promise<OpenFile>): Promise<Archive> {
  const { name, size, content } = input.file;
  const canReopen = size !== undefined && !content;
  const held = canReopen ? undefined : ((await seekable(input, 'a tar archive')) as Buffer);
  async function* start(): Entries {
    if (held) return yield* entriesOf([held], name);
    const again = await reopen();
    try {
      yield* entriesOf(again.blocks, name);
    } finally {
      await again.close();
    }
  }
  const cursor = new Cursor(start);
  const members: Member[] = [];
  for await (const { header } of start()) {
    const index = members.length;
    members.push({ name: header.name, size: header.size, content: () => cursor.contentOf(index) });
    checkMemberCount(members.length, name);
  }
  return { members, close: () => cursor.close() };
}
