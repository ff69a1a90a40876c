import { TrainingError } from '../../errors';
import type { Archive } from '../../learn/archive';
import { exampleHashes } from '../../learn/example-hashes';
import { TRAIN, VALIDATION, type ExampleBatch, type Split } from '../../learn/examples';
import type { Hyperparameters } from '../../learn/hyperparameters';
import { range } from '../../learn/indices';
import { joinExcerpts, type Segment } from '../../learn/rows/segment';
import { unpack } from '../../packing';
import { blank, readParts } from '../../store/parts';
import type { Change, StoreReader } from '../../store/store';
import { withDistinctTerms } from '../../text/tokens';
import type { RowLog } from './row-log';

/*
 * A checkpoint of version 1 has a base and a journal. The base holds, for each --hash, a reservoir of training examples
 * and an archive of the others, and also a sample of the validation examples. The journal holds all examples since.
 */

const JOURNAL_KEYS = 4096;
const BATCH_ROWS = 1000;
/** One commit moves about this much. */
const MOVE_BYTES = 4 << 20;

/** What is left of version 1 in a store. */
export interface Legacy {
  base: { slot: number; parts: number };
  journal: { first: number; next: number };
  /** The batches that are in the row log already. Absent once all are: the base then stays only for its archives. */
  moved?: number;
}

interface StoredCorpus {
  terms: string[];
  /** Per term. */
  fields: Int32Array;
  categories: string[];
  labels: Int32Array;
  starts: Int32Array;
  tokens: Int32Array;
}

interface Base {
  learners: {
    hash?: number;
    reservoir: { corpus: StoredCorpus };
    /** Its terms are the first of the corpus. */
    archive: Pick<Archive, 'sizes' | 'documents' | 'gradients' | 'cut'> & { frequencies: Int32Array };
  }[];
  validation: { corpus: StoredCorpus };
}

type JournalBatch = Omit<ExampleBatch, 'terms'> & { terms: string[] };
type OldBatch = ExampleBatch & Pick<Segment, 'hashedAs'>;

const baseKeys = ({ base }: Legacy): Buffer[] =>
  Array.from(range(base.parts), (part) => Buffer.from(`base/${base.slot}/${part}`));
const journalKeys = ({ journal: { first, next } }: Legacy): Buffer[] =>
  Array.from(range(next - first), (i) => Buffer.from(`journal/${(first + i) % JOURNAL_KEYS}`));

async function readBase(store: StoreReader, legacy: Legacy): Promise<Base | undefined> {
  if (legacy.base.parts === 0) return undefined;
  return unpack<Base>(await readParts(store, baseKeys(legacy), "the trainer's checkpoint"));
}

function* batchesOf(corpus: StoredCorpus, split: Split, hashedAs?: number): Iterable<OldBatch> {
  const { terms, categories, labels, starts, tokens } = corpus;
  const fields = 1 + corpus.fields.reduce((last, field) => Math.max(last, field), 0);
  const ends = new Int32Array(labels.length * fields);
  for (let cell = 0, at = 0; cell < ends.length; cell++) {
    const rowEnd = starts[Math.floor(cell / fields) + 1];
    while (at < rowEnd && corpus.fields[tokens[at]] <= cell % fields) at++;
    ends[cell] = at;
  }
  const sides = new Uint8Array(labels.length).fill(split);
  const segment = {
    ...withDistinctTerms(terms, tokens),
    categories,
    fields,
    labels,
    sides,
    ends,
    hashedAs,
    tickets: labels,
  };
  const rows = range(labels.length);
  for (let first = 0; first < rows.length; first += BATCH_ROWS) {
    yield joinExcerpts([{ segment, rows: rows.subarray(first, first + BATCH_ROWS) }]);
  }
}

/** The archives of the base, by their --hash. */
export async function readArchives(store: StoreReader, legacy?: Legacy): Promise<Map<number | undefined, Archive>> {
  const base = legacy && (await readBase(store, legacy));
  const archives = new Map<number | undefined, Archive>();
  for (const { hash, reservoir, archive } of base?.learners ?? []) {
    const { frequencies, ...learned } = archive;
    const { terms, fields, categories, labels } = reservoir.corpus;
    if (archive.sizes.length === 0) continue;
    archives.set(hash, {
      ...learned,
      terms: { names: terms.slice(0, frequencies.length), fields: fields.slice(0, frequencies.length), frequencies },
      categories,
      keptRows: labels.length,
    });
  }
  return archives;
}

/** Moves the examples of a checkpoint of version 1 into the row log, some with each commit. */
export class Migration {
  private constructor(
    private readonly legacy: Legacy,
    private readonly batches: AsyncIterator<OldBatch>,
    private readonly hasArchive: boolean,
  ) {}

  static async open(store: StoreReader, legacy: Legacy, grid: Hyperparameters[]): Promise<Migration> {
    const base = await readBase(store, legacy);
    const learners = base?.learners ?? [];
    // Examples whose terms are not hashed serve every --hash.
    const unhashed = learners.filter(({ hash }) => hash === undefined);
    const hashes = learners.map(({ hash }) => hash);
    if (base && unhashed.length === 0 && !grid.every(({ hash }) => hashes.includes(hash))) {
      throw new TrainingError(
        `the trainer's checkpoint was made with --hash ${hashes.join(',')}. Keep that value, or reprocess with chistream reset.`,
      );
    }
    async function* allBatches(): AsyncGenerator<OldBatch> {
      for (const { hash, reservoir } of unhashed.length > 0 ? unhashed : learners) {
        yield* batchesOf(reservoir.corpus, TRAIN, hash);
      }
      if (base) yield* batchesOf(base.validation.corpus, VALIDATION);
      // The first byte of a journal part says whether it is the last of its commit.
      let parts: Buffer[] = [];
      for (const key of journalKeys(legacy)) {
        const part = await readParts(store, [key], "the trainer's checkpoint");
        parts.push(part.subarray(1));
        if (!part[0]) continue;
        for (const batch of unpack<JournalBatch[]>(Buffer.concat(parts))) {
          yield { ...batch, ...withDistinctTerms(batch.terms, batch.tokens) };
        }
        parts = [];
      }
    }
    const batches = allBatches();
    for (let skipped = 0; skipped < legacy.moved!; skipped++) await batches.next();
    const hasArchive = learners.some(({ archive }) => archive.sizes.length > 0);
    return new Migration({ ...legacy }, batches, hasArchive);
  }

  /** Moves the next examples. Returns what is left of version 1 after that, and the changes that free the rest. */
  async advance(log: RowLog): Promise<{ legacy?: Legacy; changes: Change[] }> {
    const { legacy } = this;
    for (const limit = log.unwrittenBytes + MOVE_BYTES; log.unwrittenBytes < limit; legacy.moved!++) {
      const next = await this.batches.next();
      if (next.done) {
        const unused = [...journalKeys(legacy), ...(this.hasArchive ? [] : baseKeys(legacy))];
        const left = { base: legacy.base, journal: { first: 0, next: 0 } };
        return { legacy: this.hasArchive ? left : undefined, changes: unused.map(blank) };
      }
      log.add(next.value, exampleHashes(next.value), next.value.hashedAs);
    }
    return { legacy: { ...legacy }, changes: [] };
  }
}
