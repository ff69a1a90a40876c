import { DELETION, blockOf, newestTimeIn, RowReader, type TextBlock, type Written } from '../../formats/texts/block';
import type { TextSink } from '../../search/corrections';
import { LazyStore } from '../../store/lazy';
import { openRocks } from '../../store/open-rocks';

/** So much is held in memory before it goes to the disk. */
const HELD_BYTES = 48 << 20;
const ENTRY_BYTES = 200;
const ROWS_PER_BLOCK = 1000;

/** For a search under --upsert: the review that counts for each key, of an input of any size. */
export class NewestByKey implements TextSink {
  /** Of all reviews, also those that were replaced. */
  newestTime = -Infinity;
  private readonly store: LazyStore;
  /** Each review as JSON, and null for a deletion. */
  private readonly held = new Map<string, string | null>();
  private heldBytes = 0;
  private hasSpilled = false;

  constructor(folder: string) {
    this.store = new LazyStore(() => openRocks(folder));
  }

  async add(block: TextBlock): Promise<void> {
    const reader = new RowReader(block);
    this.newestTime = Math.max(this.newestTime, newestTimeIn(block));
    block.keys?.forEach((key, row) => {
      this.held.set(key, block.labels[row] === DELETION ? null : JSON.stringify(reader.reviewOf(row)));
    });
    this.heldBytes += block.bytes.length + ENTRY_BYTES * block.ends.length;
    if (this.heldBytes > HELD_BYTES) await this.spill();
  }

  async textsOf(key: string): Promise<string[] | undefined> {
    const json = this.held.has(key) ? this.held.get(key) : (await this.store.getMany([Buffer.from(key)]))[0];
    return json ? (JSON.parse(json.toString()) as Written<string>).texts : undefined;
  }

  async *blocks(): AsyncIterable<TextBlock> {
    const parsed = (values: (string | Buffer)[]): TextBlock =>
      blockOf(values.map((json) => JSON.parse(json.toString()) as Written));
    if (this.hasSpilled) await this.spill();
    for await (const entries of this.store.scan('')) yield parsed(entries.map(({ value }) => value));
    const rest = [...this.held.values()].filter((json) => json !== null);
    for (let at = 0; at < rest.length; at += ROWS_PER_BLOCK) yield parsed(rest.slice(at, at + ROWS_PER_BLOCK));
  }

  close(): Promise<void> {
    return this.store.close();
  }

  private async spill(): Promise<void> {
    const changes = [...this.held].map(([key, json]) => ({
      key: Buffer.from(key),
      value: json === null ? null : Buffer.from(json),
    }));
    this.held.clear();
    this.heldBytes = 0;
    this.hasSpilled = true;
    await this.store.batch(changes);
  }
}
