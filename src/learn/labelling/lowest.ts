/** Keeps the items of the lowest ranks, and of those that have one key only the first. */
export class Lowest<T extends { rank: number; key: string }> {
  private items = new Map<string, T>();
  private limit = Infinity;

  constructor(private readonly count: number) {}

  /** Whether an item of this rank is worth making. */
  wants(rank: number): boolean {
    return rank <= this.limit;
  }

  add(item: T): void {
    if (!this.items.has(item.key)) this.items.set(item.key, item);
    if (this.items.size <= 2 * this.count) return;
    const kept = this.sorted();
    this.items = new Map(kept.map((each) => [each.key, each]));
    this.limit = kept.at(-1)!.rank;
  }

  /** The lowest first. The order in which they came makes no difference. */
  sorted(): T[] {
    return [...this.items.values()].sort((a, b) => a.rank - b.rank || (a.key < b.key ? -1 : 1)).slice(0, this.count);
  }
}
