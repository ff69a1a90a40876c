import { ByteReader, ByteWriter } from '../../binary/bytes';
import { cut, readParts } from '../../store/parts';
import type { Change, StoreReader } from '../../store/store';
import { murmur3 } from '../../text/murmur';
import { forEachTermCounts } from '../term-counts';

/*
 * A common term changes at every commit, and a write to the store costs far more than its bytes. So terms are hashed
 * into eight flush buckets, and each commit writes the changed terms of one bucket. It also writes all of its deltas as
 * one entry of the journal. That entry is overwritten eight commits later, when every bucket has been flushed.
 *
 * A term's counts are therefore its stored value plus what the entries since its last flush hold of it.
 */

export const FLUSH_BUCKETS = 8;
const BUCKET_SEED = 0x7142;
/** In an entry, this number comes before counts that are taken back. No list of categories is that long. */
const REMOVAL_MARK = 2 ** 32;

/**
 * Stored with each commit. `turn` is the bucket that the next commit flushes, and `parts` has for each bucket the
 * number of records that its entry takes.
 */
export interface JournalIndex {
  turn: number;
  parts: number[];
}

/** The packed term counts of a delta. Their category c is category `renumber[c]` of the shard. */
export interface Addition {
  termCounts: Buffer;
  renumber: number[];
  /** Whether they are taken back. */
  removes?: boolean;
}

export const emptyJournal = (): JournalIndex => ({ turn: 0, parts: Array<number>(FLUSH_BUCKETS).fill(0) });

export const flushBucketOf = (bytes: Uint8Array, start: number, end: number): number =>
  murmur3(bytes, BUCKET_SEED, start, end) & (FLUSH_BUCKETS - 1);

const keyOf = (bucket: number, part: number): Buffer => Buffer.from(`j${bucket}/${part}`);

export class Journal {
  private entry = new ByteWriter();

  /** It keeps `index` current, and the caller stores that with each commit. */
  constructor(
    private readonly store: StoreReader,
    private readonly index: JournalIndex,
  ) {}

  get bucket(): number {
    return this.index.turn;
  }

  /** The size of the next commit's entry so far. */
  get bytes(): number {
    return this.entry.length;
  }

  add({ termCounts, renumber, removes }: Addition): void {
    if (removes) this.entry.varint(REMOVAL_MARK);
    for (const number of [renumber.length, ...renumber, termCounts.length]) this.entry.varint(number);
    this.entry.bytes(termCounts);
  }

  /** Returns the changes that store the entry, and moves on to the next bucket. */
  takeChanges(): Change[] {
    const { turn: bucket, parts } = this.index;
    const entry = cut(this.entry.written());
    const changes = Array.from({ length: Math.max(entry.length, parts[bucket]) }, (_, part) => ({
      key: keyOf(bucket, part),
      value: entry.at(part) ?? null,
    }));
    parts[bucket] = entry.length;
    this.index.turn = (bucket + 1) % FLUSH_BUCKETS;
    this.entry = new ByteWriter();
    return changes;
  }

  /**
   * The counts that have been committed to the journal, but not yet flushed to their terms' stored values, oldest
   * first.
   */
  async *unwritten(): AsyncIterable<Addition> {
    const ageOf = (bucket: number): number => (this.bucket - 1 - bucket + FLUSH_BUCKETS) % FLUSH_BUCKETS;
    for (let turn = 0; turn < FLUSH_BUCKETS; turn++) {
      const bucket = (this.bucket + turn) % FLUSH_BUCKETS;
      for (const { termCounts, ...rest } of additionsIn(await this.read(bucket))) {
        const waiting = new ByteWriter(termCounts.length);
        let start = 0;
        forEachTermCounts(termCounts, (termStart, termEnd, _cellsStart, end) => {
          if (ageOf(flushBucketOf(termCounts, termStart, termEnd)) > ageOf(bucket)) {
            waiting.bytes(termCounts, start, end);
          }
          start = end;
        });
        yield { termCounts: waiting.written(), ...rest };
      }
    }
  }

  private read(bucket: number): Promise<Buffer> {
    const keys = Array.from({ length: this.index.parts[bucket] }, (_, part) => keyOf(bucket, part));
    return readParts(this.store, keys, 'the journal of the counts');
  }
}

function* additionsIn(entry: Buffer): Iterable<Addition> {
  const reader = new ByteReader(entry);
  while (reader.at < entry.length) {
    const first = reader.varint();
    const removes = first === REMOVAL_MARK;
    const renumber = Array.from({ length: removes ? reader.varint() : first }, () => reader.varint());
    yield { termCounts: reader.take(reader.varint()), renumber, removes };
  }
}
