import { SKETCH_WIDTH } from '../features/merit';
import { EXTRA_DIRECTIONS } from '../features/pca';
import type { Hyperparameters } from '../training/hyperparameters';
import type { Tally } from '../examples/batch';

/** More bigrams than this push their index out of the processor's cache, and gain little. */
const MOST_BIGRAMS = 32_000;
/** So many words are enough to tell which bigrams are frequent. */
const BIGRAM_SAMPLE_TOKENS = 2_400_000;
/** A fit to more words than this has enough examples of rarer bigrams too, and doubles both. */
const MANY_TOKENS = 32_000_000;
/** Rarer terms than these validate as worth less than bigrams. */
const ENOUGH_TERMS = 256_000;
/** A bucket holds about this many examples or words, whichever it reaches first. */
const BUCKET_ROWS = 8192;
const BUCKET_TOKENS = 1 << 20;
/** A small budget has smaller buckets, down to this. */
const FEWEST_BUCKET_TOKENS = 1 << 18;
/** Less would spread a large source's terms over so many files that appending to them takes long. */
const FEWEST_SOURCE_BYTES_PER_FILE = 2 << 20;
/** A pass has up to so many buckets in memory. */
export const BUCKETS_IN_MEMORY = 6;
/** --reservoir does not make more buckets than this. Each is a file. */
const MOST_SMALL_BUCKETS = 4096;

/** A trainer's memory, as config/memory-plan.ts divides it. */
export interface TrainerMemory {
  /** For the words of the training examples that are in memory at once. */
  reservoirBytes: number;
  /** For the validation examples, and again for the test examples. */
  heldOutBytes: number;
  /** The numbers in one table of columns by categories. */
  tableCells: number;
  /** The numbers that a fit keeps beside its examples. */
  dualCells: number;
}

/** What examples take in memory, as the numbers of their terms. */
export const memoryOf = ({ rows, tokens }: Tally): number => 32 * rows + 4 * tokens;

const bigramFactor = ({ tokens }: Tally): number => (tokens > MANY_TOKENS ? 2 : 1);

/** Turns a trainer's memory and disk into limits on examples and columns, which depend on the categories. */
export class Budget {
  constructor(
    readonly memory: TrainerMemory,
    /** The disk for the files of a fit. */
    readonly scratchBytes: number,
    /** The most training examples in memory at once. */
    readonly reservoir = Infinity,
  ) {}

  /** The most frequent terms, from which the columns are chosen. */
  get shortlistedTerms(): number {
    return Math.floor(this.memory.tableCells / SKETCH_WIDTH);
  }

  /** Segments of this size have no more different terms than a worker can add up at once, even if no word repeats. */
  get sourceBytesPerFile(): number {
    return Math.max(FEWEST_SOURCE_BYTES_PER_FILE, this.memory.reservoirBytes / 8);
  }

  /** The cells of a sparse table. Each also takes room for its category's number. */
  get sparseCells(): number {
    return Math.floor(0.75 * this.memory.tableCells);
  }

  bigramSampleTokens(tally: Tally): number {
    return bigramFactor(tally) * Math.min(BIGRAM_SAMPLE_TOKENS, this.memory.reservoirBytes / 12);
  }

  columns(classes: number, { pca }: Hyperparameters): number {
    const cellsPerColumn = Math.max(classes, SKETCH_WIDTH, pca ? 2 * (pca + EXTRA_DIRECTIONS) : 0);
    return Math.floor(this.memory.tableCells / cellsPerColumn);
  }

  /** Bigrams get the columns that the terms leave, and at least an eighth of all. */
  bigrams(classes: number, hyperparameters: Hyperparameters, terms: number, tally: Tally): number {
    if (!hyperparameters.bigrams) return 0;
    const columns = this.columns(classes, hyperparameters);
    const left = columns - Math.min(terms, ENOUGH_TERMS);
    return Math.min(bigramFactor(tally) * MOST_BIGRAMS, Math.max(left, columns >> 3));
  }

  /** How many examples like these fit in memory at once. Each has a dual per category, and with PCA dense values. */
  rowsInMemory(tally: Tally, classes: number, denseWidth = 0): number {
    const { reservoirBytes, dualCells } = this.memory;
    const byWords = (tally.rows * reservoirBytes) / memoryOf(tally);
    return Math.floor(Math.min(this.reservoir, byWords, dualCells / Math.max(classes + 6 * denseWidth, 16)));
  }

  /** The number of buckets for these examples. It is a power of two. */
  buckets(tally: Tally, classes: number, denseWidth: number): number {
    const toFitMemory = (BUCKETS_IN_MEMORY * tally.rows) / this.rowsInMemory(tally, classes, denseWidth);
    const mostTokens = Math.min(BUCKET_TOKENS, Math.max(FEWEST_BUCKET_TOKENS, this.memory.reservoirBytes / 32));
    const usual = Math.max(1, tally.rows / BUCKET_ROWS, tally.tokens / mostTokens);
    // If all fit in memory at once, the buckets need not be small.
    const wanted = toFitMemory > BUCKETS_IN_MEMORY ? Math.max(usual, Math.min(toFitMemory, MOST_SMALL_BUCKETS)) : usual;
    return 2 ** Math.ceil(Math.log2(wanted));
  }
}
