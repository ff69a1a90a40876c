// The plainest way to count and rank, which shares no code with src/.
import { readFileSync } from 'node:fs';
import path from 'node:path';

export interface PlainReview {
  reviewText: string;
  category: string;
}

const DELIMITERS = /[ \t\n\r\f\v0-9()[\]{}.!?,;:+=\-_"'`~#@&*%€$§\\/]+/;
const byBytes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** The flags under which chistream must agree with this file. */
export const CLASSIC = ['--tokenizer', 'classic', '--stopwords', 'none'];

export class PlainCounts {
  readonly sizes = new Map<string, number>();
  /** Documents by term, then by category. */
  readonly cells = new Map<string, Map<string, number>>();
  n = 0;

  constructor(reviews: PlainReview[] = []) {
    this.add(reviews);
  }

  add(reviews: PlainReview[]) {
    for (const { reviewText, category } of reviews) {
      const words = reviewText.toLowerCase().split(DELIMITERS);
      this.addTerms(
        category,
        words.filter((word) => [...word].length > 1),
      );
    }
  }

  /** Adds one review. */
  addTerms(category: string, terms: string[]) {
    this.n++;
    this.sizes.set(category, (this.sizes.get(category) ?? 0) + 1);
    for (const term of new Set(terms)) {
      const row = this.cells.get(term) ?? new Map<string, number>();
      this.cells.set(term, row.set(category, (row.get(category) ?? 0) + 1));
    }
  }

  /** Per category, the best terms as [term, chi²]. */
  top(k: number, { direction, minCount = 1 }: { direction?: string; minCount?: number } = {}) {
    const { n } = this;
    return [...this.sizes.keys()].sort(byBytes).map((name) => {
      const terms = [...this.cells]
        .filter(([, row]) => row.has(name))
        .flatMap(([term, row]) => {
          const a = row.get(name)!;
          const b = [...row.values()].reduce((sum, count) => sum + count) - a;
          const c = this.sizes.get(name)! - a;
          const d = n - a - b - c;
          if (a + b < minCount || (direction === 'positive' && a * d <= b * c)) return [];
          const margins = (a + b) * (a + c) * (b + d) * (c + d);
          return [[term, margins && Number(((n * (a * d - b * c) ** 2) / margins).toPrecision(12))] as const];
        });
      return { name, terms: terms.sort((x, y) => y[1] - x[1] || byBytes(x[0], y[0])).slice(0, k) };
    });
  }
}

/** A snapshot's categories in the form of `PlainCounts.top`. */
export const plainTop = (categories: { name: string; terms: { term: string; chi2: number }[] }[]) =>
  categories.map(({ name, terms }) => ({
    name,
    terms: terms.map(({ term, chi2 }) => [term, Number(chi2.toPrecision(12))]),
  }));

export const readJson = (folder: string, name: string) => JSON.parse(readFileSync(path.join(folder, name), 'utf8'));

/** The top terms in a folder of results. */
export const topOf = (folder: string) => plainTop(readJson(folder, 'snapshot.json').categories);
