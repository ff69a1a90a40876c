import { TrainingError } from '../../errors';
import { exampleHashes } from '../../learn/examples/hashes';
import { TRAIN, VALIDATION, type ExampleBatch, type Split } from '../../learn/examples/batch';
import type { Hyperparameters } from '../../learn/training/hyperparameters';
import { draw, range, shuffle, total } from '../../learn/indices';
import { joinExcerpts, type Segment } from '../../learn/examples/segment';
import { unpack } from '../../binary/packing';
import { blank, readParts } from '../../store/parts';
import type { Change, StoreReader } from '../../store/store';
import { mix } from '../../text/murmur';
import { withDistinctTerms } from '../../text/tokens';
import type { RowLog } from './log/row-log';

/*
 * A checkpoint of version 1 has a base and a journal. The base holds, for each --hash, a reservoir of training examples
 * and an archive of the others, and also a sample of the validation examples. The journal holds all examples since.
 */

const JOURNAL_KEYS = 4096;
const BATCH_ROWS = 1000;
/** One commit moves about this much, or for this long, as heartbeats wait meanwhile. */
const MOVE_BYTES = 4 << 20;
const MOVE_MS = 1000;
/** The examples of an archive are made up in proportion, up to so many. */
const MOST_STAND_INS = 500_000;

/** What is left of version 1 in a store. */
export interface Legacy {
  base: { slot: number; parts: number };
  journal: { first: number; next: number };
  /** The batches that are in the row log already. Absent if all are but those of the archives. */
  moved?: number;
  /** The batches of the archives that are. */
  movedArchived?: number;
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
    /** What was counted of the examples that were not kept. Its terms are the first of the corpus. */
    archive: { sizes: number[]; documents: Int32Array[] };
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
    priorities: labels,
  };
  const rows = range(labels.length);
  for (let first = 0; first < rows.length; first += BATCH_ROWS) {
    yield joinExcerpts([{ segment, rows: rows.subarray(first, first + BATCH_ROWS) }]);
  }
}

/**
 * Makes up examples in place of those that an archive has only counted: as many of each category, and with each term in
 * as many of them. Which terms came together is not known, and is left to chance.
 */
function* standInsFor({ hash, reservoir: { corpus }, archive }: Base['learners'][number]): Iterable<OldBatch> {
  const part = Math.min(1, MOST_STAND_INS / total(archive.sizes));
  for (const [label, size] of archive.sizes.entries()) {
    const wanted = Math.ceil(part * size);
    for (let first = 0; first < wanted; first += BATCH_ROWS) {
      const rows = Array.from({ length: Math.min(BATCH_ROWS, wanted - first) }, (): number[] => []);
      archive.documents[label].forEach((count, term) => {
        const upTo = (row: number): number => Math.floor((count * row) / size + draw(label, term));
        const examples = upTo(first + rows.length) - upTo(first);
        if (examples === 0) return;
        const order = range(rows.length);
        shuffle(order, mix(first + term) + label);
        for (const row of order.subarray(0, examples)) rows[row].push(term);
      });
      const starts = new Int32Array(rows.length + 1);
      rows.forEach((terms, row) => {
        // By field, and within one by chance, or their order would make up pairs of words.
        terms.sort((a, b) => corpus.fields[a] - corpus.fields[b] || draw(first + row, a) - draw(first + row, b));
        starts[row + 1] = starts[row] + terms.length;
      });
      const labels = new Int32Array(rows.length).fill(label);
      yield* batchesOf({ ...corpus, labels, starts, tokens: Int32Array.from(rows.flat()) }, TRAIN, hash);
    }
  }
}

async function* journalBatches(store: StoreReader, legacy: Legacy): AsyncIterable<OldBatch> {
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

/** Turns a checkpoint of version 1 into examples of the row log, some with each commit. Nothing else knows its form. */
export class Migration {
  private constructor(
    /** What is left of version 1. It moves on as the batches are taken. */
    readonly legacy: Legacy,
    private readonly batches: AsyncIterator<OldBatch>,
  ) {}

  static async open(store: StoreReader, stored: Legacy, grid: Hyperparameters[]): Promise<Migration> {
    const legacy = { ...stored };
    const base = await readBase(store, legacy);
    const all = base?.learners ?? [];
    // Examples whose terms are not hashed serve every --hash.
    const unhashed = all.filter(({ hash }) => hash === undefined);
    const learners = unhashed.length > 0 ? unhashed : all;
    const hashes = all.map(({ hash }) => hash);
    if (
      base &&
      unhashed.length === 0 &&
      legacy.moved !== undefined &&
      !grid.every(({ hash }) => hashes.includes(hash))
    ) {
      throw new TrainingError(
        `the trainer's checkpoint was made with --hash ${hashes.join(',')}. Keep that value, or reprocess with chistream reset.`,
      );
    }

    async function* keptBatches(): AsyncIterable<OldBatch> {
      for (const { hash, reservoir } of learners) yield* batchesOf(reservoir.corpus, TRAIN, hash);
      if (base) yield* batchesOf(base.validation.corpus, VALIDATION);
      yield* journalBatches(store, legacy);
    }
    async function* archivedBatches(): AsyncIterable<OldBatch> {
      for (const learner of learners) yield* standInsFor(learner);
    }
    async function* notYetMoved(
      batches: AsyncIterable<OldBatch>,
      counter: 'moved' | 'movedArchived',
    ): AsyncIterable<OldBatch> {
      let seen = 0;
      for await (const batch of batches) {
        if (++seen <= (legacy[counter] ?? 0)) continue;
        legacy[counter] = seen;
        yield batch;
      }
    }
    async function* allBatches(): AsyncGenerator<OldBatch> {
      if (legacy.moved !== undefined) yield* notYetMoved(keptBatches(), 'moved');
      yield* notYetMoved(archivedBatches(), 'movedArchived');
    }
    return new Migration(legacy, allBatches());
  }

  /** Moves the next examples. After the last, it returns the changes that free the keys of version 1. */
  async advance(log: RowLog): Promise<Change[] | undefined> {
    for (const until = performance.now() + MOVE_MS; performance.now() < until && log.unwrittenBytes < MOVE_BYTES;) {
      const { done, value: batch } = await this.batches.next();
      if (done) return [...journalKeys(this.legacy), ...baseKeys(this.legacy)].map(blank);
      log.add(batch, exampleHashes(batch), batch.hashedAs);
    }
    return undefined;
  }
}
