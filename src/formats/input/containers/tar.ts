import path from 'node:path';
import { pipeline } from 'node:stream';
import { extract } from 'tar-stream';
import { asDamage } from '../bytes/compression';
import { seekable, type OpenFile } from '../open-file';
import { checkMemberCount, segmentsOf, type Archive, type Member } from './archive';

/*
 * A tar archive has no index, and what its files mean depends on the names of all. So it is read twice: once for the
 * names, which also finds any damage before a record is used, and once for the content.
 */

interface Entry extends AsyncIterable<Buffer> {
  header: { name: string; size: number; type: string; linkname?: string };
}

/** Where a file's bytes are: in the entry of this number. */
interface Stored {
  index: number;
  size: number;
}

const KEPT_TYPES = ['file', 'contiguous-file', 'link', 'symlink'];
/** The files that links lead to are held up to this size in all. For any other, the archive is read again. */
const HELD_BYTES = 64 << 20;
const MOST_SYMLINKS_IN_A_ROW = 8;

type Entries = AsyncGenerator<Entry, void>;

/** The regular files and the links. Folders and devices are left out. */
async function* entriesOf(blocks: AsyncIterable<Buffer> | Buffer[], file: string): Entries {
  const extractor = extract();
  // A failure on either side reaches the loop below.
  pipeline(blocks, extractor as unknown as NodeJS.WritableStream, () => undefined);
  try {
    for await (const entry of extractor) {
      if (KEPT_TYPES.includes(entry.header.type!)) yield entry as unknown as Entry;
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
  /** By the number of an entry that a link leads to, its bytes once they have been passed. */
  private readonly held = new Map<number, Buffer[] | undefined>();
  private heldBytes = 0;

  constructor(private readonly start: () => Entries) {}

  holdIfRoom({ index, size }: Stored): void {
    if (this.held.has(index) || this.heldBytes + size > HELD_BYTES) return;
    this.heldBytes += size;
    this.held.set(index, undefined);
  }

  async *contentOf(index: number): AsyncIterable<Buffer> {
    const { held } = this;
    const entry = held.get(index) ? undefined : await this.moveTo(index);
    if (held.has(index)) return yield* held.get(index)!.map((piece) => Buffer.from(piece));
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

  private async moveTo(index: number): Promise<Entry> {
    if (index < this.next) await this.close();
    this.entries ??= this.start();
    for (;;) {
      const entry = (await this.entries.next()).value!;
      if (this.held.has(this.next)) {
        const pieces: Buffer[] = [];
        for await (const piece of entry) pieces.push(Buffer.from(piece));
        this.held.set(this.next, pieces);
      }
      if (this.next++ === index) return entry;
    }
  }
}

/** The files that unpacking would leave. A link that leads to no file of the archive is left out. */
async function membersOf(entries: Entries, cursor: Cursor, file: string): Promise<Member[]> {
  const plain = (name: string): string => segmentsOf(name).join('/');
  /** A symbolic link has the name that it leads to. */
  const named = new Map<string, Stored | string | undefined>();
  let count = 0;
  for await (const { header } of entries) {
    const { name, size, type, linkname = '' } = header;
    const stored = type === 'link' ? named.get(plain(linkname)) : { index: count, size };
    named.delete(plain(name));
    named.set(plain(name), type === 'symlink' ? path.posix.join(path.posix.dirname(plain(name)), linkname) : stored);
    checkMemberCount(++count, file);
  }
  let last = -1;
  return [...named].flatMap(([name, own]) => {
    let stored = own;
    for (let hops = 0; typeof stored === 'string' && hops < MOST_SYMLINKS_IN_A_ROW; hops++) stored = named.get(stored);
    if (typeof stored !== 'object') return [];
    const { index, size } = stored;
    if (index <= last || stored !== own) cursor.holdIfRoom(stored);
    else last = index;
    return { name, size, content: () => cursor.contentOf(index) };
  });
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
  return { members: await membersOf(start(), cursor, name), close: () => cursor.close() };
}
