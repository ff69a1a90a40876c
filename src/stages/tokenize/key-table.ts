import { hash } from 'node:crypto';
import { ByteReader, ByteWriter } from '../../binary/bytes';
import type { Change, StoreReader } from '../../store/store';
import type { Text } from '../../text/scanner';
import { REPLAYS } from '../messages';
import type { CountedReview } from './batch';

/*
 * A review is stored under 132 bits of its key's SHA-256, so that a key of any size and form gives a short, printable
 * one. Its value is its category, id and step as JSON, and then its texts, each part after its length.
 */

const PREFIX = 'k';
const HASH_LENGTH = 22;
const STATE_KEY = Buffer.from('upsert');
/** An id is a task's count of reviews, times this, plus a number for its input partition. */
const ID_STRIDE = 2 ** 17;
/** What a change costs beside its value, and how often a commit copies that. */
const CHANGE_BYTES = 400;
const VALUE_COPIES = 4;
/** The store is swept in 4,096 slices, by the first two signs of the hash. */
const SIGNS = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_'];
const SLICES = SIGNS.flatMap((first) => SIGNS.map((second) => PREFIX + first + second));
const MOST_SWEPT_SLICES = 64;
/** A commit looks at this many stored keys for each that it writes. So at most about half are outside the window. */
const SWEPT_PER_WRITE = 2;

interface State {
  /** The reviews that have been given an id. */
  reviews: number;
  /** The slice that is swept next. */
  slice: number;
}

export const storeKeyOf = (key: Text): string => PREFIX + hash('sha256', key, 'base64url').slice(0, HASH_LENGTH);

function encode({ category, id, step, texts }: CountedReview): Buffer {
  const out = new ByteWriter(0);
  for (const text of [JSON.stringify({ category, id, step }), ...texts]) {
    const bytes = typeof text === 'string' ? Buffer.from(text) : text;
    out.varint(bytes.length);
    out.bytes(bytes);
  }
  return out.written();
}

function decode(value: Buffer): CountedReview {
  const reader = new ByteReader(value);
  const head = JSON.parse(reader.take(reader.varint()).toString()) as Omit<CountedReview, 'texts'>;
  const texts: Text[] = [];
  while (reader.at < value.length) texts.push(reader.take(reader.varint()));
  return { ...head, texts };
}

/** For --upsert: the review that counts for each key of one input partition. Keys are those of `storeKeyOf`. */
export class KeyTable {
  /** The memory that the next commit would take. */
  bytes = 0;
  private changed = new Map<string, Buffer | null>();
  private loaded = new Map<string, Buffer | null>();

  private constructor(
    private readonly store: StoreReader,
    private readonly source: number,
    private readonly state: State,
  ) {}

  static async open(store: StoreReader, source: number): Promise<KeyTable> {
    const [stored] = await store.getMany([STATE_KEY]);
    return new KeyTable(store, source, stored ? (JSON.parse(stored.toString()) as State) : { reviews: 0, slice: 0 });
  }

  /** Until the next call, `get` can be asked for these keys. */
  async load(keys: string[]): Promise<void> {
    const unchanged = [...new Set(keys)].filter((key) => !this.changed.has(key));
    const values = await this.store.getMany(unchanged.map((key) => Buffer.from(key)));
    this.loaded = new Map(unchanged.map((key, i) => [key, values[i]]));
  }

  get(key: string): CountedReview | undefined {
    const value = this.changed.has(key) ? this.changed.get(key) : this.loaded.get(key);
    return value ? decode(value) : undefined;
  }

  /** A number above 0 that no other review of the pipeline has. */
  nextId(): number {
    return ++this.state.reviews * ID_STRIDE + this.source - REPLAYS;
  }

  set(key: string, review: CountedReview | undefined): void {
    const value = review ? encode(review) : null;
    this.changed.set(key, value);
    this.bytes += CHANGE_BYTES + VALUE_COPIES * (value?.length ?? 0);
  }

  /** They include the deletion of some keys whose reviews are from before this step. */
  async takeChanges(firstStep: number): Promise<Change[]> {
    if (this.changed.size === 0) return [];
    if (firstStep > -Infinity) await this.sweep(firstStep);
    const changes = [...this.changed].map(([key, value]) => ({ key: Buffer.from(key), value }));
    this.changed = new Map();
    this.bytes = 0;
    return [...changes, { key: STATE_KEY, value: Buffer.from(JSON.stringify(this.state)) }];
  }

  private async sweep(firstStep: number): Promise<void> {
    const { state, changed } = this;
    let wanted = SWEPT_PER_WRITE * changed.size;
    for (let slices = 0; slices < MOST_SWEPT_SLICES && wanted > 0; slices++) {
      for await (const entries of this.store.scan(SLICES[state.slice])) {
        wanted -= entries.length;
        for (const { key, value } of entries) {
          if (decode(value).step! < firstStep && !changed.has(key.toString())) changed.set(key.toString(), null);
        }
      }
      state.slice = (state.slice + 1) % SLICES.length;
    }
  }
}
