/** Scores closer than this, relatively, may be in the wrong order through rounding. */
export const ROUNDING = 1e-9;

/** Keeps the k best of the items that it is offered. A score is 0 or more, and a higher one is better. */
export class TopK<T> {
  /** An item that scores less cannot be among the best, and need not be offered. */
  threshold: number;
  private readonly items: T[] = [];

  /** `guess` is a score that k items are expected to reach. It spares the offers of those that do not. */
  constructor(
    private readonly k: number,
    private readonly scoreOf: (item: T) => number,
    private readonly bestFirst: (a: T, b: T) => number,
    private readonly guess = 0,
  ) {
    this.threshold = k === 0 ? Infinity : guess;
  }

  /** If not, the items must be offered again without the guess. */
  guessHeld(): boolean {
    return this.guess === 0 || this.k === 0 || (this.best().length === this.k && this.threshold >= this.guess);
  }

  offer(item: T): void {
    if (this.items.push(item) >= 2 * this.k) this.best();
  }

  /** Best first. It also brings `threshold` up to date. */
  best(): T[] {
    this.items.sort(this.bestFirst).splice(this.k);
    if (this.k > 0 && this.items.length === this.k) {
      this.threshold = this.scoreOf(this.items[this.k - 1]) * (1 - ROUNDING);
    }
    return this.items;
  }
}
