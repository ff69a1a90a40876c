import { appendFileSync } from 'node:fs';
import { total } from '../src/learn/indices';
import { seededRandom } from '../test/support/random';
import type { PlainCounts } from '../test/support/reference';
import { wordFor } from '../test/support/reviews';

export const CATEGORIES = 24;
const WORDS = 60;
/** The words whose counts are kept. A rarer one is in a few dozen reviews, and far from any top list. */
const COMMON = 200_000;
/** The digits of `wordFor`. */
const DIGITS = Buffer.from('qrstuvwxyzabcdefghijklmnop');

/**
 * Made-up reviews whose vocabulary never stops growing: four words in five follow a Zipf-Mandelbrot law with exponent
 * 1.5 and no last rank, and the fifth leans to its category. It counts the common words itself, as a check.
 */
export class ReviewStream {
  private readonly random = seededRandom(1);
  private readonly text = Buffer.alloc(16 * WORDS);
  private readonly counts = new Uint32Array(COMMON * CATEGORIES);
  private readonly seenIn = new Uint32Array(COMMON);
  private readonly sizes = new Uint32Array(CATEGORIES);
  n = 0;

  /** The next review, as a line of JSON. */
  line(category: number): string {
    const { text, seenIn, counts, random } = this;
    this.sizes[category]++;
    this.n++;
    // From the end backwards, since the digits of a rank come out last one first.
    let start = text.length;
    for (let i = 0; i < WORDS; i++) {
      const u = 1 - random();
      const rank =
        i % 5
          ? Math.min(Math.floor(140 * (1 / (u * u) - 1)), 2 ** 52)
          : 500 + 300 * category + Math.floor(2000 * u * u * u);
      text[--start] = 32;
      let rest = rank;
      do {
        text[--start] = DIGITS[rest % 26];
        rest = Math.floor(rest / 26);
      } while (rest > 0);
      text[--start] = 119;
      if (rank >= COMMON || seenIn[rank] === this.n) continue;
      seenIn[rank] = this.n;
      counts[category * COMMON + rank]++;
    }
    return `{"reviewText": "${text.toString('latin1', start)}", "category": "category ${category}"}\n`;
  }

  /** Writes the next reviews of `all`, which are sorted by category as the real dump is. */
  write(file: string, reviews: number, all: number): void {
    for (let left = reviews; left > 0; left -= 10_000) {
      appendFileSync(
        file,
        Array.from({ length: Math.min(left, 10_000) }, () => this.line(Math.floor((this.n * CATEGORIES) / all))).join(
          '',
        ),
        'latin1',
      );
    }
  }

  /** The counts of the common words so far, in the form that `PlainCounts` has. */
  commonCounts(): Pick<PlainCounts, 'n' | 'sizes' | 'cells' | 'frequencies'> {
    const named = (counts: Uint32Array): Map<string, number> =>
      new Map([...counts].flatMap((count, category) => (count ? [[`category ${category}`, count] as const] : [])));
    const cells = new Map(
      Array.from({ length: COMMON }, (_, rank) => [
        wordFor(rank),
        named(this.sizes.map((_, category) => this.counts[category * COMMON + rank])),
      ]),
    );
    const frequencies = new Map([...cells].map(([term, row]) => [term, total([...row.values()])]));
    return { n: this.n, sizes: named(this.sizes), cells, frequencies };
  }
}
