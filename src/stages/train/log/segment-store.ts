import { fileKey } from '../../../store/files';
import { blank } from '../../../store/parts';
import { StoreCorrupt, type Change, type StoreReader } from '../../../store/store';

const INDEX_PREFIX = 'segment/';

export interface StoredSegment {
  /** Its keys are made of this. A slot is used again when it is free, so the changelog's keys stay few. */
  slot: number;
  /** Examples that came later are in segments with higher numbers. */
  number: number;
  rows: number;
  bytes: number;
  /** As in `Segment`. */
  hashedAs?: number;
}

const contentKey = (slot: number): Buffer => fileKey(`rows-${slot}`);
const indexKey = (slot: number): Buffer => Buffer.from(INDEX_PREFIX + slot);

/** The packed segments in a store, together with those that are on their way into it. */
export class SegmentStore {
  /** In the order of their numbers. */
  segments: StoredSegment[] = [];
  /** The size of all of them, and of those that the next commit has to write. */
  bytes = 0;
  unwrittenBytes = 0;
  private readonly freeSlots: number[] = [];
  private slots = 0;
  private unwritten = new Map<number, { segment: StoredSegment; content: Buffer } | undefined>();
  /** What the last commit has taken. A fit may ask for it before it is in the store. */
  private committing: SegmentStore['unwritten'] = new Map();

  constructor(private readonly store: StoreReader) {}

  async restore(): Promise<void> {
    for await (const entries of this.store.scan(INDEX_PREFIX)) {
      for (const { key, value } of entries) {
        this.slots++;
        if (value.length > 1) this.segments.push(JSON.parse(value.toString()) as StoredSegment);
        else this.freeSlots.push(Number(key.toString().slice(INDEX_PREFIX.length)));
      }
    }
    this.segments.sort((a, b) => a.number - b.number);
    this.bytes = this.segments.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** The first segment with a higher number than this. */
  after(number: number): StoredSegment | undefined {
    let low = 0;
    for (let high = this.segments.length; low < high;) {
      const middle = (low + high) >> 1;
      if (this.segments[middle].number > number) high = middle;
      else low = middle + 1;
    }
    return this.segments.at(low);
  }

  async read(segment: StoredSegment): Promise<Buffer> {
    const { slot } = segment;
    const held = this.unwritten.get(slot) ?? this.committing.get(slot);
    if (held) return held.content;
    const expectedBytes = segment.bytes;
    const [content] = await this.store.getMany([contentKey(slot)]);
    // It may have been replaced while it was being read.
    if (segment.bytes !== expectedBytes) return this.read(segment);
    if (content?.length !== expectedBytes) throw new StoreCorrupt(`the trainer's store lacks the rows of slot ${slot}`);
    return content;
  }

  append(content: Buffer, description: Omit<StoredSegment, 'slot' | 'bytes'>): StoredSegment {
    const segment = { ...description, slot: this.freeSlots.pop() ?? this.slots++, bytes: 0 };
    this.segments.push(segment);
    this.replace(segment, content, description.rows);
    return segment;
  }

  replace(segment: StoredSegment, content: Buffer, rows: number): void {
    this.bytes += content.length - segment.bytes;
    this.unwrittenBytes += content.length - (this.unwritten.get(segment.slot)?.content.length ?? 0);
    Object.assign(segment, { bytes: content.length, rows });
    this.unwritten.set(segment.slot, { segment, content });
  }

  remove(segments: StoredSegment[]): void {
    for (const { slot, bytes } of segments) {
      this.bytes -= bytes;
      this.unwrittenBytes -= this.unwritten.get(slot)?.content.length ?? 0;
      this.unwritten.set(slot, undefined);
      this.freeSlots.push(slot);
    }
    const removed = new Set(segments);
    this.segments = this.segments.filter((segment) => !removed.has(segment));
  }

  /** The segments' contents, and the entries that describe them for a restore. */
  takeChanges(): { contents: Change[]; index: Change[] } {
    const changed = [...this.unwritten];
    this.committing = this.unwritten;
    this.unwritten = new Map();
    this.unwrittenBytes = 0;
    return {
      contents: changed.map(([slot, held]) =>
        held ? { key: contentKey(slot), value: held.content } : blank(contentKey(slot)),
      ),
      index: changed.map(([slot, held]) =>
        held ? { key: indexKey(slot), value: Buffer.from(JSON.stringify(held.segment)) } : blank(indexKey(slot)),
      ),
    };
  }
}
