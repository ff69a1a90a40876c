import type { LeftOut, Split, Tally } from '../../../learn/examples/batch';
import { copyOfTallies, quotaOf, type Shares, sumOf } from '../../../learn/examples/sampling';
import { total } from '../../../learn/indices';
import type { Change, StoreReader } from '../../../store/store';
import { addTo, noExamples, type Tallies } from '../../../learn/examples/tallies';

const PREFIX = 'category/';
/**
 * What an example takes in a segment, as measured on reviews. The true size depends on its neighbours, and so on the
 * order, which the sample must not.
 */
const ROW_BYTES = 10;
const TOKEN_BYTES = 2.4;
/** Where examples turn out to take more than that, the sample is cut to this share of what it was. */
const TIGHTENING = 0.85;
/** A share is worth telling again once it has fallen to this part of what was told. */
const NOTABLE_FALL = 0.95;

interface Category {
  /** Per split, all of its examples that have come and still count. */
  tallies: Tally[];
  /** The share of them that is kept. It never rises, because what was left out is gone. */
  share: number;
}

/** Counts each category's examples, and decides what share of them the disk has room for. Small ones keep all. */
export class Census {
  /** The bytes that a category may keep. It is stored, so that a falling share need not be. */
  quota = Infinity;
  private readonly categories = new Map<string, Category>();
  private readonly changed = new Set<string>();
  private told: Shares = new Map();

  constructor(
    private budgetBytes: number,
    private readonly embeddingWidth = 0,
  ) {}

  async restore(store: StoreReader, quota: number): Promise<void> {
    for await (const entries of store.scan(PREFIX)) {
      for (const { key, value } of entries) {
        this.categories.set(key.toString().slice(PREFIX.length), JSON.parse(value.toString()) as Category);
      }
    }
    this.limitTo(quota);
    this.divide();
  }

  get shares(): Shares {
    return new Map([...this.categories].map(([name, { share }]) => [name, share]));
  }

  /** A copy. */
  get tallies(): Tallies {
    return copyOfTallies(new Map([...this.categories].map(([name, { tallies }]) => [name, tallies])));
  }

  /** The examples that count, also those that are not kept. */
  get rows(): number {
    return sumOf([...this.categories.values()].flatMap(({ tallies }) => tallies)).rows;
  }

  /** How many of them the sample is expected to have. */
  get keptRows(): number {
    return total([...this.categories.values()].map(({ tallies, share }) => share * sumOf(tallies).rows));
  }

  /** How many categories have examples in these splits. */
  categoriesIn(splits: Split[]): number {
    return [...this.categories.values()].filter(({ tallies }) => splits.some((split) => tallies[split].rows > 0))
      .length;
  }

  add(change: Tallies): void {
    for (const [name, tallies] of change) {
      const category = this.categoryOf(name);
      addTo(category.tallies, tallies);
      if (sumOf(category.tallies).rows === 0) this.categories.delete(name);
    }
    this.divide();
  }

  /** Counts examples that did not come. The sample can then have no more than the share that did. */
  addLeftOut({ categories }: LeftOut): void {
    for (const { name, share } of categories) {
      const category = this.categoryOf(name);
      category.share = Math.min(category.share, share);
    }
    this.add(new Map(categories.map(({ name, tallies }) => [name, tallies])));
  }

  /** The shares below 1, if one has fallen by much since this last returned them. */
  takeFallenShares(): Shares | undefined {
    const sampled = [...this.shares].filter(([, share]) => share < 1);
    if (!sampled.some(([name, share]) => share < NOTABLE_FALL * (this.told.get(name) ?? 1))) return undefined;
    this.told = new Map(sampled);
    return this.told;
  }

  /** Makes the sample smaller than it is now. */
  tighten(): void {
    const planned = [...this.categories.values()].reduce((sum, each) => sum + each.share * this.bytesOf(each), 0);
    this.budgetBytes = TIGHTENING * Math.min(this.budgetBytes, planned);
    this.divide();
  }

  takeChanges(): Change[] {
    const changes = [...this.changed].map((name) => ({
      key: Buffer.from(PREFIX + name),
      value: this.categories.has(name) ? Buffer.from(JSON.stringify(this.categories.get(name))) : null,
    }));
    this.changed.clear();
    return changes;
  }

  private bytesOf({ tallies }: Category): number {
    const { rows, tokens } = sumOf(tallies);
    return (ROW_BYTES + this.embeddingWidth) * rows + TOKEN_BYTES * tokens;
  }

  private categoryOf(name: string): Category {
    this.changed.add(name);
    if (!this.categories.has(name)) {
      this.categories.set(name, { tallies: noExamples(), share: 1 });
    }
    return this.categories.get(name)!;
  }

  private divide(): void {
    this.limitTo(
      quotaOf(
        [...this.categories.values()].map((each) => this.bytesOf(each)),
        this.budgetBytes,
      ),
    );
  }

  private limitTo(quota: number): void {
    // A quota that has risen no longer tells how low the shares have been.
    if (quota > this.quota) for (const name of this.categories.keys()) this.changed.add(name);
    this.quota = quota;
    for (const category of this.categories.values()) {
      category.share = Math.min(category.share, quota / this.bytesOf(category));
    }
  }
}
