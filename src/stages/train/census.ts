import { TEST, TRAIN, VALIDATION, type ExampleBatch, type Split } from '../../learn/examples';
import { quotaOf, sumOf, type Shares, type Tally } from '../../learn/rows/sampling';
import { lengthOf } from '../../learn/rows/segment';
import type { Change, StoreReader } from '../../store/store';

const PREFIX = 'category/';
/**
 * What an example takes in a segment, as measured on reviews. The true size depends on its neighbours, and so on the
 * order, which the sample must not.
 */
const ROW_BYTES = 10;
const TOKEN_BYTES = 2.4;
/** Where examples turn out to take more than that, the sample is cut to this share of what it was. */
const TIGHTENING = 0.85;

interface Category {
  /** Per split, all of its examples that have come. */
  tallies: Tally[];
  /** The share of them that is kept. It never rises, because what was left out is gone. */
  share: number;
}

function bytesOf({ tallies }: Category): number {
  const { rows, tokens } = sumOf(tallies);
  return ROW_BYTES * rows + TOKEN_BYTES * tokens;
}

/** Counts each category's examples, and decides what share of them the disk has room for. Small ones keep all. */
export class Census {
  /** The bytes that a category may keep. It is stored, so that a falling share need not be. */
  quota = Infinity;
  private readonly categories = new Map<string, Category>();
  private readonly changed = new Set<string>();

  constructor(private budgetBytes: number) {}

  async restore(store: StoreReader, quota: number): Promise<void> {
    for await (const entries of store.scan(PREFIX)) {
      for (const { key, value } of entries) {
        this.categories.set(key.toString().slice(PREFIX.length), JSON.parse(value.toString()) as Category);
      }
    }
    this.limitTo(quota);
    this.divide();
    // With a larger budget the stored quota is about to rise, and will no longer tell how low the shares have been.
    if (this.quota > quota) for (const name of this.categories.keys()) this.changed.add(name);
  }

  get shares(): Shares {
    return new Map([...this.categories].map(([name, { share }]) => [name, share]));
  }

  /** A copy. */
  get tallies(): Map<string, Tally[]> {
    return new Map([...this.categories].map(([name, { tallies }]) => [name, tallies.map((tally) => ({ ...tally }))]));
  }

  /** How many categories have examples in these splits. */
  categoriesIn(splits: Split[]): number {
    return [...this.categories.values()].filter(({ tallies }) => splits.some((split) => tallies[split].rows > 0))
      .length;
  }

  add(batch: ExampleBatch): void {
    const categories = batch.categories.map((name) => this.categoryOf(name));
    batch.labels.forEach((label, row) => {
      const tally = categories[label].tallies[batch.sides[row]];
      tally.rows++;
      tally.tokens += lengthOf(batch, row);
    });
    this.divide();
  }

  /** Makes the sample smaller than it is now. */
  tighten(): void {
    const planned = [...this.categories.values()].reduce((sum, each) => sum + each.share * bytesOf(each), 0);
    this.budgetBytes = TIGHTENING * Math.min(this.budgetBytes, planned);
    this.divide();
  }

  takeChanges(): Change[] {
    const changes = [...this.changed].map((name) => ({
      key: Buffer.from(PREFIX + name),
      value: Buffer.from(JSON.stringify(this.categories.get(name))),
    }));
    this.changed.clear();
    return changes;
  }

  private categoryOf(name: string): Category {
    this.changed.add(name);
    if (!this.categories.has(name)) {
      this.categories.set(name, { tallies: [TRAIN, VALIDATION, TEST].map(() => ({ rows: 0, tokens: 0 })), share: 1 });
    }
    return this.categories.get(name)!;
  }

  private divide(): void {
    this.limitTo(quotaOf([...this.categories.values()].map(bytesOf), this.budgetBytes));
  }

  private limitTo(quota: number): void {
    this.quota = quota;
    for (const category of this.categories.values()) {
      category.share = Math.min(category.share, quota / bytesOf(category));
    }
  }
}
