import { memoryOf } from '../fitting/budget';
import { Corpus } from '../examples/corpus';
import type { Split } from '../examples/batch';
import { scan, type FitContext } from '../fitting/context';
import { range } from '../indices';
import { takeSamples } from '../passes/samples';
import {
  balancedSample,
  rowsPassing,
  uniformSample,
  type RowFilter,
  type RowSource,
  partOf,
} from '../examples/sampling';
import { joinExcerpts, packSegment, unpackSegment, type Segment } from '../examples/segment';

/** A sample in memory is packed into segments of about this many examples. */
const SEGMENT_ROWS = 1000;
/** Held-out examples may have a different term for so many bytes of their budget. */
const BYTES_PER_TERM = 28;

const TYPICAL_ROWS = 2000;
const TYPICAL_PER_CATEGORY = 5;
const MOST_TYPICAL_ROWS = 10_000;

/** Collects the examples that pass a filter. */
export interface Sample {
  filter: RowFilter;
  add(segment: Segment): void;
}

/** As many examples of a split as the memory holds, to score models on. */
export class HeldOutSample implements Sample {
  filter: RowFilter;
  corpus = new Corpus();
  private isHalved = false;
  private readonly mostTerms: number;
  private readonly onOmission: FitContext['onOmission'];

  constructor({ source, budget, embeddingWidth, onOmission }: FitContext, split: Split) {
    const { heldOutBytes } = budget.memory;
    this.mostTerms = heldOutBytes / BYTES_PER_TERM;
    this.onOmission = onOmission;
    this.filter = uniformSample(source, split, (tally) => memoryOf(tally) + embeddingWidth * tally.rows, heldOutBytes);
    if (Math.min(...this.filter.shares.values()) < Math.min(...source.shares.values())) onOmission('heldOut');
  }

  /** The tallies do not tell how many different terms the examples have. While those are too many, it keeps half. */
  add(segment: Segment): void {
    this.corpus.add(this.isHalved ? joinExcerpts([{ segment, rows: rowsPassing(segment, this.filter) }]) : segment);
    while (this.corpus.terms.names.length > this.mostTerms) {
      this.isHalved = true;
      this.filter = partOf(this.filter, 0.5);
      this.corpus = this.corpus.below(Math.max(...this.filter.shares.values()));
      this.onOmission('heldOut');
    }
  }
}

/** Some of the examples that a model learns from, with all of the small categories, to tell familiar texts by. */
export class TypicalSample implements Sample {
  readonly filter: RowFilter;
  readonly corpus = new Corpus();

  constructor({ source, budget }: FitContext, splits: Split[]) {
    const rows = Math.min(Math.max(TYPICAL_ROWS, TYPICAL_PER_CATEGORY * source.tallies.size), MOST_TYPICAL_ROWS);
    const few = balancedSample(source, { splits, shares: source.shares }, (tally) => tally.rows, rows);
    this.filter = balancedSample(source, few, memoryOf, budget.memory.heldOutBytes / 4);
  }

  add(segment: Segment): void {
    this.corpus.add(segment);
  }
}

/** A few examples in memory, for small fits that need not read all segments. */
export class SourceSample implements Sample {
  private readonly packed: Buffer[] = [];
  private waiting: Segment[] = [];

  constructor(
    private readonly origin: RowSource,
    readonly filter: RowFilter,
  ) {}

  add(segment: Segment): void {
    this.waiting.push(segment);
    if (this.waiting.reduce((rows, { labels }) => rows + labels.length, 0) >= SEGMENT_ROWS) this.pack();
  }

  /** The sample as a source, narrowed to these shares. */
  sourceOf({ shares }: RowFilter): RowSource {
    this.pack();
    const bytes = this.packed.reduce((sum, { length }) => sum + length, 0);
    return { tallies: this.origin.tallies, shares, bytes, segments: () => this.packed };
  }

  /** A narrow filter may let none through by chance. */
  hasAny(filter: RowFilter): boolean {
    this.pack();
    return this.packed.some((bytes) => rowsPassing(unpackSegment(bytes), filter).length > 0);
  }

  private pack(): void {
    const excerpts = this.waiting.map((segment) => ({ segment, rows: range(segment.labels.length) }));
    if (excerpts.length > 0) this.packed.push(packSegment(joinExcerpts(excerpts)));
    this.waiting = [];
  }
}

/** Fills these samples in one reading of the source. */
export function drawSamples(context: FitContext, samples: Sample[]): Promise<void> {
  const filters = samples.map(({ filter }) => filter);
  return scan(context, takeSamples, filters, context.progress.begin('setting rows aside'), (segments) =>
    segments.forEach((segment, i) => samples[i].add(segment)),
  );
}
